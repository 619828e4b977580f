"""Columns are chosen by name and by content. Where two readings stay plausible, the reader stops."""

import pandas as pd
import pytest
from io_ward import DAYS, IDS, SOURCES, TARGETS, WARD, assert_ward, dates, links, onsets, table, told

from sknss.io import InputError

REPORTS = dates(days=[19, 5, 12, 11, 9])
NUMBERED = {"contacts": "from,to\n3,1\n1,4\n4,2\n", "observations": "id,t\n3,0\n1,2\n4,3\n2,5\n"}
NUMBERED_ONSETS = {"3": 0, "1": 2, "4": 3, "2": 5}


@pytest.mark.parametrize(
    "name",
    ["dt_onset", "Date of symptoms onset", "symptomOnsetDate", "DATEOFONSET", "symptoms.onsetDate", "sx_start",
     "Onset (dd/mm/yyyy)", "date_first_symptoms", "illness_began", "date ill", "rash_onset", "infection_dt"],
)  # fmt: skip
@pytest.mark.parametrize("rival", ["date", "report_date", "date_of_death", "onset_to_admission"])
def test_the_onset_beats_other_dates(ward, name, rival):
    assert_ward(ward(observations=table(f"id,{rival},{name}", IDS, REPORTS, dates())))


@pytest.mark.parametrize("name", ["case.no", "Patient #", "CASEID", "personUuid", "Study ID", "Kennung", ""])
def test_names_for_the_id(ward, name):
    assert_ward(ward(observations=table(f"ward,{name},onset", "aabbb", IDS, dates())))


@pytest.mark.parametrize("counter", ["id", "no", "", "record_id", "row"])
@pytest.mark.parametrize("first", [0, 1])
def test_a_row_counter_does_not_beat_the_ids(read_tables, counter, first):
    text = table(f"{counter},patient_id,t", range(first, first + 4), "3142", [0, 2, 3, 5])
    study = read_tables(**NUMBERED | {"observations": text})
    assert onsets(study) == NUMBERED_ONSETS
    assert told(study.notes, "not used") and study.files["observations"]["columns"]["id"] == "patient_id"


@pytest.mark.parametrize(
    ("header", "first"), [("case_id,id", "1234"), ("case_id,patient_id", "2341"), ("id,family_id", "1234")]
)
def test_two_columns_of_matching_ids_need_the_flag(read_tables, header, first):
    tables = NUMBERED | {"observations": table(f"{header},t", first, "3142", [0, 2, 3, 5])}
    second = header.split(",")[1]
    with pytest.raises(InputError, match=rf"line 2 has.*--id-column {second}"):
        read_tables(**tables)
    assert onsets(read_tables(**tables, columns={"id": second})) == NUMBERED_ONSETS


def test_the_ids_that_the_contacts_use_win(ward):
    text = table("case_id,uuid,onset", ["C-1", "C-2", "C-3", "C-4", "C-5"], IDS, dates())
    assert_ward(ward(observations=text))


def test_a_flag_names_the_column_as_it_is_written(ward):
    text = table("caseId,onset,case.id", IDS[::-1], dates(), IDS)
    assert_ward(ward(observations=text, columns={"id": "case.id"}))
    assert onsets(ward(observations=text, columns={"id": "caseId"}))["K5"] == 0


def test_two_onsets_need_the_flag(ward):
    text = table("id,fever_onset,rash_onset", IDS, dates(), REPORTS)
    with pytest.raises(InputError, match="--time-column fever_onset or --time-column rash_onset"):
        ward(observations=text)
    assert_ward(ward(observations=text, columns={"time": "fever_onset"}))
    assert_ward(ward(observations=text, ignore=["rash_onset"]))


@pytest.mark.parametrize(
    ("extra", "values"),
    [("onset_approximate", ["no"] * 5), ("onset_week", [22, 22, 22, 23, ""]), ("year", [3, 1, 2, 1, 4]),
     ("onset_day", ["Mon", "Thu", "Sun", "Thu", ""]), ("State", ["Utah"] * 5), ("date_infection", [*REPORTS[:4], ""])],
)  # fmt: skip
def test_columns_beside_the_onset_change_nothing(ward, extra, values):
    study = ward(observations=table(f"id,{extra},dt_onset", IDS, values, dates()))
    assert_ward(study)
    assert study.files["observations"]["kind"] == "onsets"


def test_a_report_date_stands_in_with_a_caution_and_a_birth_never_does(ward):
    assert told(ward(observations=table("id,dt_report", IDS, REPORTS)).cautions, "'dt_report' stands in")
    with pytest.raises(InputError, match=r"no column for the time.*'birth_date'") as error:
        ward(observations=table("id,birth_date", IDS, REPORTS))
    assert "--id-column" not in str(error.value)


def test_a_mistyped_flag_gets_the_nearest_names(ward):
    with pytest.raises(InputError, match=r"'onste' for --time-column. The nearest names are: 'onset'\.$"):
        ward(columns={"time": "onste"})


@pytest.mark.parametrize("other", ["prior_result", "hiv_result", "malaria", "result_previous"])
def test_the_plain_result_beats_others(ward, other):
    first, second = ["positive", "negative"], ["negative", "positive"]
    for header, columns in ((f"result,{other}", (first, second)), (f"{other},result", (second, first))):
        study = ward(observations=table(f"id,day,{header}", IDS[:2], [1, 2], *columns))
        assert study.events["positive"].tolist() == [True, False]


def test_two_results_need_the_flag(ward):
    with pytest.raises(InputError, match="--result-column swab or --result-column serum"):
        ward(observations="id,day,swab,serum\nK4,1,positive,negative\nK7,2,negative,negative\n")


def test_repeated_tests_are_tests_though_each_row_has_the_onset(ward):
    text = "id,sample_date,result,onset_date\nK4,2024-06-01,pos,2024-05-30\nK4,2024-06-20,neg,2024-05-30\n"
    assert ward(observations=text).events.to_numpy().tolist() == [["K4", 0, True], ["K4", 19, False]]


@pytest.mark.parametrize("name", ["s", "state", "obs", "Zustand"])
def test_coded_states_need_the_flag(ward, name):
    text = f"id,{name},t\nK4,2,6\nK7,1,4\nK5,0,5\n"
    with pytest.raises(InputError, match=f"line 2.*--state-column {name}"):
        ward(observations=text)
    assert ward(observations=text, columns={"state": name}).events["state"].tolist() == ["R", "I", "S"]
    assert onsets(ward(observations=text, ignore=[name])) == {"K4": 2, "K7": 0, "K5": 1}


def test_a_trait_of_zeros_and_ones_is_no_state(ward):
    assert_ward(ward(observations=table("id,date,vaccinated", IDS, dates(), [0, 1, 1, 0, 1])))


@pytest.mark.parametrize(
    "header",
    ["infected_by,case_no", "source_case,id", "Person A,Person B", "id1,id2", "user_a,user_b", "FromNodeId,ToNodeId",
     "index case,contact", "src_id,dst_id", "infector,infectee"],
)  # fmt: skip
def test_names_for_the_ends_of_a_contact(ward, header):
    study = ward(contacts=table(f"place,{header}", "wxyz", SOURCES, TARGETS), directed=True)
    assert_ward(study)
    assert tuple(study.contacts["source"]) == SOURCES


def test_from_and_to_may_be_dates_and_a_source_a_place(ward):
    days = dates(days=[1, 2, 3, 4])
    assert_ward(ward(contacts=table("from,to,case,contact", days, days, SOURCES, TARGETS)))
    assert_ward(ward(contacts=table("source,infector,case_id", ["market"] * 4, SOURCES, TARGETS)))


def test_one_line_list_serves_as_all_tables(ward):
    text = table("case_id,date,age,infected_by", IDS, dates(), [30, 41, 8, 66, 25], ["", *SOURCES])
    study = ward(contacts=text, observations=text, nodes=text)
    assert_ward(study)
    assert (list(study.F), list(study.contacts)) == (["age"], ["source", "target"])


def test_numbered_columns_of_contacts_are_all_read(ward):
    assert_ward(ward(contacts="id,contact_1,contact_2\nK7,K4,K2\nK9,K5,K2\nK4,,\n"))


def test_infectors_and_contacts_together_need_the_flags(ward):
    text = table("id,infector,contact", TARGETS, SOURCES, ["K9", "K5", "K4", "K4"])
    with pytest.raises(InputError, match="--source-column infector --target-column id"):
        ward(contacts=text)
    assert_ward(ward(contacts=text, columns={"source": "infector"}))


@pytest.mark.parametrize("extra", ["", "\tNUR\tPAT"])
@pytest.mark.parametrize("ids", [("K4", "K7", "K2", "K9"), ("204", "207", "202", "209")])
def test_a_time_may_come_before_the_people(read_tables, extra, ids):
    contacts = "".join(f"{30 * (k + 1)}\t{ids[k]}\t{ids[k + 1]}{extra}\n" for k in range(3))
    study = read_tables(contacts=contacts, observations=table("id,t", ids, [0, 60, 90, 120]), step=30)
    assert sorted(study.nodes) == sorted(ids)
    assert study.contacts.to_numpy().tolist() == [[ids[k], ids[k + 1], k + 1] for k in range(3)]


def test_times_that_look_like_people_need_the_flags(read_tables):
    tables = NUMBERED | {"contacts": "1 1 3\n1 3 4\n2 4 2\n3 1 2\n"}
    with pytest.raises(InputError, match="--source-column 2 --target-column 3 --contact-time-column 1"):
        read_tables(**tables)
    study = read_tables(**tables, columns={"source": 2, "target": 3, "contact_time": 1})
    assert study.contacts["time"].tolist() == [1, 1, 2, 3]


def test_weights_after_the_people_are_no_people(read_tables):
    study = read_tables(**NUMBERED | {"contacts": "1 3 1\n1 4 2\n2 4 1\n"})
    assert links(study) == [("1", "3"), ("1", "4"), ("2", "4")]


@pytest.mark.parametrize("position", [0, 2])
def test_dates_without_a_header_time_the_contacts(ward, position):
    columns = [SOURCES, TARGETS]
    columns.insert(position, dates("%d.%m.%Y", [2, 5, 9, 9]))
    assert ward(contacts=table("", *columns, separator="\t")).contacts["time"].tolist() == [2, 5, 9, 9]


@pytest.mark.parametrize(
    ("header", "separator"),
    [("# t a b", " "), ("#time,from,to", ","), ("% step\tnode_1\tnode_2", "\t"), ("# t, i, j", ",")],
)
def test_a_header_may_be_a_comment(ward, header, separator):
    contacts = "# ward 3\n" + table(header, [2, 5, 9, 9], SOURCES, TARGETS, separator=separator)
    study = ward(contacts=contacts, observations=table("id,t", IDS, [0, 3, 6, 10, ""]))
    assert_ward(study)
    assert study.contacts["time"].tolist() == [2, 5, 9, 9]


@pytest.mark.parametrize("comment", ["# night shift", "#night shift", "% K4 K9", "## K4, K9", "#K4 K9", "#"])
@pytest.mark.parametrize("separator", [" ", ","])
def test_a_comment_among_the_rows_is_nobody(ward, comment, separator):
    text = WARD["contacts"].replace(",", separator).replace("\nK2", f"\n{comment}\nK2")
    assert_ward(ward(contacts=text))


def test_a_remark_after_an_edge(ward):
    assert_ward(ward(contacts="K4 K7 # at lunch\nK7 K2\nK2 K9\nK9 K5\n"))


@pytest.mark.parametrize("columns", [{}, {"id": "uuid", "time": "symptoms.onsetDate"}])
@pytest.mark.parametrize("third", ["##Case;Onset date;Age", "#case+id;#date+onset;#age"])
def test_several_rows_of_header(ward, columns, third):
    header = f"Case;Symptoms;Person\nuuid;symptoms.onsetDate;person.age\n{third}"
    assert_ward(
        ward(observations=table(header, IDS, dates("%d.%m.%Y"), [9] * 5, separator=";"), columns=columns)
    )


def test_observations_without_a_header(ward):
    assert_ward(ward(observations=table("", IDS, dates())))
    assert_ward(ward(observations=table("", IDS, ["" if day is None else day for day in DAYS])))


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(1, 5, name="id"), pd.RangeIndex(1, 5, name="Kennung"), pd.Index([*"1234"], name="who")],
)
def test_the_index_of_a_parquet_file_holds_the_ids(read_tables, tmp_path, index):
    pd.DataFrame({"room": [2, 4, 1, 3], "age": [10.0, 20, 30, 40]}, index).to_parquet(
        path := tmp_path / "people.pq"
    )
    assert read_tables(**NUMBERED, nodes=path).covariates["age"].to_dict() == {
        "1": 10,
        "2": 20,
        "3": 30,
        "4": 40,
    }


def test_a_parquet_index_from_zero_is_the_last_resort(read_tables, tmp_path):
    pd.DataFrame({"room": [1, 1, 2], "age": [10.0, 20, 30]}).to_parquet(path := tmp_path / "people.pq")
    study = read_tables(contacts="0 1\n1 2\n", observations="id,t\n0,0\n2,4\n", nodes=path)
    assert study.covariates["age"].to_dict() == {"0": 10, "1": 20, "2": 30}


def test_a_pair_has_a_rate_for_each_setting(ward):
    text = "from,to,setting,transmission\nK4,K7,bus,0.2\nK7,K4,gym,0.05\n"
    assert ward(contacts=text).contacts["transmission"].tolist() == [0.2, 0.05]
    with pytest.raises(InputError, match=r"line 3.*second rate.*--contact-type-column"):
        ward(contacts=text.replace("setting", "venue"))


def test_an_unfamiliar_date_shortly_before_the_plain_one_needs_the_flag(ward):
    with pytest.raises(InputError, match="--time-column insjuknande or --time-column date"):
        ward(observations=table("id,date,insjuknande", IDS, REPORTS, dates()))
    assert_ward(ward(observations=table("id,date,utskriven", IDS, dates(), REPORTS)))


def test_a_space_may_split_a_date_from_its_time(ward):
    study = ward(contacts="2024-05-27 13:30 K4 K7\n2024-05-28 02:00 K7 K2\n", step="12h")
    assert study.contacts.to_numpy().tolist() == [["K4", "K7", 1], ["K7", "K2", 2]]


def test_a_comment_in_a_list_of_people(ward):
    assert_ward(ward(observations=WARD["observations"].replace("K2", "#late entries\nK2")))


def test_a_counter_never_wins_in_silence(read_tables):
    study = read_tables(**NUMBERED | {"observations": table("id,Akte,t", "1234", "3142", [0, 2, 3, 5])})
    assert told(study.cautions, "only counts the rows", "--id-column Akte")
