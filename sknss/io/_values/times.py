"""Read a column of times: numbers, dates or weeks. A date becomes seconds since 1970."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from .._columns.names import words
from .._problems import InputError
from .._reading import Reading
from .._table import Mask, Table
from .._wording import show
from .dates import COMPACT, DAY, EPOCH, ORDERS, UnknownZone, any_date, needs_order, parse_date, split_range
from .numbers import read_numbers, readings, to_number
from .placeholders import is_placeholder
from .weeks import SYSTEMS, parse_week, week_of, week_start

Floats = NDArray[np.float64]
# The numbers that can be dates: their range, their value at the start of 1970, and their unit in seconds.
_SERIAL = "spreadsheet serial dates"
_COUNTS = {
    _SERIAL: (20_000, 70_000, 25_569, DAY),  # 1954 to 2091
    "Unix times": (9e8, 4e9, 0, 1),  # 1998 to 2096
}
# Words for an onset that is none, and for a case that had none.
NOT_ILL = frozenset({"not ill", "not sick", "well", "healthy", "not infected", "uninfected"})
SILENT = frozenset({"asymptomatic", "no symptoms"})


@dataclass
class Times:
    """A column of times, NaN where there is none."""

    table: Table
    column: int
    values: Floats
    until: Floats  # the end of a range, and NaN for a single time
    dated: bool
    weekly: bool = False

    def as_dates(self, only: str | None = None) -> bool:
        """Take numbers for a program's count of days or seconds, if they can be. Return whether these are dates."""
        known = self.values[~np.isnan(self.values)]
        for what, (low, high, zero, unit) in _COUNTS.items():
            if not self.dated and only in (None, what) and ((known > low) & (known < high)).all():
                self.values, self.until = (np.round((x - zero) * unit) for x in (self.values, self.until))
                self.dated = True
                if known.size:
                    self.table.how["times"] = what
                    self.table.note(f"read numbers such as {known[0]:.15g} as {what}.")
        return self.dated


class TimeReader:
    """Reads all the times of one study, so that they share a time zone and a system of weeks."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._zone: tzinfo | None = None
        self._order = reading.date_order
        self._weeks = reading.weeks

    def column(self, table: Table, column: int, *, onsets: bool = False) -> Times:
        """Read a column of numbers, dates or weeks, whichever most of its cells are. Onsets may be ranges."""
        codes, texts = table.distinct(column)
        texts = ["" if is_placeholder(t) or t.casefold() in NOT_ILL | SILENT else t for t in texts]
        filled = np.array([bool(text) for text in texts])[codes]
        values = read_numbers(table, column)
        ranges = [split_range(text) if onsets else None for text in texts]
        firsts = [ends[0] if ends else text for ends, text in zip(ranges, texts, strict=True)]
        lasts = [ends[1] if ends else "" for ends in ranges]

        weeks = self._as_weeks(table, column, firsts + lasts)
        if weeks is not None:
            kind, expected = "weeks", "a week of a year, such as 2021-W14"
            ends = self._read_weeks(table, column, codes, weeks)
        elif _are_dates(firsts, codes, values):
            kind, expected = "dates", "a whole date, such as 2021-03-14"
            ends = self._read_dates(table, column, codes, firsts + lasts)
        else:
            kind, expected = "numbers", "a number, as the other times are"
            ends = np.array([to_number(text) if text else math.nan for text in firsts + lasts])
        ranged = np.array([bool(text) for text in lasts])[codes]
        first, until = ends[codes], ends[len(texts) + codes]
        values = np.where(ranged, first, values) if kind == "numbers" else first
        values[ranged & ~(until >= values)] = np.nan
        table.how["times"] = kind

        if (bad := filled & np.isnan(values)).any():
            advice = f"Correct the cell.{table.or_missing(bad, column)}"
            if column == table.roles.get("contact_time"):
                advice = "Correct the cell, or pass the column to --ignore."
            table.refuse(bad, column, expected, advice)
        times = Times(table, column, values, until, dated=kind != "numbers", weekly=kind == "weeks")
        if re.search("dat[eu]|onset", " ".join(words(table.label(column)))) and filled.any():
            times.as_dates(_SERIAL)
        return times

    def option(self, flag: str, value: object, *, weekly: bool) -> tuple[float, bool]:
        """Read ``--start`` or ``--end``, and tell whether it is a date. An end includes its whole day or week."""
        text = str(value).strip()
        if start := week_start(parse_week(text, bare=weekly), self._weeks or "iso"):
            return _seconds(start) + (7 * DAY - 1 if flag == "--end" else 0), True
        number = readings(text).get("point", math.nan)
        if math.isfinite(number) and not COMPACT.fullmatch(text):
            return number, False
        orders = [self._order] if self._order else ORDERS[:2]
        dates = {parse_date(text, order) for order in orders} - {None}
        date = dates.pop() if len(dates) == 1 else None
        if date is None:
            raise InputError(f"{flag} {show(text)} is not a number or a clear date. Write it as 2021-03-14.")
        whole_day = flag == "--end" and date.time() == time() and ":" not in text
        return self._on_one_clock([date])[0] + (DAY - 1 if whole_day else 0), True

    def _as_weeks(self, table: Table, column: int, texts: list[str]) -> list[tuple[int, int] | None] | None:
        """Return each text's year and week, or None if this is no column of weeks."""
        named, filled = "week" in words(table.label(column)), [text for text in texts if text]
        options = [str(value) for value in (self._reading.start, self._reading.end) if value is not None]
        if named and filled and all(text.isdecimal() and len(text) <= 2 for text in filled):
            # Week numbers run on from a --start that has a year.
            given = str(self._reading.start)
            date = None if parse_week(given) else any_date(given)
            if (first := week_of(date, self._weeks or "iso") if date else parse_week(given)) is None:
                return None
            return [(first[0] + (int(text) < first[1]), int(text)) if text else None for text in texts]
        if not any(map(parse_week, filled[:20])):
            return None
        weeks = [parse_week(text) for text in texts]
        found = [week for week in weeks if week]
        marked = any(parse_week(text, bare=False) for text in filled)
        if 2 * len(found) <= len(filled):
            return None
        if all(math.isfinite(to_number(text)) for text in filled):
            years = {week[0] for week in (*found, *map(parse_week, options)) if week}
            dated = re.search("[a-z]", str(self._reading.step or "")) or not all(map(str.isdecimal, options))
            plausible = len(found) == len(filled) and all(1 <= week <= 53 for _, week in found)
            if (len(years) == 1 and not (named and dated)) or not (named or plausible):
                return None  # within one year, 202210 and 202211 are one step apart as they stand
            if not named and max(years) - min(years) > len(years):
                return None
        if named or marked or self._reading.weeks or any(week > 12 for _, week in found):
            return weeks
        raise table.error(
            next(row for row, text in enumerate(table.text(column)) if text[:1].isdigit()),
            column,
            "a whole date or a week",
            "could be a month or a week. For weeks pass --weeks iso or --weeks cdc. Write months as dates, "
            "such as 2021-03-01, or number them.",
        )

    def _read_weeks(
        self, table: Table, column: int, codes: NDArray[np.intp], weeks: list[tuple[int, int] | None]
    ) -> Floats:
        starts = {system: np.array([_seconds(week_start(w, system)) for w in weeks]) for system in SYSTEMS}
        name = set(words(table.label(column)))
        system = self._weeks or ("iso" if "iso" in name else "cdc" if name & {"cdc", "mmwr"} else None)
        if system is None:
            valid = {system: np.isfinite(starts[system]).sum() for system in SYSTEMS}
            shifts = (starts["iso"] - starts["cdc"])[codes]
            standard = "epi" not in name and all(
                re.fullmatch(r"\d{4}-?W\d\d", t) for t in table.sample(column)
            )
            system = "cdc" if "epi" in name else "iso"
            if valid["iso"] != valid["cdc"]:
                system = max(valid, key=valid.__getitem__)
            elif not standard and len(set(shifts[np.isfinite(shifts)])) > 1:
                raise table.error(
                    int(np.nanargmax(starts["iso"][codes])),
                    column,
                    "a week of a known system",
                    "comes after a year that has 53 weeks in only one of the two systems of weeks. Pass "
                    "--weeks iso (from Monday) or --weeks cdc (MMWR, from Sunday).",
                )
            table.note(f"read {show(table.label(column))} as {SYSTEMS[system]}. --weeks changes that.")
        self._weeks = table.how["weeks"] = system
        return starts[system]

    def _read_dates(self, table: Table, column: int, codes: NDArray[np.intp], texts: list[str]) -> Floats:
        spelled = np.array([needs_order(text) for text in texts])
        order = self._reading.date_order
        orders = [order] if order else ORDERS[:2] if spelled.any() else ORDERS[:1]
        options = {each: [parse_date(text, each) or _from_serial(text) for text in texts] for each in orders}
        order = orders[0] if len(orders) == 1 else self._settle_order(table, column, codes, options)
        if spelled.any():
            table.how["date_order"] = order
        dates = options[order]
        serial = np.array([_from_serial(text) is not None for text in texts])[codes]
        table.note_rows(serial, "had a number among the dates: read as a spreadsheet's serial date.")
        _refuse_swapped(table, column, codes, dates, spelled)

        zones = {date.tzname() for date in dates if date and date.tzinfo}
        if len(zones | ({self._zone.tzname(None)} if self._zone else set())) > 1:
            unclear = np.array([bool(date and isinstance(date.tzinfo, UnknownZone)) for date in dates])
            advice = "Write its offset, as in 10:00+05:30."
            says = "names a time zone that is unknown, or that several places use"
            table.refuse(unclear[codes], column, "a time with a clear zone", advice, says=says)
        if zones:
            local = np.array([bool(date and not date.tzinfo and date.time() != time()) for date in dates])
            table.note_rows(local[codes], "named no time zone: taken to be in the first zone met.")
        return self._on_one_clock(dates)

    def _settle_order(
        self, table: Table, column: int, codes: NDArray[np.intp], options: dict[str, list[datetime | None]]
    ) -> str:
        """Tell from the column's own dates whether the day or the month comes first."""
        valid = {order: np.array([d is not None for d in dates])[codes] for order, dates in options.items()}
        differ = np.array([one != other for one, other in zip(*options.values(), strict=True)])[codes]
        differ &= valid["dmy"] & valid["mdy"]
        if differ.any() and valid["dmy"].sum() == valid["mdy"].sum():
            raise table.error(
                int(differ.argmax()),
                column,
                "a date that can be read one way only",
                "could have the day or the month first, and the other dates do not settle it. "
                "Pass --date-order dmy or --date-order mdy.",
            )
        order, other = ("dmy", "mdy") if valid["dmy"].sum() >= valid["mdy"].sum() else ("mdy", "dmy")
        turned = valid[other] & ~valid[order]
        says = "has its day and month the other way round from other dates"
        table.refuse(turned, column, f"a date in the order {order}", "Write all dates one way.", says=says)
        for code in np.unique(codes[turned]):
            options[order][code] = options[other][code]  # so that it is not refused a second time
        if (valid["dmy"] != valid["mdy"]).any():
            self._order = self._order or order
        return order

    def _on_one_clock(self, dates: Sequence[datetime | None]) -> Floats:
        """Return seconds on the clock of the first zone that was met."""
        zoned = [date for date in dates if date and date.tzinfo]
        self._zone = self._zone or (zoned[0].tzinfo if zoned else None)
        # Midnights stand for calendar days, which summer time must not move to the day before.
        if self._zone is None or all(date.time() == time() for date in zoned):
            return np.array([_seconds(date) for date in dates])
        offset = zoned[0].replace(tzinfo=self._zone).utcoffset() or timedelta(0)
        shifts = [offset - (d.utcoffset() or timedelta(0)) if d and d.tzinfo else timedelta(0) for d in dates]
        if any(shifts):
            name = f"{zoned[0].replace(tzinfo=self._zone):UTC%z}"
            self._reading.note(f"The times are in several zones, and were moved to {name}.")
        return np.array([_seconds(d) + shift.total_seconds() for d, shift in zip(dates, shifts, strict=True)])


def _seconds(date: datetime | None) -> float:
    return math.nan if date is None else (date.replace(tzinfo=None) - EPOCH) / timedelta(seconds=1)


def _from_serial(text: str) -> datetime | None:
    low, high, zero, unit = _COUNTS[_SERIAL]
    number = to_number(text) if text[:5].isdecimal() else math.nan
    return EPOCH + timedelta(seconds=round((number - zero) * unit)) if low < number < high else None


def _are_dates(texts: list[str], codes: NDArray[np.intp], numbers: Floats) -> bool:
    """Whether a column holds dates, among which a spreadsheet may have left serial numbers."""
    filled = [text for text in texts if text]
    if not filled:
        return False
    compact = sum(bool(COMPACT.fullmatch(text)) for text in filled)
    if compact and 2 * (compact + sum(_from_serial(text) is not None for text in filled)) > len(filled):
        return True
    worded = np.array([bool(text) for text in texts])[codes] & np.isnan(numbers)
    others = [texts[code] for code in np.unique(codes[worded])]
    if not any(map(any_date, others[:200])):
        return not np.isfinite(numbers).any() and not all(math.isfinite(to_number(t)) for t in filled)
    low, high, *_ = _COUNTS[_SERIAL]
    serial = (numbers > low) & (numbers < high)
    return bool(worded.sum() + serial.sum() > (np.isfinite(numbers) & ~serial).sum())


def _refuse_swapped(
    table: Table, column: int, codes: NDArray[np.intp], dates: list[datetime | None], spelled: Mask
) -> None:
    """A spreadsheet of another country converts only the dates that it can read, and those the wrong way round."""
    pairs = [(date.replace(tzinfo=None), text) for date, text in zip(dates, spelled, strict=True) if date]
    typed, converted = ([date for date, text in pairs if text == wanted] for wanted in (True, False))
    if not typed or any(date.day > 12 for date in converted):
        return
    first, last = min(typed), max(typed)

    def distance(date: datetime) -> timedelta:
        return max(first - date, date - last, timedelta(0))

    def nearer_if_swapped(date: datetime) -> bool:
        return distance(date) > 2 * distance(date.replace(month=date.day, day=date.month)) + timedelta(7)

    suspects = {date for date in converted if nearer_if_swapped(date)}
    table.refuse(
        np.array([date in suspects for date in dates])[codes],
        column,
        "a date written like the others",
        "Type these dates again as the others are written.",
        says="fits the other dates only with its day and month swapped, as a spreadsheet may have done",
    )
