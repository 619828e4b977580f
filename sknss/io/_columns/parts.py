"""Times that are split over columns: a year, a month and a day, or a date and a time of day."""

import re
from collections.abc import Callable, Iterable
from datetime import timedelta

import numpy as np

from .._table import Table
from .._values.dates import any_date, month_number
from .._values.ids import as_whole
from .._values.placeholders import is_placeholder
from . import names

_CLOCK = re.compile(
    r"(\d\d?)[:.h]\d\d(:\d\d(\.\d+)?)? ?([ap]\.?m\.?)?( ?[-+A-Z].*)?|\d\d? ?[ap]m", re.IGNORECASE
)


def _within(low: int, high: int) -> Callable[[str], bool]:
    return lambda text: text.isdecimal() and len(text) < 5 and low <= int(text) <= high


def _clock(text: str) -> str | None:
    """Spell a time of day with a colon: from ``0930``, ``9h30``, or a spreadsheet's share of a day."""
    if re.fullmatch(r"0[.,]\d{3,}|0[.,](5|25|75)", text):
        return str(timedelta(seconds=min(round(86_400 * float(text.replace(",", "."))), 86_399)))
    if _CLOCK.fullmatch(text):
        return re.sub(r"^(\d\d?)[.h]", r"\1:", text)
    digits = text.zfill(4 if len(text) <= 4 else 6)
    if re.fullmatch(r"([01]\d|2[0-3])([0-5]\d){1,2}", digits):
        return ":".join(re.findall("..", digits))
    return None


_FITS: dict[str, Callable[[str], object]] = {
    "year": _within(1000, 2999),
    "short year": re.compile(r"([12]\d)?\d\d").fullmatch,
    "month": month_number,
    "week": _within(1, 53),
    "day": _within(1, 31),
    "date": any_date,
    "time": _clock,
    "hour": lambda text: _within(0, 23)(text) or ":" in text,
    "minute": _within(0, 59),
    "zone": re.compile(r"[-+A-Z].*").fullmatch,
}


def holds(table: Table, column: int, unit: str) -> bool:
    """Whether most of a column's values can be that part of a time."""
    sample = [as_whole(text) or text for text in table.sample(column)]
    if unit == "time" and all(text.isdecimal() and len(text) < 3 for text in sample):
        return False  # a count of steps
    return 2 * sum(bool(_FITS[unit](text)) for text in sample) >= len(sample) > 0


def holds_clock(table: Table, column: int) -> bool:
    """Whether a column holds times of day that can be nothing else."""
    return any(":" in text for text in table.sample(column)) and holds(table, column, "time")


def find_parts(table: Table, column: int, among: Iterable[int]) -> dict[str, int]:
    """The columns that complete a time, by their unit."""
    label = table.header[column]
    found: dict[str, int] = {}
    if table.how["header_line"] is None and column + 1 < len(table.header) and holds_clock(table, column + 1):
        found["time"] = column + 1  # the space between a date and its time has split them

    for other in among:
        unit = names.unit(table.header[other])
        same_subject = names.subject(table.header[other]) in (names.subject(label), frozenset())
        # A plain "time" beside a date of onset may be the time of anything else.
        shared = names.subject(table.header[other]) == names.subject(label) or unit in ("year", "zone")
        fits = "short year" if unit == "year" and names.unit(label) == "day" else unit
        if other != column and unit and same_subject and shared and holds(table, other, fits):
            found.setdefault(unit, other)
    clock = ["time"] if "time" in found else ["hour"] if "hour" in found else []
    clock += ["minute"] if clock == ["hour"] and "minute" in found else []
    own = names.unit(label)
    if holds(table, column, "date"):
        has_clock = any(":" in text for text in table.sample(column))
        units = [] if has_clock else clock
        units += ["zone"] if "zone" in found and (units or has_clock) else []
    elif own == "day" and {"year", "month"} <= found.keys() and holds(table, column, own):
        units = ["year", "month", *clock]
    elif own in ("week", "month") and "year" in found and holds(table, column, own):
        units = ["year"]
    else:
        units = []
    return {unit: found[unit] for unit in units}


def join_parts(table: Table, column: int) -> None:
    """Write the whole time into its main column."""
    if not table.parts:
        return
    own = names.unit(table.header[column])
    if (
        list(table.parts) == ["year"]
        and len(table.sample(table.parts["year"])) == 1
        and not _needs_dates(table)
    ):
        return  # within one year, weeks and months count as they stand
    units, columns = ["main", *table.parts], [column, *table.parts.values()]
    rows = list(zip(*map(table.text, columns), strict=True))
    joined = {row: _join(own, dict(zip(units, row, strict=True))) for row in set(rows)}
    table.cells[:, column] = np.array([joined[row] for row in rows], object)
    table.how["time_parts"] = [table.label(each) for each in sorted(columns)]
    table.note(f"read {table.show_columns(sorted(columns), 6)} together as one time.")


def _needs_dates(table: Table) -> bool:
    reading = table.reading
    options = (str(value) for value in (reading.start, reading.end, reading.step) if value is not None)
    return reading.weeks is not None or not all(re.fullmatch(r"[\d.]{1,4}", text) for text in options)


def _join(own: str, cells: dict[str, str]) -> str:
    part = {unit: "" if is_placeholder(text) else as_whole(text) or text for unit, text in cells.items()}
    text = part["main"]
    if not text:
        return cells["main"] if not part.get("month") else f"{part['year']}-{part['month']}-?"
    if "year" in part:
        if own == "week":
            return f"{part['year']} week {text}"
        month, day = (part["month"], text) if "month" in part else (text, "1")
        year = (
            part["year"] if len(part["year"]) != 2 else f"{19 if part['year'] >= '69' else 20}{part['year']}"
        )
        text = f"{year}-{month_number(month) or month}-{day}"
    if clock := part.get("time") or part.get("hour"):
        whole_hour = "hour" in part and clock.isdecimal()
        clock = (
            f"{clock}:{(part.get('minute') or '0').zfill(2)}"
            if whole_hour
            else _clock(clock) or f"at {clock}?"
        )
        text = f"{text} {clock}"
    return f"{text} {part['zone']}" if part.get("zone") and ":" in text else text
