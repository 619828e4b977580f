"""Read times: numbers, or dates in any usual spelling. A date becomes seconds since 1970."""

import math
import re
import unicodedata
import warnings
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from ._numbers import EMPTY, read_numbers, readings
from ._reading import InputError, Reading, show
from ._table import Table

EPOCH = datetime(1970, 1, 1)
DAY = 86_400
ORDERS = ("dmy", "mdy", "ymd")
_NUMERIC = re.compile(r"(\d{1,4})[-/.年년 ] ?(\d{1,2})[-/.月월 ] ?(\d{1,4})[.日일]?(?:[T, ]+(\d.*))?")
_COMPACT = re.compile(r"(1[89]|20)\d\d(0[1-9]|1[0-2])[0-3]\d")
_SERIALS = (20_000, 70_000)  # 1954 to 2091, as spreadsheets count days
_SERIAL_OF_EPOCH = 25_569


def parse_date(text: str, order: str) -> datetime | None:
    """Read a whole date, with or without a time of day. ``order`` settles the likes of 03/04/2021."""
    if len(text) > 100:
        return None
    text = unicodedata.normalize("NFKC", text)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    with suppress(ValueError, OverflowError), warnings.catch_warnings(action="ignore"):
        if numeric := _NUMERIC.fullmatch(text):
            parts = dict(zip("ymd" if len(numeric[1]) == 4 else order, numeric.groups()[:3], strict=True))
            year = int(parts["y"]) if len(parts["y"]) == 4 else datetime.strptime(parts["y"], "%y").year
            day = datetime(year, int(parts["m"]), int(parts["d"]))
            return parser.parse(f"{day.date()} {numeric[4]}") if numeric[4] else day
        if re.search("[a-zA-Z]{3}", text) and not re.search(r"\d[/.]\d+[/.]\d", text):
            # dateutil fills in what is missing, so a whole date is one that no default changes.
            one, other = (
                parser.parse(text, default=default, dayfirst=order != "ymd", yearfirst=order == "ymd")
                for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
            )
            return one if one == other else None
    return None


@dataclass
class Times:
    """A column of times, NaN where empty."""

    table: Table
    column: int
    values: NDArray[np.float64]
    dated: bool

    def as_dates(self) -> bool:
        """Take numbers for a spreadsheet's count of days, if they can be. Return whether these are dates."""
        known = self.values[~np.isnan(self.values)]
        if not self.dated and ((known > _SERIALS[0]) & (known < _SERIALS[1])).all():
            self.values, self.dated = np.round((self.values - _SERIAL_OF_EPOCH) * DAY), True
            if known.size:
                self.table.how["times"] = "spreadsheet serial dates"
                self.table.reading.note(
                    f"{self.table.name}: read numbers such as {known[0]:g} as a spreadsheet's dates."
                )
        return self.dated


class TimeReader:
    """Reads all the times of one study, so that they share a time zone."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._zone: tzinfo | None = None
        self._order = reading.date_order

    def column(self, table: Table, column: int) -> Times:
        """Read a column of numbers or of dates, whichever most of its cells are."""
        codes, texts = table.distinct(column)
        filled = np.array([text.casefold() not in EMPTY for text in texts])[codes]
        values = read_numbers(table, column)
        compact = all(_COMPACT.fullmatch(text) or text.casefold() in EMPTY for text in texts)
        dated = bool(filled.any()) and (compact or 2 * np.isfinite(values).sum() < filled.sum())
        if dated:
            values = self._dates(table, column, codes, texts)
        table.how["times"] = "dates" if dated else "numbers"
        like = "a whole date, such as 2021-03-14" if dated else "a number, as the other times are"
        way = ", or pass the column to --ignore" if column == table.roles.get("contact_time") else ""
        table.refuse(filled & np.isnan(values), column, f"is not {like}. Correct the cell{way}.")
        times = Times(table, column, values, dated)
        if re.search("dat[eu]|onset", table.label(column).casefold()) and filled.any():
            times.as_dates()
        return times

    def option(self, flag: str, value: object) -> tuple[float, bool]:
        """Read the value of ``--start`` or ``--end``, and tell whether it is a date."""
        text = str(value).strip()
        number = readings(text).get("point", math.nan)
        if math.isfinite(number) and not _COMPACT.fullmatch(text):
            return number, False
        orders = [self._order] if self._order else ORDERS[:2]
        dates = {parse_date(text, order) for order in orders} - {None}
        date = dates.pop() if len(dates) == 1 else None
        if date is None:
            raise InputError(f"{flag} {show(text)} is not a number or a clear date. Write it as 2021-03-14.")
        return self._seconds(date), True

    def _dates(
        self, table: Table, column: int, codes: NDArray[np.intp], texts: list[str]
    ) -> NDArray[np.float64]:
        def read(order: str) -> NDArray[np.float64]:
            dates = (parse_date(text, order) for text in texts)
            return np.array([math.nan if date is None else self._seconds(date) for date in dates])[codes]

        if not any((numeric := _NUMERIC.fullmatch(text)) and len(numeric[1]) < 4 for text in texts):
            return read(self._reading.date_order or "dmy")
        order = self._reading.date_order
        options = {each: read(each) for each in ([order] if order else ORDERS[:2])}
        if order is None:
            day_first, month_first = (np.isfinite(options[each]) for each in ORDERS[:2])
            differ = day_first & month_first & (options["dmy"] != options["mdy"])
            if differ.any() and day_first.sum() == month_first.sum():
                raise table.error(
                    int(differ.argmax()),
                    column,
                    "could have the day or the month first, and the other dates do not settle it. "
                    "Pass --date-order dmy or --date-order mdy.",
                )
            order = "dmy" if day_first.sum() >= month_first.sum() else "mdy"
            table.refuse(
                (day_first | month_first) & np.isnan(options[order]),
                column,
                "has its day and month the other way round from other dates. Write all dates one way.",
            )
            if (day_first != month_first).any():
                self._order = self._order or order
        table.how["date_order"] = order
        return options[order]

    def _seconds(self, date: datetime) -> float:
        if date.tzinfo is not None:
            self._zone = self._zone or date.tzinfo
            # Midnight stands for a calendar day, which summer time must not move to the day before.
            if date.time() != time() and date.utcoffset() != self._zone.utcoffset(date):
                self._reading.note(
                    f"The times are in several zones, and were moved to {date.astimezone(self._zone):UTC%z}."
                )
                date = date.astimezone(self._zone)
        return (date.replace(tzinfo=None) - EPOCH) / timedelta(seconds=1)
