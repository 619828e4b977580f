"""The user's clock, and the model's steps on it."""

import math
import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._limits import MAX_STEPS
from ._problems import InputError
from ._reading import Reading
from ._values.dates import DAY, EPOCH
from ._values.times import TimeReader, Times
from ._wording import count, show

_UNITS = {"week": 7 * DAY, "day": DAY, "hour": 3600, "minute": 60, "second": 1}
_SHORT_UNITS = {"w": "week", "d": "day", "h": "hour", "min": "minute", "s": "second"}


@dataclass(frozen=True)
class Clock:
    """Step ``k`` of the model covers the times from ``start + k * step`` up to the next step.

    Attributes
    ----------
    start, step : float
        In the user's numbers or, with dates, in seconds (``start`` since 1970).
    horizon : int
        The last step.
    dated : bool
        Whether times are dates.
    """

    start: float
    step: float
    horizon: int
    dated: bool = False

    def to_steps(self, values: ArrayLike) -> NDArray[np.float64]:
        """The step in which each time falls, for times in the units of ``start``."""
        # Without the margin, 0.3 would fall short of the third step of 0.1.
        return np.floor((np.asarray(values, float) - self.start) / self.step + 1e-9)

    def to_times(self, steps: ArrayLike) -> NDArray[Any]:
        """When each step begins on the user's clock, as numbers or ``datetime64``."""
        values = self.start + np.asarray(steps) * self.step
        if not self.dated:
            return values
        unit = "D" if self.start % DAY == self.step % DAY == 0 else "s"
        return np.round(values).astype("int64").astype("datetime64[s]").astype(f"datetime64[{unit}]")

    def label(self, step: int) -> str:
        """When a step begins, as text."""
        time = self.to_times(step)
        return str(time).replace("T", " ") if self.dated else f"{time:.15g}"

    @property
    def step_label(self) -> str:
        """The length of a step, as text."""
        if not self.dated:
            return f"{self.step:.15g}"
        unit = next(unit for unit, seconds in _UNITS.items() if self.step % seconds == 0)
        return count(int(self.step // _UNITS[unit]), unit)


class Span(NamedTuple):
    """What the options say of the study's time, in the units of the observations."""

    step: float
    start: float | None
    end: float | None
    dated: bool

    def is_after(self, values: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which times are after the end, which may lie inside the last step."""
        if self.end is None:
            return np.zeros(len(values), bool)
        return values >= self.end + 1 if self.dated else values > self.end

    def spell(self, value: float) -> str:
        """A time, as the user would type it."""
        if not self.dated:
            return f"{value:.15g}"
        return str(EPOCH + timedelta(seconds=value)).removesuffix(" 00:00:00")


def read_span(columns: list[Times], reader: TimeReader, reading: Reading) -> Span:
    """Bring ``--step``, ``--start``, ``--end`` and the columns, of which the first leads, to one unit."""
    observed = columns[0]
    given = {"--step": _parse_step(reading.step)} if reading.step is not None else {}
    if observed.weekly and "--step" in given and not given["--step"][1]:
        given["--step"] = given["--step"][0] * _UNITS["week"], True
    for flag, value in (("--start", reading.start), ("--end", reading.end)):
        if value is not None:
            given[flag] = reader.option(flag, value, weekly=observed.weekly)
    dated = _agree(columns, given)
    options = {flag: value for flag, (value, _) in given.items()}
    usual = _UNITS["week"] if any(times.weekly for times in columns) else DAY if dated else 1
    return Span(options.get("--step", usual), options.get("--start"), options.get("--end"), dated)


def make_clock(observed: Times, span: Span, *, onsets: bool, lead: int = 0, also: ArrayLike = ()) -> Clock:
    """Set the clock from the options, or else to cover the observations, the times ``also`` and ``lead`` more steps."""
    table = observed.table
    values = np.where(table.bad, np.nan, observed.values)
    known = values[~np.isnan(values)]
    if not known.size and None in (span.start, span.end):
        raise InputError(
            f"{table.name} holds no time at all in column {show(table.label(observed.column))}, so there is no "
            f"case to explain. If the times are in another column, pass {table.flag('time')}."
        )
    first = span.start
    if first is None:
        first = _first_step(float(np.append(known, also).min()), span, onsets) - lead * span.step
    last = (
        float(np.nanmax(np.append(np.fmax(values, observed.until), also))) if span.end is None else span.end
    )

    horizon = float(Clock(first, span.step, 0, span.dated).to_steps(last))
    runs = f"The study runs from {span.spell(first)} to {span.spell(last)}"
    if horizon < 1:
        raise InputError(
            f"{runs}, which leaves no step for anything to spread. Say when the outbreak began with "
            "--start, or pass a later --end or a shorter --step."
        )
    if horizon > MAX_STEPS:
        rows = [table.lines[find(values)] for find in (np.nanargmin, np.nanargmax) if known.size]
        check = f", or check {table.name}, {table.unit}s {rows[0]} and {rows[1]}" if rows else ""
        raise InputError(
            f"{runs}: {horizon:,.12g} steps, over the limit of {MAX_STEPS:,}. Pass a longer step, such as "
            f"--step {_longer_step(last - first, span.dated)}, or --start and --end{check}."
        )
    return Clock(float(first), float(span.step), int(horizon), span.dated)


def _first_step(earliest: float, span: Span, onsets: bool) -> float:
    if span.dated:
        return earliest - earliest % DAY % min(span.step, DAY)
    first = math.floor(earliest) if span.step >= 1 else earliest
    # A state seen at step 3 says that there were steps before it. An onset does not.
    return first if onsets else min(first, 0)


def _longer_step(length: float, dated: bool) -> str:
    """A round step that fits a study of this length well within the limit."""
    least = 2 * length / MAX_STEPS
    if not dated:
        return f"{10 ** math.ceil(math.log10(least)):.15g}"
    unit = next((unit for unit in ("min", "h", "d") if _UNITS[_SHORT_UNITS[unit]] >= least), None)
    return f"1{unit}" if unit else f"{math.ceil(least / _UNITS['week'])}w"


def _parse_step(step: object) -> tuple[float, bool]:
    """Return a step's length, and whether it has a unit and so is in seconds."""
    if isinstance(step, timedelta):
        step = f"{step.total_seconds():f}s"
    if match := re.fullmatch(r"(\d{1,12}\.?\d*|\.\d+) ?([a-z]*)", str(step).strip().lower()):
        number, unit = float(match[1]), _SHORT_UNITS.get(match[2], match[2].removesuffix("s"))
        if not unit and number > 0:
            return number, False
        if unit in _UNITS and round(number * _UNITS[unit]) > 0:
            return round(number * _UNITS[unit]), True
    raise InputError(f"--step {show(step)} is not a length of time. Examples: 1d, 7d, 1h, 30min, or 5.")


def _agree(columns: list[Times], options: dict[str, tuple[float, bool]]) -> bool:
    """Return whether the study is in dates, and refuse a mixture of dates and numbers."""
    if not any(times.dated for times in columns) and not any(dated for _, dated in options.values()):
        return False
    kinds = {times.table.name: times.as_dates() for times in columns}
    kinds |= {flag: dated for flag, (_, dated) in options.items()}
    if not all(kinds.values()):
        plain, dated = (" and ".join(name for name in kinds if kinds[name] == x) for x in (False, True))
        raise InputError(
            f"Times are dates or have units in {dated}, but are plain numbers in {plain}. Use dates "
            "throughout, with a step such as 7d, or numbers throughout, with a step such as 7."
        )
    return True
