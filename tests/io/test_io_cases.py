"""Reading a list of cases: who is one, who is linked, and how long the study runs."""

import pickle

import pytest
from io_ward import IDS, dates, links, onsets, table, told

from sknss import BPOnly
from sknss.io import InputError

DAYS = [0, 3, 6, 10, 12]


def cases(header="", *columns, days=DAYS):
    return table(f"id,onset,{header}".rstrip(","), IDS, dates(days=days), *columns)


def arrows(study):
    return sorted(map(tuple, study.contacts[study.one_way][["source", "target"]].to_numpy().tolist()))


def test_every_row_is_a_case_unless_it_says_otherwise(read_tables):
    text = table(
        "id,onset,classification",
        IDS,
        [*dates()[:2], "", "unknown", ""],
        ["probable", "not a case", "", "", "discarded"],
    )
    study = read_tables(cases=text)
    assert onsets(study) == {
        "K4": 3,
        "K7": None,
        "K5": None,
    }  # three steps leave room for an earlier undated case
    assert (study.undated, study.n_cases, study.population) == ({"K2": None, "K9": None}, 3, 63)
    assert study.cautions == []


@pytest.mark.parametrize("column", ["date_reported", "dt_diag", "admitted"])
def test_a_report_bounds_a_case_without_an_onset(read_tables, column):
    study = read_tables(
        cases=cases(column, dates(days=[1, 5, 7, 12, 13]), days=[0, None, 6, 10, 12]), start="2024-05-27"
    )
    assert study.undated == {"K7": 5}
    assert BPOnly().fit(None, study.outbreak).predict_time_proba()[1, :6].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "column, cells",
    [
        ("admitted", dates(days=[-9, -4, -3, 1, 2])),
        ("week_report", ["2024_22", "2024_22", "2024_23", "2024_23", "2024_23"]),
        ("date_reported", ["2024-05-28", "2042-06-01", "", "", ""]),
        ("date_reported", ["2024-05-28", "soon", "", "", ""]),
    ],
    ids=["admitted for something else", "a week", "a mistyped year", "no date"],
)
def test_what_bounds_nothing(read_tables, column, cells):
    assert read_tables(cases=cases(column, cells, days=[0, None, 6, 10, 12])).undated == {"K7": None}


def test_the_delays_of_the_dated_say_when_the_undated_fell_ill(read_tables):
    days = list(range(0, 40, 4))
    text = table(
        "id,onset,report_date",
        [f"P{day}" for day in days],
        dates(days=[*days[:-1], None]),
        dates(days=[day + 1 for day in days]),
    )
    study = read_tables(cases=text, start="2024-05-27")
    times = BPOnly(background=0.001, source_rate=0.001).fit(None, study.outbreak).predict_time_proba()[-1]
    assert times[33:38].sum() > 0.8 and times[:38].min() > 0


@pytest.mark.parametrize(
    "header, columns",
    [
        ("infected_by", [["NA", "K4", "k4", "K7; K2", "X1"]]),
        ("infector_1,infector_2", [["", "K4", "K4", "K7", "X1"], ["", "", "", "K2", ""]]),
        ("source,infector", [["market", "funeral", "other", "", "other"], ["", "K4", "K4", "K7, K2", "X1"]]),
    ],
)
def test_a_column_of_infectors(read_tables, header, columns):
    study = read_tables(cases=cases(header, *columns))
    assert arrows(study) == [("K2", "K9"), ("K4", "K2"), ("K4", "K7"), ("K7", "K9"), ("X1", "K5")]
    assert study.undated == {"X1": None}
    assert study.serial_interval[0] == (3 + 6 + 7 + 4) / 4


def test_the_study_begins_early_enough_for_an_undated_chain(read_tables):
    study = read_tables(cases=cases(), contacts="infector,infectee\nX2,X1\nX1,K4\n", serial_interval=(5, 1))
    assert onsets(study)["K4"] == 15
    assert onsets(read_tables(cases=cases(), incubation=(5, 2)))["K4"] == 14


def test_a_link_that_both_tables_list_counts_once(read_tables):
    text = cases("infector", ["", "K4", "K4", "K2", ""])
    assert len(read_tables(cases=text, contacts=text).contacts) == 3


def test_people_only_among_the_contacts_have_no_symptoms(read_tables):
    study = read_tables(cases=cases(), contacts="from,to\nW1,K4\nK4,W2\n")
    assert (onsets(study)["W1"], onsets(study)["W2"], arrows(study)) == (None, None, [])


def test_contacts_that_look_like_transmissions_are_not_turned_round_in_silence(read_tables):
    text = table("id,onset", "ABCDEFG", [0, 4, 5, 9, 8, 13, 14])
    study = read_tables(cases=text, contacts=table("from,to", "AABDDE", "BCDEFG"))
    assert told(study.cautions, "both ways", "--directed") and told(study.cautions, "'D' → 'E'")


def test_groups(read_tables):
    text = cases("Household,class", ["h1", "H1 ", "h2", "NA", "NA"], ["a", "a", "a", "b", ""])
    study = read_tables(
        cases=text, groups=["household", "class"], nodes="id,class,age\nW1,b,7\nK4,a,9\nK7,a,8\n"
    )
    assert links(study) == [("K2", "K4"), ("K2", "K7"), ("K4", "K7"), ("K4", "K7"), ("K9", "W1")]
    assert study.contacts["type"].nunique() == 2 and list(study.covariates) == ["age"]


def test_groups_serve_observations_too(read_tables):
    study = read_tables(observations=table("id,onset,ward", IDS, dates(), "aabbb"), groups="ward")
    assert (len(study.contacts), study.population, study.lists_cases) == (4, None, False)


def test_unused_groups_are_pointed_out(read_tables):
    ids = range(40)
    columns = (
        [i // 3 for i in ids],
        [f"B{i // 4}" for i in ids],
        [f"{i % 4}0-{i % 4}9" for i in ids],
        ["f", "m"] * 20,
    )
    study = read_tables(
        cases=table("id,onset,hh_id,bus,age_group,sex", [f"P{i}" for i in ids], ids, *columns)
    )
    assert study.files["cases"]["possible_groups"] == ["hh_id", "bus"]
    assert told(study.notes, "--group hh_id or --group bus")


def test_a_column_of_contacts_is_pointed_out(read_tables):
    text = cases("Related cases", ["K7, K2", "", "", "K5", ""])
    assert told(read_tables(cases=text).notes, "'Related cases'", "--contacts")
    assert len(read_tables(cases=text, contacts=text).contacts) == 3


def test_a_roster_is_not_taken_for_cases_in_silence(read_tables):
    study = read_tables(cases=table("id,onset", "ABCDEFGHI", [1, 3, 4, *[""] * 6]))
    assert told(study.cautions, "6 rows", "--observations")


def test_a_group_over_the_limit_is_refused(read_tables):
    text = table(
        "id,onset,school",
        [f"P{i}" for i in range(503)],
        [i % 20 for i in range(503)],
        ["town"] * 501 + ["s1"] * 2,
    )
    with pytest.raises(InputError, match=r"501 people share 'town'.*limit of 500.*--missing school=town"):
        read_tables(cases=text, groups=["school"])
    assert len(read_tables(cases=text, groups=["school"], missing=["school=town"]).contacts) == 1


@pytest.mark.parametrize("header", ["begin,end", "date_from,date_until", "first_contact,last_contact"])
def test_a_contact_lasts_from_its_start_to_its_end(read_tables, header):
    text = table(
        f"a,b,{header}",
        ["K4", "K2", "K4"],
        ["K7", "K9", "K5"],
        dates(days=[1, 9, None]),
        dates(days=[2, None, 0]),
    )
    steps = read_tables(cases=cases(), contacts=text).contacts.groupby("target")["time"].agg(list)
    assert steps.to_dict() == {"K5": [0], "K7": [1, 2], "K9": [9, 10, 11]}


def test_timed_contacts_groups_and_infectors_together(read_tables):
    text = cases("room,infector", ["", "", "r", "r", ""], ["", "", "K7", "", ""])
    study = read_tables(
        cases=text, contacts="a,b,date\nK4,K7,2024-05-29\nK4,K5,2024-05-29\n", groups=["room"]
    )
    infectors = BPOnly(transmission=0.3, background=1e-6).fit(None, study.outbreak).predict_infectors()
    assert (infectors.toarray() > 0.99).nonzero()[1].tolist() == [0, 1, 2]


def test_tests_beside_the_cases(read_tables):
    tests = table(
        "id,date,result", ["K7", "W1", "W2"], dates(days=[4, 14, 5]), ["positive", "positive", "negative"]
    )
    study = read_tables(
        cases=cases(days=[0, None, 6, 10, 12]),
        observations=tests,
        sensitivity=1,
        specificity=1,
        start="2024-05-27",
    )
    assert study.clock.horizon == 14 and told(study.notes, "'W1'", "not among the cases")
    times = dict(zip(study.nodes, BPOnly().fit(None, study.outbreak).predict_time_proba(), strict=True))
    assert [times["K7"][:5].sum(), times["W1"][:-1].sum(), times["W2"][-1]] == pytest.approx([1, 1, 1])


def test_observations_of_cases_alone_get_a_population(ward):
    assert ward(observations=cases()).population == 105
    assert ward(observations=cases(), population=5).outbreak.population == 5
    assert ward().population is None


def test_a_study_survives_a_pickle(read_tables):
    study = read_tables(cases=cases("infector", ["", "K4", "K4", "K2", "X1"]))
    assert pickle.loads(pickle.dumps(study)).outbreak.observations == study.outbreak.observations


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"cases": None, "observations": cases()}, "Pass --cases, or"),
        ({"groups": ["houshold"], "cases": cases("household", "aabbb")}, "nearest are 'household'"),
        ({"population": 4}, "fewer than the 5 people"),
        ({"population": 9.5}, "whole number"),
        ({"serial_interval": (0, 1)}, "positive mean"),
        ({"observations": cases()}, "for tests or states"),
        ({"cases": cases("result", ["negative"] * 5)}, "holds no case"),
        ({"contacts": "a,b,start,end\nK4,K7,2024-05-30,2024-05-28\n"}, "line 2.*from the contact's start on"),
        (
            {
                "contacts": "a,b,transmission\nK4,K7,0.5\n",
                "cases": cases("room", "aabbb"),
                "groups": ["room"],
            },
            "cannot be mixed",
        ),
        (
            {"cases": cases("infector,infected_by", ["", "K4", "K4", "", ""], ["", "K2", "K2", "", ""])},
            "--infector-column",
        ),
    ],
)
def test_refusals(read_tables, arguments, message):
    with pytest.raises(InputError, match=message):
        read_tables(**{"cases": cases()} | arguments)
