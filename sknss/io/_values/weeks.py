"""Read weeks of a year: ISO's, from Monday, and the epidemiological ones of the CDC, from Sunday."""

import re
from datetime import datetime, time

from epiweeks import Week

SYSTEMS = {"iso": "ISO weeks, which begin on Monday", "cdc": "CDC (MMWR) weeks, which begin on Sunday"}
_YEAR, _NUMBER = r"(?P<year>(?:19|20)\d\d)", r"(?P<week>\d\d?)"
_MARK = r"(?:(?:epi|iso|mmwr)[-_ ]?)?(?:week|wk|[ekc]?w|se?)[-_. ]?"
_MARKED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (rf"{_YEAR}[-_/, ]*{_MARK}{_NUMBER}", rf"{_MARK}{_NUMBER}(?:[-_/, ]+| of ){_YEAR}")
]
_BARE = [
    re.compile(pattern)
    for pattern in (rf"{_YEAR}[-_/ ]{_NUMBER}", rf"{_YEAR}\.?(?P<week>\d\d)", rf"{_NUMBER}[-_/ ]{_YEAR}")
]


def parse_week(text: str, *, bare: bool = True) -> tuple[int, int] | None:
    """Return the year and the week of ``2022-W50``. The ``bare`` forms, such as ``2022_11``, could be months."""
    for pattern in _MARKED + _BARE if bare else _MARKED:
        if found := pattern.fullmatch(text):
            return int(found["year"]), int(found["week"])
    return None


def week_start(week: tuple[int, int] | None, system: str) -> datetime | None:
    """When a week begins, if the system has such a week."""
    try:
        return None if week is None else datetime.combine(Week(*week, system).startdate(), time())
    except ValueError:
        return None


def week_of(date: datetime, system: str) -> tuple[int, int]:
    """The year and the week in which a date falls."""
    week = Week.fromdate(date.date(), system)
    return week.year, week.week
