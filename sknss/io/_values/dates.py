"""Read one date, in any usual spelling, with its time of day and its zone."""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from dateutil import parser

EPOCH = datetime(1970, 1, 1)
DAY = 86_400
ORDERS = ("dmy", "mdy", "ymd")
COMPACT = re.compile(r"(1[89]|20)\d\d(0[1-9]|1[0-2])[0-3]\d")
_NUMERIC = re.compile(
    r"(\d{1,4})(?: *[-/.年년] *| +)(\d{1,2})(?: *[-/.月월] *| +)(\d{1,4})[.日일]?(?:[T, ]+(\d.*))?"
)
_ZONED = re.compile(
    r"""(?P<clock>\d:\d\d(?::\d\d(?:[.,]\d+)?)?+(?:\ ?[AaPp]\.?[Mm]\b\.?)?+)\ ?[(\[]?
    (?: (?i:UTC|GMT|Z)?\ ?(?P<sign>[-+−])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?\b(?:\ \(?[A-Z][A-Za-z ]+\)?$)?
      | (?P<name>[A-Z][a-z]+/[\w/]+|[A-Z]{1,5}\b|utc|gmt) )[)\]]?""",
    re.VERBOSE,
)
# Hours east of Greenwich. CST, IST, BST and the like are absent, since each names several zones.
_OFFSETS = {
    **dict.fromkeys(["Z", "UTC", "GMT", "WET"], 0),
    **dict.fromkeys(["CET", "MEZ", "WEST", "WAT"], 1),
    **dict.fromkeys(["CEST", "MESZ", "EET", "CAT", "SAST"], 2),
    **dict.fromkeys(["EEST", "EAT", "MSK"], 3),
    **{"SGT": 8, "HKT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"EDT": -4, "EST": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8},
}
_RANGE = re.compile(r"(.{1,40}?)(?: +(?:-|to|until) +| *(?:–|—|~|\.\.) *|(?<=\d{4}-\d\d-\d\d)/)(.{1,40})")
_NAMES = parser.parserinfo()


class UnknownZone(tzinfo):
    """A zone whose offset cannot be told from its name. Its times can be compared only with each other."""

    def __init__(self, name: str = "") -> None:
        self.name = name

    def utcoffset(self, date: datetime | None) -> timedelta:
        return timedelta(0)

    def dst(self, date: datetime | None) -> timedelta:
        return timedelta(0)

    def tzname(self, date: datetime | None) -> str:
        return self.name


def parse_date(text: str, order: str) -> datetime | None:
    """Read a whole date, with or without a time of day. ``order`` settles the likes of 03/04/2021."""
    if not 5 <= len(text) <= 100:
        return None
    text = unicodedata.normalize("NFKC", text)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    with suppress(ValueError, ArithmeticError):
        text, zone = _split_zone(text)
        date = _parse_local(text, order)
        return date and date.replace(tzinfo=zone)
    return None


def any_date(text: str) -> datetime | None:
    """Read a date in whichever order it allows."""
    return parse_date(text, "dmy") or parse_date(text, "mdy")


def needs_order(text: str) -> bool:
    """Whether a date is all numbers and does not begin with its year."""
    numeric = _NUMERIC.fullmatch(unicodedata.normalize("NFKC", text))
    return numeric is not None and len(numeric[1]) < 4


def split_range(text: str) -> tuple[str, str] | None:
    """Split ``14/03/2021 - 17/03/2021`` or ``3 to 5`` into its two ends."""
    ends = _RANGE.fullmatch(text)
    return (ends[1], ends[2]) if ends and any(map(str.isdigit, ends[2])) and not any_date(text) else None


def month_number(text: str) -> int | None:
    """Read ``3``, ``Mar`` or ``March``."""
    if text.isdecimal():
        return int(text) if len(text) <= 2 and 1 <= int(text) <= 12 else None
    return _NAMES.month(text.rstrip("."))


def _split_zone(text: str) -> tuple[str, tzinfo | None]:
    """Take the zone out of a date. dateutil would read UTC+1 as POSIX does, an hour west of Greenwich."""
    found = _ZONED.search(text)
    name = found["name"] if found else None
    if not found or (name and (_NAMES.month(name) or _NAMES.weekday(name) is not None)):
        return text, None
    zone: tzinfo
    if name is None:
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        zone = timezone(offset if found["sign"] == "+" else -offset)
    elif name.upper() in _OFFSETS:
        zone = timezone(timedelta(hours=_OFFSETS[name.upper()]))
    else:
        zone = UnknownZone(name)
        with suppress(KeyError, OSError):
            zone = ZoneInfo(name) if "/" in name else zone
    return text[: found.end("clock")] + text[found.end() :], zone


def _parse_local(text: str, order: str) -> datetime | None:
    if numeric := _NUMERIC.fullmatch(text):
        parts = dict(zip("ymd" if len(numeric[1]) == 4 else order, numeric.groups()[:3], strict=True))
        year = int(parts["y"]) if len(parts["y"]) == 4 else datetime.strptime(parts["y"], "%y").year
        day = datetime(year, int(parts["m"]), int(parts["d"]))
        return _parse_without_zone(f"{day.date()} {numeric[4]}") if numeric[4] else day
    if re.search("[a-zA-Z]{3}", text) and re.search(r"\d", text) and not re.search(r"\d[/.]\d+[/.]\d", text):
        # dateutil fills in what is missing, so a whole date is one that no default changes.
        one, other = (
            _parse_without_zone(text, default=default, dayfirst=order != "ymd", yearfirst=order == "ymd")
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
        return one if one == other else None
    return None


def _parse_without_zone(text: str, **options: object) -> datetime:
    def refuse_zone(name: str | None, offset: int | None) -> None:
        if name or offset is not None:
            raise ValueError("What is left over is no zone, but perhaps the end of a range.")

    return parser.parse(text, tzinfos=refuse_zone, **options)
