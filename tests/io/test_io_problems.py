"""One run reports every problem, and --skip-bad-rows goes on without those rows."""

import pickle

import pytest
from io_ward import IDS, WARD, dates, links, onsets, table, told

from sknss.io import InputError

BAD = {
    "contacts": "from,to,transmission\nK4,K7,0.2\nK7,K2,20\nK2,K9,0.1\nK9,K5,0.1\n",
    "observations": table(
        "id,onset", [*IDS, ""], ["2024-05-27", "soon", "2024-06-31", "2024-06-06", "", "2024-06-01"]
    ),
    "nodes": "id,age\nK4,31\nK7,4O\nK2,18\nK9,50\nK5,3,x\n",
}


def test_all_problems_come_in_one_table(ward, tmp_path):
    with pytest.raises(InputError, match="6 problems") as caught:
        ward(**BAD)
    problems = [
        problem._replace(file=problem.file.removeprefix(f"{tmp_path}/")) for problem in caught.value.problems
    ]
    assert sorted(problem[:4] for problem in problems) == [
        ("contacts.csv", 3, "transmission", "20"),
        ("nodes.csv", 3, "age", "4O"),
        ("nodes.csv", 6, "3", "x"),
        ("observations.csv", 3, "onset", "soon"),
        ("observations.csv", 4, "onset", "2024-06-31"),
        ("observations.csv", 7, "id", ""),
    ]
    lines = [line.split() for line in str(caught.value).splitlines()]
    assert ["file", "line", "column", "found", "expected"] in lines
    assert [
        str(tmp_path / "contacts.csv"),
        "3",
        "transmission",
        "'20'",
        *["a", "chance", "between", "0", "and", "1"],
    ] in lines
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems


def test_a_file_that_fails_does_not_hide_the_others(ward, tmp_path):
    with pytest.raises(InputError) as caught:
        ward(contacts="who,weight\nK4,2\n", observations=BAD["observations"], nodes=tmp_path / "absent.csv")
    for cause in ("absent.csv cannot be read", "the other person", "'soon' is not a whole date"):
        assert cause in str(caught.value)


def test_a_long_table_is_cut_but_the_error_holds_it_all(ward):
    with pytest.raises(InputError, match=r"\(80 more\)") as caught:
        ward(observations=WARD["observations"] + ",2024-06-01\n" * 100)
    assert [problem.line for problem in caught.value.problems] == list(range(7, 107))


@pytest.mark.parametrize("unlisted", ["unknown", "uninfected"])
def test_bad_rows_are_skipped_and_listed(ward, unlisted):
    study = ward(**BAD, skip_bad_rows=True, unlisted=unlisted)
    assert onsets(study) == {"K4": 0, "K9": 10, "K5": None}
    assert links(study) == [("K2", "K9"), ("K4", "K7"), ("K5", "K9")]
    assert study.covariates["age"].to_dict() == {"K4": 31, "K2": 18, "K9": 50}
    skipped = {
        kind: sorted(row["line"] for row in file["skipped_rows"]) for kind, file in study.files.items()
    }
    assert skipped == {"contacts": [3], "nodes": [3, 6], "observations": [3, 4, 7]}
    assert told(study.notes, "skipped 2 rows where 'onset'", "lines 3, 4")
    assert told(study.cautions, "left out 3 rows of the observations")


def test_of_two_onsets_neither_is_believed(ward):
    study = ward(observations=WARD["observations"] + "K4,2024-06-08\n", skip_bad_rows=True)
    assert onsets(study) == {"K7": 0, "K2": 3, "K9": 7, "K5": None}


@pytest.mark.parametrize(
    ("cells", "message"), [(dates("%d/%m/%Y", [6, 7, 8, 9, None]), "--date-order"), (["x1"] * 5, "No row")]
)
def test_skipping_settles_no_doubt_about_a_whole_column(ward, cells, message):
    with pytest.raises(InputError, match=message):
        ward(observations=table("id,onset", IDS, cells), skip_bad_rows=True)
