"""What follows from the infection does not explain it."""

import numpy as np
import pytest
from io_ward import dates, table, told

from sknss.io import InputError

SIZE = 40
IDS = list(range(101, 101 + SIZE))
INFECTORS = ["", *(IDS[row // 3] for row in range(SIZE - 1))]
AGES = [20 + 7 * row % 31 for row in range(SIZE)]
TABLES = {
    "contacts": table("from,to", INFECTORS[1:], IDS[1:]),
    "observations": table("id,t", IDS, [row // 2 if row < 30 else "" for row in range(SIZE)]),
}


def last(values):
    return [""] * (SIZE - len(values)) + list(values)


@pytest.fixture
def with_column(read_tables):
    return lambda name, values, **options: read_tables(
        **TABLES, nodes=table(f"id,age,{name}", IDS, AGES, values), **options
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("infector", INFECTORS),
        ("Infected by", INFECTORS),
        ("von", INFECTORS),
        ("buried", last(dates(days=[40, 40, 40, 41]))),
        ("buried", last(dates("%d %b %Y", [40] * 4))),
        ("buried", last(dates("%Y%m%d", [40, 41, 41, 41]))),
        ("date_seen", last([45_440, 45_441, 45_441])),
        ("death_day", last([12, 14, 15])),
        ("classification", ["A", "B"] * 20),
        ("Einstufung", ["confirmed", "probable", "not a case", ""] * 10),
        ("fate", ["alive", "dead"] * 20),
        ("hospitalised", [0, 1] * 20),
        ("is_case", [0, 1] * 20),
        ("ct_value", AGES),
        ("days_in_bed", [*AGES[:30], *[""] * 10]),
        ("row_num", range(1, SIZE + 1)),
        ("Notes", ["", "", "", "called twice"] * 10),
        ("first name", ["Al", "Bo"] * 20),
    ],
)
def test_outcomes_are_left_out(with_column, name, values):
    study = with_column(name, values)
    assert list(study.F) == ["age"]
    assert told(study.notes, "not used", repr(name))


@pytest.mark.parametrize(
    "name",
    [
        "chronic_illness",
        "previous_infection",
        "marital_status",
        "hospital",
        "birth_year",
        "hiv_positive",
        "test_score",
    ],
)
def test_traits_are_kept(with_column, name):
    assert list(with_column(name, [0, 1] * 20).F) == ["age", name]


def test_only_the_named_covariates_are_used(with_column):
    assert list(with_column("height", AGES[::-1], covariates=["Height"]).F) == ["height"]
    forced = with_column("hospitalised", [0, 1] * 20, covariates="hospitalised")
    assert list(forced.F) == ["hospitalised"]
    assert told(forced.cautions, "'hospitalised' is a covariate", "outcome")
    with pytest.raises(InputError, match=r"--covariate 'hight' names no column. The nearest are 'height'"):
        with_column("height", AGES, covariates=["hight"])
    with pytest.raises(InputError, match="holds dates"):
        with_column("born", dates(days=AGES), covariates=["born"])


@pytest.mark.parametrize("code", [-99, -9, -1, 999, 9999, 888])
def test_a_code_among_measurements_is_pointed_out(with_column, code):
    weights = [*AGES[:5], code, *AGES[6:]]
    assert told(with_column("weight", weights).cautions, "line 7", f"--missing weight={code}")
    for missing in (f"weight={code}", code, f"{code}.0"):
        study = with_column("weight", weights, missing=[missing])
        assert (np.isnan(study.covariates["weight"]).sum(), study.cautions) == (1, [])


@pytest.mark.parametrize("values", [[-1, 0, 1, 1] * 10, [*range(60, 100)], [*range(-20, 20)]])
def test_ordinary_numbers_are_no_codes(with_column, values):
    assert with_column("score", values).cautions == []
