"""Placeholders, lists and codes are never taken as people or as the first case."""

import pytest
from io_ward import IDS, ONSETS, SOURCES, TARGETS, WARD, assert_ward, dates, links, onsets, table, told

from sknss.io import InputError


@pytest.mark.parametrize(
    "nobody",
    [
        "NA",
        "n/a",
        "NaN",
        "None",
        "NULL",
        "unknown",
        "?",
        "-",
        ".",
        "#N/A",
        "0",
        "-1",
        "-99",
        "999",
        "community",
        "index case",
    ],
)
def test_a_placeholder_is_nobody(ward, nobody):
    study = ward(contacts=WARD["contacts"] + f"{nobody},K4\n{nobody},K2\nK9,{nobody}\n")
    assert_ward(study)
    assert told(study.notes, "2 rows (the first at line 6)", "read as nobody")


@pytest.mark.parametrize("name", ["NA", "None", "-1", "K4, K2"])
@pytest.mark.parametrize("where", ["observations", "nodes"])
def test_a_listed_person_may_have_any_id(ward, name, where):
    listing = {"observations": WARD["observations"] + f'"{name}",\n', "nodes": f'id,age\n"{name}",3\nK4,5\n'}
    study = ward(contacts=WARD["contacts"] + f'"{name}",K5\n', **{where: listing[where]})
    assert tuple(sorted([name, "K5"])) in links(study)


def test_a_zero_among_numbered_people_is_queried_where_it_may_be_a_code(read_tables):
    observations = "id,t\n1,0\n2,3\n"
    assert read_tables(contacts="from,to\n0,1\n1,3\n", observations=observations).cautions == []
    assert told(read_tables(contacts="from,to\n0,1\n0,2\n", observations=observations).cautions, "from=0")
    tables = {"contacts": "infector,id\n0,1\n1,2\n", "observations": observations, "directed": True}
    assert told(read_tables(**tables).cautions, "line 2", "--missing infector=0")
    study = read_tables(**tables, missing=["infector=0"])
    assert (study.nodes, onsets(study)) == (["1", "2"], {"1": 0, "2": 3})


def test_a_word_among_numbered_people_is_queried(ward):
    contacts = WARD["contacts"] + "market,K4\n"
    assert told(ward(contacts=contacts).cautions, "line 6", "--missing from=market")
    assert_ward(ward(contacts=contacts, missing=["market", "K4"]))


@pytest.mark.parametrize(
    "cell",
    [
        "K4, K2",
        "K4;K2",
        "K4 K2",
        "K4|K2",
        "K4/K2",
        "K4 and K2",
        "K4 & K2",
        "['K4', 'K2']",
        "K4,\nK2",
        "K4; NA; K2;",
    ],
)
def test_a_list_is_one_contact_for_each_id(ward, cell):
    assert_ward(ward(contacts=f'from,to\n"{cell}",K7\nK9,"{cell.replace("K4", "K5")}"\n'))


def test_a_list_may_hold_somebody_unlisted(ward):
    study = ward(contacts=WARD["contacts"] + 'K5,"K31, K32"\n')
    assert sorted(set(study.nodes) - set(IDS)) == ["K31", "K32"]


def test_names_are_not_split(read_tables):
    observations = 'name,t\n"Moss, Ida",0\n"Roy, Al",2\n'
    study = read_tables(
        contacts='from,to\n"Moss, Ida","Fox, Jo"\n"Moss, Ida; Roy, Al",Jo Fox\n', observations=observations
    )
    assert links(study) == [("Fox, Jo", "Moss, Ida"), ("Jo Fox", "Moss, Ida"), ("Jo Fox", "Roy, Al")]


@pytest.mark.parametrize("cell", ["wife of K4", "K4?", "K4 (likely)", "market; K4"])
def test_words_around_an_id_are_refused(ward, cell):
    with pytest.raises(InputError, match=r"line 6, column 'from'.*among other text"):
        ward(contacts=WARD["contacts"] + f"{cell},K9\n")


def test_a_column_of_remarks_is_read_only_when_named(ward):
    remarks = ["travel abroad", "son of K4", "works with K7", "K2's guest", "met K9 twice"]
    text = table("case_id,onset,infection_source", IDS, dates(), remarks)
    with pytest.raises(InputError, match="--source-column infection_source"):
        ward(contacts=text, observations=text)
    study = ward(contacts=text, observations=text, columns={"source": "infection_source"})
    assert_ward(study)
    assert told(study.cautions, "had remarks")


def test_several_people_in_one_row_of_observations_are_refused(ward):
    with pytest.raises(InputError, match=r"line 3.*names several people"):
        ward(observations='id,t\nK4,0\n"K7, K2",3\n')


def test_the_list_of_people_settles_letter_case(ward):
    assert_ward(ward(contacts="from,to\nk4,K7\nk7,K2\nk2,k9\nK9,k5\n"))


def test_a_non_breaking_space_does_not_split_an_id(read_tables):
    observations = "id,t\nIda Moss,0\nAl\xa0Roy,2\n"
    for contacts in ("from,to\nIda\xa0Moss,Al Roy\n", "Ida\xa0Moss Al\u202fRoy\nAl\xa0Roy Ida\xa0Moss\n"):
        study = read_tables(contacts=contacts, observations=observations)
        assert (len(study.nodes), len(study.contacts), study.outbreak.observed.sum()) == (2, 1, 2)


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("1", "-1"),
        ("+1", "−1"),
        ("1.0", "-1.0"),
        ("+ve", "-ve"),
        ("LAB_RESULT_POSITIVE", "LAB_RESULT_NEGATIVE"),
    ],
)
def test_a_sign_is_part_of_a_result(ward, yes, no):
    assert ward(observations=f"id,t,result\nK4,1,{yes}\nK7,2,{no}\n").events["positive"].tolist() == [
        True,
        False,
    ]


@pytest.mark.parametrize("code", ["-1", "2", "-9"])
def test_a_third_code_of_result_needs_the_flag(ward, code):
    text = f"id,t,result\nK4,1,1\nK7,2,{code}\nK2,2,0\n"
    with pytest.raises(InputError, match=f"line 3.*--missing result={code}"):
        ward(observations=text)
    assert ward(observations=text, missing=[f"result={code}"]).events["node"].tolist() == ["K4", "K2"]


@pytest.mark.parametrize(
    ("times", "code"),
    [(list("1479"), code) for code in ("-99", "-9", "999", "9999", "-999.0", "400")]
    + [
        (dates()[:4], code)
        for code in ("1900-01-01", "1970-01-01", "9999-12-31", "2023-06-02", "2042-06-02", "0000-00-00")
    ],
)
def test_a_time_far_from_the_rest_needs_the_flag(ward, times, code):
    text = table("id,onset", IDS, [*times, code])
    with pytest.raises(InputError, match=f"line 6, column 'onset'.*--missing onset={code}"):
        ward(observations=text)
    expected = onsets(ward(observations=table("id,onset", IDS, [*times, ""])))
    assert onsets(ward(observations=text, missing=[f"onset={code}"])) == expected


def test_a_code_may_fill_most_rows(ward):
    with pytest.raises(InputError, match="3 problems"):
        ward(observations=table("id,onset", IDS, [2, 5, -99, -99, -99]))


def test_a_far_time_that_is_right_is_confirmed_by_the_start(ward):
    text = table("id,onset", IDS, dates(days=[-200, 3, 6, 10, None]))
    with pytest.raises(InputError, match="--start 2023-11-09"):
        ward(observations=text)
    study = ward(observations=text, start="2023-11-09")
    assert (onsets(study)["K7"], study.cautions) == (203, [])
    assert told(ward(observations=text, start="2024-05-27").cautions, "line 2", "203 days before")


def test_an_early_first_case_is_only_pointed_out(ward):
    study = ward(observations=table("id,onset", IDS, dates(days=[-30, 3, 6, 10, None])))
    assert onsets(study)["K4"] == 0
    assert told(study.cautions, "line 2", "33 days before")


def test_the_rest_of_the_row_gives_a_mistyped_year_away(ward):
    days = range(0, 400, 20)
    ids, typed = [f"K{day // 20}" for day in days], dates(days=[*days[:17], 340 - 365, *days[18:]])
    with pytest.raises(InputError, match=r"line 19.*a year or so from the other dates"):
        ward(
            observations=table("id,onset,reported_on_date", ids, typed, dates(days=[day + 4 for day in days]))
        )


def test_zero_for_not_ill(ward):
    text = table("id,onset", IDS, [0, 12, 15, 0, 16])
    assert told(ward(observations=text).cautions, "2 rows (the first at line 2)", "--missing onset=0")
    study = ward(observations=text, missing=["onset=0"])
    assert onsets(study) == {"K4": None, "K7": 0, "K2": 3, "K9": None, "K5": 4}
    assert ward(observations=table("id,onset", IDS, [0, 0, 1, 2, ""])).cautions == []
    with pytest.raises(InputError, match="--missing onset=0, and otherwise --start 0"):
        ward(observations=table("id,onset", [f"K{n}" for n in range(20)], [0] * 17 + [1, 2, 4]))


@pytest.mark.parametrize(
    ("name", "case", "other"),
    [("pcr", "positive", "negative"), ("Test result", "1", "0"), ("classification", "Confirmed", "Not a case"),
     ("case_status", "probable", "DISCARDED"), ("is_case", "yes", "no"),
     ("Einstufung", "case", "non-case"), ("status", "pos", "neg")],
)  # fmt: skip
def test_somebody_who_is_no_case_is_no_source(ward, name, case, other):
    text = table(f"id,onset,{name}", IDS, dates(days=[0, 3, 6, 10, -5]), [case] * 4 + [other])
    study = ward(observations=text)
    assert_ward(study)
    assert told(study.cautions, "line 6", "--ignore")
    assert onsets(ward(observations=text, ignore=[name]))["K5"] == 0


@pytest.mark.parametrize(
    ("name", "value"),
    [("hiv", "negative"), ("tested", "no"), ("confirmed", "no"), ("malaria_result", "negative")],
)
def test_another_negative_clears_nobody(ward, name, value):
    assert_ward(ward(observations=table(f"id,onset,{name}", IDS, dates(), [value] * 5)))


@pytest.mark.parametrize("empty", ["", "NA", "none", "-"])
def test_an_empty_onset_always_gets_a_note(ward, empty):
    study = ward(observations=table("id,onset", IDS, [*dates()[:4], empty]))
    assert (onsets(study), study.cautions) == (ONSETS, [])
    assert told(study.notes, "1 row (line 6) had no onset: read as not infected by the end")


def test_a_code_that_matches_nothing_is_noted(ward):
    assert told(
        ward(contacts=table("from,to", SOURCES, TARGETS), missing=[-77]).notes, "'-77' matches no cell"
    )


def test_one_id_with_a_comma_does_not_hide_a_list(ward):
    study = ward(contacts='from,to\n"K4, K2",K7\n', observations=WARD["observations"] + '"Moss, Ida",\n')
    assert links(study) == [("K2", "K7"), ("K4", "K7")]
