"""The user's clock, and the model's steps on it."""

import math
import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._limits import MAX_STEPS
from ._reading import InputError, count, show
from ._times import DAY, EPOCH, TimeReader, Times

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


def make_clock(
    observed: Times,
    contacts: Times | None,
    reader: TimeReader,
    *,
    onsets: bool,
    step: object,
    start: object,
    end: object,
) -> Clock:
    """Set the clock from the options, and from the observations where an option is missing."""
    given = {"--step": _parse_step(step)} if step is not None else {}
    given |= {
        flag: reader.option(flag, x) for flag, x in (("--start", start), ("--end", end)) if x is not None
    }
    dated = _agree([observed] if contacts is None else [observed, contacts], given)
    options = {flag: value for flag, (value, _) in given.items()}

    known = observed.values[~np.isnan(observed.values)]
    if not known.size and not {"--start", "--end"} <= options.keys():
        raise InputError(f"{observed.table.name} holds no time at all, so there is no case to explain.")
    length = options.get("--step", DAY if dated else 1)
    first = options.get("--start")
    if first is None:
        first = float(known.min())
        if dated:
            first -= first % DAY % min(length, DAY)
        else:
            # A state seen at step 3 says that there were steps before it. An onset does not.
            first = math.floor(first) if length >= 1 else first
            first = first if onsets else min(first, 0)
    last = options["--end"] if "--end" in options else float(known.max())
    if dated and "--end" in options and last % DAY == 0 and ":" not in str(end):
        last += DAY - 1

    def spell(value: float) -> str:
        return str(EPOCH + timedelta(seconds=value)).removesuffix(" 00:00:00") if dated else f"{value:.15g}"

    horizon = float(Clock(first, length, 0, dated).to_steps(last))
    span = f"The study runs from {spell(first)} to {spell(last)}"
    if horizon < 1:
        raise InputError(
            f"{span}, which leaves no step for anything to spread. Say when the outbreak began with "
            "--start, or pass a later --end or a shorter --step."
        )
    if horizon > MAX_STEPS:
        early, late = (observed.table.lines[f(observed.values)] for f in (np.nanargmin, np.nanargmax))
        raise InputError(
            f"{span}: {horizon:,.12g} steps, over the limit of {MAX_STEPS:,}. Pass a longer --step, or "
            f"--start and --end, or check {observed.table.name}, {observed.table.unit}s {early} and {late}."
        )
    return Clock(float(first), float(length), int(horizon), dated)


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
