"""Files as people save them give the result of the clean file, or a message that names the cause."""

import gzip
import re
import zipfile
from datetime import date, datetime, timedelta

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from sknss.io import InputError

CLEAN = {
    "contacts": "source,target\nZoë,007\n007,NA\n#12,NA\n#12,1e3\n7,1e3\n",
    "observations": "node,time\nZoë,2021-03-04\n007,2021-03-15\nNA,\n#12,2021-03-20\n1e3,2021-03-11\n7,\n",
    "nodes": (
        "node,age,town\nZoë,31.5,Köln\n007,44,Bonn\nNA,1234.5,Köln\n#12,7.25,Bonn\n1e3,61,Köln\n7,33,Bonn\n"
    ),
}
PEOPLE = ["Zoë", "007", "NA", "#12", "1e3", "7"]
PAIRS = [["Zoë", "007"], ["007", "NA"], ["#12", "NA"], ["#12", "1e3"], ["7", "1e3"]]
AGES = [31.5, 44, 1234.5, 7.25, 61, 33]


@pytest.fixture
def read(read_tables):
    """Read the clean study, with any table replaced."""
    return lambda **changes: read_tables(**CLEAN | changes)


def assert_clean(study):
    assert study.nodes == PEOPLE
    assert study.contacts[["source", "target"]].to_numpy().tolist() == PAIRS
    assert study.events["node"].tolist() == PEOPLE
    np.testing.assert_array_equal(study.events["time"], [0, 11, np.nan, 16, 7, np.nan])
    assert (study.clock.label(0), study.clock.horizon) == ("2021-03-04", 16)
    assert study.covariates.to_numpy().tolist() == [
        list(row) for row in zip(AGES, ["Köln", "Bonn"] * 3, strict=True)
    ]


def noted(study, text):
    return any(text in note for note in study.notes)


def frame(kind):
    rows = [line.split(",") for line in CLEAN[kind].splitlines()]
    table = pd.DataFrame(rows[1:], columns=rows[0])
    if kind == "observations":
        table["time"] = pd.to_datetime(table["time"])
    return table.astype({"age": float}) if kind == "nodes" else table


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_clean_files(read):
    study = read()
    assert_clean(study)
    assert (len(study.notes), study.cautions) == (2, [])
    assert noted(study, "2 rows (the first at line 4) had no onset: read as not infected by the end")
    assert noted(study, "kept as different people: 1 group, such as '007', '7'")


SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed": lambda text: text.replace("ë", "e\u0308"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "thousands": lambda text: text.replace("1234.5", '"1,234.5"'),
    "stated separator": lambda text: "sep=:\n" + text.replace(",", ":"),
    "title": lambda text: "Ward 3, spring\n\n" + text,
    "one-word title": lambda text: "Patient,,\n" + text,
    "comments": lambda text: "# exported today\n# by the lab\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n  \n"),
    "header case": lambda text: text.split("\n")[0].upper() + text[text.index("\n") :],
    "spaces": lambda text: text.replace(",", " ,\xa0"),
    "quotes": lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text),
    "trailing separator": lambda text: text.replace("\n", ",\n"),
    "totals": lambda text: text + "Total,6\n",
    "joined files": lambda text: text.replace("\n007", "\n" + text.split("\n")[0] + "\n007"),
    "seven point zero": lambda text: text.replace("\n7,", "\n7.0,"),
}


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("kind", CLEAN)
def test_saved_differently(read, kind, how):
    assert_clean(read(**{kind: SAVED[how](CLEAN[kind])}))


@pytest.mark.parametrize(
    "spelling",
    ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d", "%d %b %Y", "%B %d, %Y", "%d-%b-%y", "%Y%m%d",
     "%Y-%m-%dT09:30:00+02:00", "%m/%d/%Y 4:05 PM", "%Y年%m月%d日", "serial"],
)  # fmt: skip
def test_dates_spelled_differently(read, spelling):
    def spell(match):
        day = date.fromisoformat(match[0])
        return f'"{(day - date(1899, 12, 30)).days if spelling == "serial" else day.strftime(spelling)}"'

    text = re.sub(r"2021-03-\d\d", spell, CLEAN["observations"]).replace("time", "Date of onset")
    assert_clean(read(observations=text))


@pytest.mark.parametrize(
    ("page", "name"), [("cp1250", "Łucja Żak"), ("cp1251", "Пётр Иванов"), ("cp932", "山田さくら")]
)
def test_other_code_pages(read, page, name):
    tables = {kind: text.replace("Zoë", name).replace("ö", "o") for kind, text in CLEAN.items()}
    study = read(**tables | {"contacts": tables["contacts"].encode(page)})
    assert study.nodes == [name, *PEOPLE[1:]]
    assert noted(study, "--encoding")


def test_a_wrong_guess_of_code_page_is_caught_by_the_other_tables(read):
    tables = {kind: text.replace("Zoë", "Dvořák") for kind, text in CLEAN.items()}
    tables["contacts"] = tables["contacts"].encode("cp1250")
    with pytest.raises(InputError, match="--encoding cp1250"):
        read(**tables)
    assert read(**tables, encoding="cp1250").nodes == ["Dvořák", *PEOPLE[1:]]


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_typed_formats(read, tmp_path, suffix):
    paths = {kind: tmp_path / f"{kind}.{suffix}" for kind in CLEAN}
    for kind, path in paths.items():
        (frame(kind).to_excel if suffix == "xlsx" else frame(kind).to_parquet)(path, index=False)
    assert_clean(read(**paths))


def test_one_workbook_holds_all_tables(read, tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Read me": ["Exported today"]}).to_excel(book, sheet_name="About", index=False)
        for kind, sheet in zip(CLEAN, ["Sheet2", "Cases", "Staff"], strict=True):
            frame(kind).to_excel(book, sheet_name=sheet, index=False, startrow=2, startcol=1)
    with pytest.raises(InputError, match=r"several sheets.*book\.xlsx:"):
        read(contacts=path, observations=path, nodes=path)
    assert_clean(read(contacts=path, observations=path, nodes=tmp_path / "book.xlsx:staff"))


def test_spreadsheet_ids_are_read_as_shown(read, tmp_path):
    path = workbook(tmp_path / "book.xlsx", [["from", "to"], *PAIRS[:-1], [7.0, "1e3"]])
    book = openpyxl.load_workbook(path)
    book.active["B2"], book.active["B2"].number_format = 7, "000"
    book.save(path)
    assert_clean(read(contacts=path))


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+2"])
def test_a_failed_or_uncomputed_formula_is_not_an_empty_onset(read, tmp_path, cell):
    path = workbook(tmp_path / "book.xlsx", [["id", "day"], ["Zoë", 0], ["007", cell], ["7", 4]])
    with pytest.raises(InputError, match=r"book\.xlsx:Sheet, row 3, column 'day'"):
        read(observations=path)


@pytest.mark.parametrize(
    ("header", "tail"),
    [("", ""), ("# a comment\n% another\n", " 0.5"), ("Wer Wen\n", ""), ("", " {'weight': 1, 'x': 2}")],
)
def test_edge_lists(read, header, tail):
    assert_clean(read(contacts=header + "".join(f"{a}  {b}{tail}\n" for a, b in PAIRS)))


def test_an_edge_list_may_begin_with_an_id_like_a_comment(read):
    assert read(contacts="#12 7\n7 007\n").contacts.to_numpy().tolist() == [["#12", "7"], ["7", "007"]]


def test_graphml_gives_direction_lone_nodes_and_covariates(read, tmp_path):
    graph = nx.DiGraph(PAIRS)
    nx.set_node_attributes(graph, dict(zip(PEOPLE, map(float, AGES), strict=True)), "age")
    graph.add_node("alone", age=1.0)
    nx.write_graphml(graph, path := tmp_path / "graph.graphml")
    study = read(contacts=path, nodes=path)
    assert study.covariates["age"].to_dict() == dict(zip([*PEOPLE, "alone"], [*AGES, 1], strict=True))
    assert study.graph.is_directed()
    assert sorted(study.graph.edges()) == sorted(map(tuple, PAIRS))


def test_flags_name_columns(read):
    contacts = CLEAN["contacts"].replace("\n", ",x\n").replace("source,target,x", "Wer,Wen,Notiz")
    observations = CLEAN["observations"].replace("node,time", "Nr,Beginn")
    guessed = read(contacts=contacts, observations=observations)
    assert_clean(guessed)
    assert noted(guessed, "took columns 'Wer' and 'Wen'")
    assert "'Beginn' was taken as the time" in guessed.cautions[0]
    columns = {"source": "wer", "target": "wen", "id": "Nr", "time": "Beginn"}
    study = read(contacts=contacts, observations=observations, columns=columns)
    assert_clean(study)
    assert noted(study, "not used for the contacts: 'Notiz'")


def test_flags_number_the_columns_of_a_file_without_header(read):
    study = read(
        contacts="20 7 007\n40 NA 7\n",
        observations="id,t\n7,0\nNA,60\n",
        columns={"source": 2, "target": 3, "contact_time": 1},
        step=20,
    )
    assert study.contacts.to_numpy().tolist() == [["7", "007", 1], ["NA", "7", 2]]


def test_a_value_like_a_column_name_is_not_taken_for_the_header(read):
    study = read(nodes="Nr,role\n" + "".join(f"{p},{'patient' if p < 'A' else 'nurse'}\n" for p in PEOPLE))
    assert list(study.covariates.index) == PEOPLE


def test_frames_saved_with_their_index(read, tmp_path):
    table = frame("nodes").set_index("node").rename_axis(None)
    assert_clean(read(nodes=table.to_csv(), contacts=frame("contacts").to_csv()))
    assert list(read(nodes=table[["age"]].to_csv()).covariates["age"]) == AGES
    table.assign(visits=[[1, 2]] * 6).to_parquet(path := tmp_path / "nodes.parquet")
    assert_clean(read(nodes=path))


def test_a_list_of_names_is_one_column(read):
    assert read(nodes="name\n7\nAnn Lee\nNA\n").nodes[:3] == ["7", "Ann Lee", "NA"]


def test_percentages_and_money(read):
    covariates = read(nodes="id,share,pay\n7,12.5%,$30\nNA,50 %,45 €\n").covariates
    assert covariates.to_numpy().tolist() == [[0.125, 30], [0.5, 45]]


def test_ambiguous_dates_need_the_flag(read):
    text = "node,date\nZoë,03/04/2021\n007,03/06/2021\n"
    with pytest.raises(InputError, match=r"line 2, column 'date': '03/04/2021'.*--date-order"):
        read(observations=text)
    assert read(observations=text, date_order="mdy").events["time"].tolist() == [0, 2]
    assert read(observations=text, date_order="dmy").events["time"].tolist() == [0, 61]


def test_ambiguous_numbers_need_the_flag_or_a_hint(read):
    text = "node;income\nZoë;1.250\n007;900\n"
    with pytest.raises(InputError, match=r"line 2, column 'income'.*--decimal"):
        read(nodes=text)
    assert read(nodes=text, decimal="point").covariates["income"].tolist() == [1.25, 900]
    assert read(nodes=text, decimal="comma").covariates["income"].tolist() == [1250, 900]
    assert read(nodes=text + "7;2,5\n").covariates["income"].tolist() == [1250, 900, 2.5]


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        (
            "observations",
            "2021-03-15",
            "2021-02-30",
            "line 3, column 'time': '2021-02-30' is not a whole date",
        ),
        ("observations", "2021-03-15", "March 2021", "line 3, column 'time'"),
        ("observations", "2021-03-15", "last week", "line 3, column 'time'"),
        ("observations", "2021-03-15\nNA,", "15/03/2021\nNA,03/16/2021", "line 4, column 'time'.*other way"),
        ("observations", "2021-03-15", "2201-03-15", "line 3.*after the others.*--end 2201-03-15"),
        ("observations", "NA,", "007,", "line 4, column 'node': '007' already has another onset"),
        ("observations", "\n007", "\n\n\n", "line 5, column 'node': an empty cell"),
        ("nodes", "44", "about 44", "line 3, column 'age': 'about 44'.*--categorical"),
        ("nodes", "44", "inf", "line 3, column 'age'"),
        ("nodes", "44", "44,5", "line 3, column '4': 'Bonn' lies beyond the header"),
        ("nodes", "44", '"44', "line 3: a quotation mark"),
        ("nodes", "NA", "007", "line 4, column 'node': '007' already has a row"),
        ("nodes", "town", "age", "two columns named 'age'"),
        ("contacts", "#12,NA", "#REF!,NA", "line 4, column 'source'"),
        ("contacts", CLEAN["contacts"], "", "is empty"),
        ("contacts", CLEAN["contacts"], ",7,NA\n7,0,1\nNA,1,0\n", "looks like a matrix"),
        ("contacts", CLEAN["contacts"], "id,time\nNA,7\n", "found no column for the other person"),
        ("contacts", CLEAN["contacts"], "from,to\n", "no rows"),
        ("contacts", CLEAN["contacts"], "from,to\nx,y\n", "no id in common"),
    ],
)
def test_bad_content_is_located(read, kind, old, new, message):
    with pytest.raises(InputError, match=message) as error:
        read(**{kind: CLEAN[kind].replace(old, new)})
    assert f"{kind}.csv" in str(error.value)


@pytest.mark.parametrize(
    "content",
    [
        b"PK\x03\x04 cut short",
        b"PAR1\x15 cut short",
        b"<?xml version='1.0'?><graphml",
        b"<?xml version='1.0'?><!DOCTYPE g [<!ENTITY a 'aa'>]><graphml/>",
        b"\xd0\xcf\x11\xe0",
        gzip.compress(CLEAN["contacts"].encode())[:-12],
        np.random.default_rng(0).bytes(5000),
        CLEAN["contacts"].encode() + b"Zo\xeb,7\n",
    ],
    ids=range(8),
)
def test_damaged_files_are_named(read, content):
    with pytest.raises(InputError, match=r"contacts\.csv"):
        read(contacts=content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": "1 fortnight"}, "not a length of time"),
        ({"step": "0d"}, "not a length of time"),
        ({"step": "1min"}, "over the limit of 1,000.*--step 1h.*lines 2 and 5"),
        ({"step": 7}, "plain numbers in --step"),
        ({"start": "03/04/2021"}, "clear date"),
        ({"start": "2022-01-01"}, "no step"),
        ({"ignore": ["agee"]}, "names no column"),
        ({"columns": {"state": "status"}}, "no filled column 'status'"),
        ({"columns": {"colour": "x"}}, "must be one of"),
        ({"sensitivity": 0.8}, "is for test results"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(**options)


def test_unpacked_size_is_limited(read, tmp_path, monkeypatch):
    monkeypatch.setattr("sknss.io._limits.MAX_BYTES", 1_000_000)
    text = b"from,to\n" + b"a,b\n" * 500_000
    with zipfile.ZipFile(path := tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", text)
    pd.DataFrame({"from": ["a" * 2_000_000], "to": ["b"]}).to_parquet(other := tmp_path / "wide.parquet")
    for packed in (gzip.compress(text), path, other):
        with pytest.raises(InputError, match="limit of 1 MB unpacked"):
            read(contacts=packed)


def test_categories_are_limited(read):
    text = "node,note\n7,first\n" + "".join(f"p{i},text {i}\n" for i in range(500))
    study = read(nodes=text)
    assert study.F is None
    assert noted(study, "not used, having over 500 different values: 'note'")
    with pytest.raises(InputError, match="501 categories, over the limit of 500"):
        read(nodes=text, covariates=["note"])
    assert read(nodes=text, ignore=["note"]).F is None


def test_people_in_one_table_are_kept_and_counted(read, caplog):
    study = read(
        contacts=CLEAN["contacts"] + "7,a\nb,\n",
        observations=CLEAN["observations"] + "c,\n",
        nodes=CLEAN["nodes"] + "d,1,Bonn\ne,2,Bonn\nf,3,Bonn\n",
    )
    assert study.nodes == [*PEOPLE, *"defabc"] == list(study.F.index)
    assert [study.files[kind]["people_only_here"] for kind in CLEAN] == [2, 1, 3]
    assert "3 people are only in" in caplog.text
    assert (study.F.loc[["a", "b", "c"]] == 0).all(axis=None)


def test_every_row_left_out_is_counted(read):
    study = read(contacts=CLEAN["contacts"] + "7,7\n007,Zoë\n7,1e3\n")
    assert_clean(study)
    assert noted(study, "1 row (line 7) joined a person to themselves")
    assert noted(study, "2 rows (the first at line 8) repeated an earlier contact")


def test_letter_case_of_ids_matters_only_where_a_table_relies_on_it(read):
    assert_clean(read(observations=CLEAN["observations"].replace("Zoë", "ZOË")))
    study = read(contacts=CLEAN["contacts"] + "Zoë,ZOË\n")
    assert study.nodes == [*PEOPLE, "ZOË"]
    assert noted(study, "kept as different people")


def test_dotted_ids_stay_as_written(read):
    study = read(contacts="from,to\n1.0,1.1\n1.10,1.1\n", observations="id,t\n1.0,0\n1.10,2\n", nodes=None)
    assert study.nodes == ["1.0", "1.1", "1.10"]


def test_step_start_and_end(read):
    study = read(step="1w", start=date(2021, 3, 5), end="18 March 2021")
    np.testing.assert_array_equal(study.events["time"], [0, 1, np.nan, np.nan, 0, np.nan])
    assert [study.clock.label(step) for step in (0, study.clock.horizon)] == ["2021-03-05", "2021-03-12"]
    assert noted(study, "onset before --start")
    assert noted(study, "onset after --end")


def test_hours_and_time_zones(read):
    text = "id,time\n7,2021-03-04T10:20+01:00\nNA,2021-03-04T12:10Z\n"
    study = read(observations=text, step=timedelta(hours=1), end="2021-03-04")
    assert study.events["time"].tolist() == [0, 3]
    assert study.clock.to_times([0, study.clock.horizon]).tolist() == [
        datetime(2021, 3, 4, 10),
        datetime(2021, 3, 4, 23),
    ]


def test_numbered_times_keep_the_users_clock(read):
    study = read(observations="id,year\n7,1964\nNA,1970\n007,NA\n", step=2)
    np.testing.assert_array_equal(study.events["time"], [0, 3, np.nan])
    assert study.clock.label(3) == "1970"
    assert read(observations="id,t\n7,0\nNA,0.3\n", step=0.1).events["time"].tolist() == [0, 3]


def test_states(read):
    text = "id,day,Zustand\n7,3,s\nNA,2,Susceptible\nNA,3,INFECTED\n007,4,R\n1e3,4,\n"
    study = read(observations=text, step=2)
    assert study.events.to_numpy().tolist() == [["7", 1, "S"], ["NA", 1, "I"], ["007", 2, "R"]]
    assert noted(study, "1 row (line 6) had no result")
    assert noted(study, "1 row (line 3) gave way")
    with pytest.raises(InputError, match="line 2, column 'state': 'Q' is not a state"):
        read(observations="id,day,state\n7,3,Q\n")


@pytest.mark.parametrize("words", [("result", "1", "0"), ("status", "Positive", "neg"), ("test", "+", "-")])
def test_tests(read, words):
    study = read(observations="id,day,{}\n7,3,{}\n7,5,{}\n".format(*words), specificity=0.95)
    assert study.events.to_numpy().tolist() == [["7", 3, True], ["7", 5, False]]
    assert study.files["observations"]["specificity"] == 0.95
    assert noted(study, "--sensitivity")


def test_unlisted_people(read):
    text = "id,onset\n7,0\nNA,3\n"
    assert len(read(observations=text).events) == 2
    events = read(observations=text, unlisted="uninfected").events
    np.testing.assert_array_equal(events["time"], [np.nan, np.nan, 3, np.nan, np.nan, 0])


def test_timed_and_typed_contacts(read):
    text = "from,to,date,setting\n7,NA,2021-03-05,home\n7,NA,2021-03-05,HOME\n7,007,2021-02-01,work\n"
    study = read(contacts=text)
    assert study.contacts.to_numpy().tolist() == [["7", "NA", 1, "home"]] * 2
    assert noted(study, "1 row (line 4) fell before time 0")
    static = read(contacts=text.replace("date", "time"), ignore=["time", "setting"])
    assert list(static.contacts) == ["source", "target"]


def test_covariates_are_scaled_encoded_and_imputed(read):
    study = read(nodes=CLEAN["nodes"].replace("1234.5", "n/a").replace("61,Köln", "61,KÖLN."))
    ages = np.array([31.5, 44, 33, 7.25, 61, 33])
    np.testing.assert_allclose(study.F["age"], (ages - ages.mean()) / ages.std(), rtol=1e-5)
    np.testing.assert_allclose(study.F["town = Köln"], [0.5, -0.5] * 3)


def test_codes_can_be_categories(read):
    text = "id,ward\n" + "".join(f"{person},{row % 2}\n" for row, person in enumerate(PEOPLE))
    assert list(read(nodes=text, categorical=["Ward"]).F) == ["ward = 1"]


def test_a_line_list_does_not_explain_onsets_by_themselves(read):
    text = "id,day,age,admitted,outcome\n7,0,30,2021-03-05,\nNA,3,40,2021-03-09,\n007,,20,,\n"
    assert list(read(observations=text, nodes=text).F) == ["age"]
