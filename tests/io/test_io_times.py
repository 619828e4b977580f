"""Weeks, dates in parts, zones and mixed spellings."""

import pytest
from io_ward import IDS, assert_ward, dates, onsets, table, told

from sknss.io import InputError

WEEKS = [(2018, 51), (2018, 52), (2019, 1), (2019, 3)]


def steps(study):
    return list(onsets(study).values())


@pytest.mark.parametrize(
    "form",
    [
        "{0}{1:02}",
        "{0}_{1:02}",
        "{0}-W{1:02}",
        "{0}w{1}",
        "{0}-{1}",
        "{1}/{0}",
        "Week {1}, {0}",
        "{0} EW{1}",
        "{0}.{1:02}",
    ],
)
@pytest.mark.parametrize("name", ["week", "epiweek", "onset"])
def test_weeks_run_on_into_the_new_year(ward, form, name):
    study = ward(observations=table(f"id,{name}", IDS[:4], [form.format(*week) for week in WEEKS]))
    assert (steps(study), study.clock.step_label) == ([0, 1, 2, 4], "1 week")
    assert study.clock.label(0) == ("2018-12-16" if name == "epiweek" else "2018-12-17")


@pytest.mark.parametrize("header", ["year,week", "epi_year,epi_week", "onset year,onset week"])
def test_year_and_week_in_two_columns(ward, header):
    assert steps(ward(observations=table(f"id,{header}", IDS[:4], *zip(*WEEKS, strict=True)))) == [0, 1, 2, 4]


def test_the_two_systems_of_weeks_need_the_flag_where_they_differ(ward):
    text = "id,week\nK4,2014_52\nK7,2015_01\n"  # the CDC's 2014 has 53 weeks
    with pytest.raises(InputError, match=r"line 3.*--weeks iso.*--weeks cdc"):
        ward(observations=text)
    assert [steps(ward(observations=text, weeks=system)) for system in ("iso", "cdc")] == [[0, 1], [0, 2]]
    assert steps(ward(observations=text.replace("week", "mmwr_week"))) == [0, 2]
    assert steps(ward(observations=text + "K2,2014_53\n")) == [0, 2, 1]
    with pytest.raises(InputError, match=r"line 4.*is not a week"):
        ward(observations="id,week\nK4,2018_52\nK7,2019_01\nK2,2018_54\n")


def test_options_may_be_weeks(ward):
    text = table("id,week", IDS[:4], [f"{year}{week:02}" for year, week in WEEKS])
    assert steps(ward(observations=text, start="201849", end="2019-W01", step=2)) == [1, 1, 2, None]
    assert steps(ward(observations="id,week\nK4,201902\nK7,201904\n", start=201852)) == [2, 4]


def test_weeks_of_one_year_stay_numbers(ward):
    assert ward(observations="id,week\nK4,201902\nK7,201904\n").clock.label(1) == "201903"
    assert ward(observations="id,year,week\nK4,2019,2\nK7,2019,4\n").clock.label(1) == "3"


def test_a_month_is_not_taken_for_a_week(ward):
    for cells in (["2018-11", "2019-02"], ["201811", "201902"]):
        with pytest.raises(InputError, match="a month or a week"):
            ward(observations=table("id,onset", IDS[:2], cells))


def test_week_numbers_that_wrap_need_the_year(ward):
    text = table("id,week", IDS[:4], [week for _, week in WEEKS])
    with pytest.raises(InputError, match=r"line 4.*comes before week 51.*--start 2022-W51.*--start 1 "):
        ward(observations=text)
    assert steps(ward(observations=text, start="2018-W51")) == [0, 1, 2, 4]
    assert steps(ward(observations=text, start=1)) == [50, 51, 0, 2]
    with pytest.raises(InputError, match="comes before month 11"):
        ward(observations=table("id,month", IDS[:4], [11, 12, 1, 2]))
    with pytest.raises(InputError, match="may be a year and a week"):
        ward(observations=table("id,week", IDS[:4], [1851, 1852, 1901, 1903]))
    assert told(ward(observations=table("id,day", IDS[:4], [28, 30, 1, 3])).cautions, "next month")


@pytest.mark.parametrize(
    ("header", "forms"),
    [
        ("year,month,day", "%Y %m %d"),
        ("Day,Month,Year", "%d %b %Y"),
        ("dd,mm,yr", "%d %m %y"),
        ("onset_yr,onset_month,onset_day", "%Y %B %d"),
    ],
)
def test_a_date_in_three_columns(ward, header, forms):
    study = ward(observations=table(f"id,{header}", IDS, *(dates(form) for form in forms.split())))
    assert_ward(study)
    assert study.clock.label(0) == "2024-05-27"


def test_a_day_and_a_month_need_the_year(ward):
    with pytest.raises(InputError, match="Add what is missing, such as a column 'year'"):
        ward(observations=table("id,month,day", IDS, dates("%m"), dates("%d")))


@pytest.mark.parametrize(
    ("header", "clocks"),
    [
        ("date,time", ["2315", "0810"]),
        ("date,time", ["2315", "810"]),
        ("onset_date,onset_time", ["23:15", "08:10:30"]),
        ("date,time", ["11:15 PM", "8:10 am"]),
        ("date,time", ["0.96875", "0.340278"]),
        ("date,hour", ["23", "8"]),
    ],
)
def test_a_date_and_a_time_of_day(ward, header, clocks):
    text = table(f"id,{header}", IDS[:2], ["30/05/2024", "31/05/2024"], clocks)
    assert steps(ward(observations=text)) == [0, 1]
    assert steps(ward(observations=text, step="1h")) == [0, 9]


@pytest.mark.parametrize(
    "first",
    ["2024-01-09 08:00 UTC+02:00", "2024-01-09 08:00 GMT+2", "2024-01-09T08:00+0200", "9 Jan 2024 8:00 AM EET",
     "2024-01-09 01:00 UTC-05:00", "2024-01-09 01:00 EST", "2024-01-09 08:00 Europe/Athens", "2024-01-09 00:00-06:00",
     "Tue Jan 09 2024 08:00:00 GMT+0200 (Eastern European Standard Time)", "Tue Jan 09 07:00:00 CET 2024"],
)  # fmt: skip
def test_zones(ward, first):
    assert steps(
        ward(observations=table("id,time", IDS[:2], [first, "2024-01-09 11:00 UTC"]), step="1h")
    ) == [0, 5]


def test_a_zone_in_its_own_column(ward):
    text = "id,date,time,timezone\nK4,2024-01-09,08:00,UTC+2\nK7,2024-01-09,11:00,UTC\n"
    assert steps(ward(observations=text, step="1h")) == [0, 5]


def test_an_unclear_zone_is_refused_only_beside_another(ward):
    text = "id,time\nK4,2024-01-09 08:00 IST\nK7,2024-01-09 11:00 IST\n"
    assert steps(ward(observations=text, step="1h")) == [0, 3]
    with pytest.raises(InputError, match=r"line 2.*time zone"):
        ward(observations=text.replace("11:00 IST", "11:00 UTC"), step="1h")


def test_the_end_may_lie_inside_a_step(ward):
    assert steps(ward(step="5d", end="2024-06-01")) == [0, 0, None, None, None]
    assert steps(ward(step="5d", end="2024-06-02")) == [0, 0, 1, None, None]
    tests = ward(observations="id,t,result\nK4,1,pos\nK7,6,neg\nK2,7,pos\n", step=5, end=6)
    assert tests.events["node"].tolist() == ["K4", "K7"]


@pytest.mark.parametrize(
    "cells",
    [
        ["45439", "30/05/2024", "45445", "45449.25"],
        ["45439", "2024-05-30", "2 June 2024", "20240606"],
        ["27 / 05 / 2024", "30/ 05 /24", "2 /6/ 2024", "06 - 06 - 2024"],
    ],
)
@pytest.mark.parametrize("name", ["onset", "t"])
def test_mixed_spellings(ward, cells, name):
    assert_ward(ward(observations=table(f"id,{name}", IDS, [*cells, ""])))


def test_dates_that_a_spreadsheet_turned_round_are_refused(ward):
    with pytest.raises(
        InputError, match=r"line 4.*'2024-02-06' fits the other dates only with its day and month"
    ):
        ward(
            observations=table("id,onset", IDS[:4], ["27/05/2024", "30/05/2024", "2024-02-06", "2024-06-06"])
        )


def test_contacts_in_unix_time(ward):
    assert ward(contacts="from,to,timestamp\nK4,K7,1716980000\n").contacts["time"].tolist() == [2]
