"""Query the values that are likelier codes or slips than facts. An early one would be named as the source."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._clock import Span
from ._columns import names
from ._columns.when import holds_dates, rough_days
from ._table import Table
from ._values.dates import DAY, ORDERS
from ._values.placeholders import is_code
from ._values.times import Times
from ._wording import missing_flag, show, typed

Floats = NDArray[np.float64]
_CYCLES = {"week": 52, "month": 12, "day": 30}
# Days that programs write for none, as days since 1970: 1899-12-30 to 1900-01-01, 1904-01-01 and 1970-01-01.
_ZERO_DAYS = (-25_569, -25_568, -25_567, -24_107, 0)


class _Gap(NamedTuple):
    """A gap in the times, with a minority on its far side."""

    far: NDArray[np.bool_]
    width: float
    bulk: float  # how long the times on the near side last
    usual: float  # their usual gap


def query_times(times: Times, span: Span, *, onsets: bool) -> None:
    """Refuse the times that lie far from all others, and point out those that lie apart."""
    _query_wrap(times, span)
    _refuse_codes(times, span, onsets)
    if span.dated:
        _refuse_other_year(times, span)
    if onsets or span.dated:
        for sign, bound in ((-1, span.start), (1, span.end)):
            _query_gap(times, span, sign, bound, most=1 / 3 if onsets else 1 / 10)
    if onsets and not span.dated:
        _query_zeros(times, span)


def query_codes(table: Table, column: int, values: Floats) -> None:
    """Point out a covariate's values that look like codes for "missing"."""
    ends = np.unique(values[~np.isnan(values)])
    codes = [value for value in {*ends[:3], *ends[-3:]} if is_code(value)]
    if not codes or (rest := np.setdiff1d(ends, codes)).size < 2:
        return
    low, high = rest[0], rest[-1]
    reach = max(high - low, 10)
    odd = sorted(
        code
        for code in codes
        if code > high + reach or code < low - reach or (code < 0 <= low and (rest.size > 2 or code < -1))
    )
    if odd:
        label = table.label(column)
        table.caution_rows(
            np.isin(values, odd),
            f"had {' or '.join(f'{code:g}' for code in odd)} in {show(label)}, which was used as a measurement, "
            f"though the rest lie from {low:g} to {high:g}. If that means missing, pass "
            f"{' '.join(missing_flag(label, f'{code:.0f}') for code in odd)}.",
        )


def _known(times: Times) -> Floats:
    return np.where(times.table.bad, np.nan, times.values)


def _query_wrap(times: Times, span: Span) -> None:
    """Weeks 50, 51, 1 and 2 are likelier a new year than a year with nothing in between."""
    table, values = times.table, _known(times)
    unit = names.unit(table.label(times.column))
    known = np.unique(values[~np.isnan(values)])
    if span.dated or unit not in _CYCLES or "year" in table.parts or known.size < 2:
        return
    cycle = _CYCLES[unit]
    if (
        unit == "week"
        and span.start is None
        and known[0] > 1000
        and known[-1] // 100 > known[0] // 100
        and (known % 100 <= 53).all()
    ):
        says = f"may be a year and a week. Write it like 2023-W01, or pass --start {known[0]:g} if weeks count on."
        raise table.error(int(np.nanargmax(values)), times.column, "a week with its whole year", says)
    if (
        known[0] < 1
        or known[-1] > cycle + (unit != "month")
        or (span.start is not None and span.start <= known[0])
    ):
        return
    gaps = np.diff(known)
    across = max(known[0] + cycle - known[-1], *np.sort(gaps)[-2:-1], 1)
    if gaps.max() <= max(2 * across, cycle / 4):
        return
    resumed = known[gaps.argmax() + 1]
    longer = "month" if unit == "day" else "year"
    says = f"comes before {unit} {resumed:g}, unless it is in the next {longer}."
    one = f"--start {known[0]:g} if all are in one {longer}"
    if unit == "day":
        table.caution_rows(values < resumed, f"had a day that {says} Write whole dates, or pass {one}.")
        return
    first = f"pass the first week with its year, as in --start 2022-W{resumed:02.0f}, or " * (unit == "week")
    raise table.error(
        int(np.nanargmin(values)),
        times.column,
        f"a {unit} with its year",
        f"{says} Add a column 'year', or {first or 'pass '}{one}.",
    )


def _refuse_codes(times: Times, span: Span, onsets: bool) -> None:
    """Refuse -99, 999 and 1900-01-01, however many rows have them, unless they continue the other times."""
    table, values = times.table, _known(times)
    known = np.unique(values[~np.isnan(values)])
    codes = [x for x in {*known[:3], *known[-3:]} if (x / DAY in _ZERO_DAYS if span.dated else is_code(x))]
    rest = np.setdiff1d(known, codes)
    if not rest.size:
        return
    reach = max(rest[-1] - rest[0], 365 * DAY if span.dated else 5 * span.step)
    for code in sorted(codes):
        rows = values == code
        early = code < rest[0] and (span.start is None or span.start > code)
        late = code > rest[-1] and span.end is None and onsets
        distance = max(rest[0] - code, code - rest[-1])
        if (
            (early or late)
            and (distance > reach or (code < 0 <= rest[0] and distance > 1))
            and not 0 < code < 10
        ):
            _refuse(times, rows, span, early=early, says="looks like a code for a missing time")
        elif early and code < 0 <= rest[0] and not span.dated:
            flag = missing_flag(table.label(times.column), f"{code:.0f}")
            table.caution_rows(
                rows, f"had the time {code:g}, the only one below 0. If that means none, pass {flag}."
            )


def _refuse_other_year(times: Times, span: Span) -> None:
    """In a long outbreak a mistyped year leaves no wide gap, but the row's other dates give it away."""
    table, days = times.table, _known(times) / DAY
    columns = [c for c in table.spare_columns() if names.time_rank(table.header[c]) >= names.Time.LATER]
    columns = [column for column in columns[:20] if holds_dates(table, column)]
    lags = [np.abs(rough_days(table, column, order) - days) for column in columns for order in ORDERS[:2]]
    nearest = np.fmin.reduce([np.full(len(days), np.nan), *lags])
    close, far = nearest < 60, nearest > 300
    if close.sum() < max(2 * far.sum(), 2):
        return
    for early, outside, bound in (
        (True, days < days[close].min(), span.start),
        (False, days > days[close].max(), span.end),
    ):
        rows = (
            far & outside & (times.values < bound if early and bound is not None else early or bound is None)
        )
        if rows.any():
            _refuse(times, rows, span, early=early, says="lies a year or so from the other dates in its row")


def _query_gap(times: Times, span: Span, sign: int, bound: float | None, *, most: float) -> None:
    values, early = _known(times), sign < 0
    unit, units = (DAY, "days") if span.dated else (span.step, "steps")
    wide = (120 if span.dated else 50) * unit
    gap = _find_gap(sign * values, most, wide)
    if gap is None or (bound is not None and (not early or bound <= np.nanmin(values))):
        return  # or the user has said that the study reaches that far, or ends before
    length = f"{gap.width / unit:,.0f} {units} {'before' if early else 'after'} the others"
    # A gap of most of a year is no lull between two seasons.
    times_bulk = 5 if not span.dated else 0.5 if gap.width >= 300 * DAY else 1
    if gap.width >= max(wide, times_bulk * gap.bulk, 10 * gap.usual) and bound is None:
        _refuse(times, gap.far, span, early=early, says=f"lies at least {length}")
    elif gap.width >= max(14 * unit, 5 * gap.usual) and (gap.width > gap.bulk or gap.width >= wide):
        effect = "puts the start of the outbreak there" if early else "draws the study out"
        first = show(times.table.text(times.column)[gap.far.argmax()])
        times.table.caution_rows(gap.far, f"lay at least {length}, which {effect}. Check {first}.")


def _find_gap(values: Floats, most: float, wide: float) -> _Gap | None:
    """Look among the highest values, at ``most`` that share, for the first ``wide`` gap, or else the widest."""
    known = np.sort(values[~np.isnan(values)])
    if known.size < 3:
        return None
    gaps = np.diff(known)
    first = gaps.size - max(int(most * known.size), 1)
    cut = first + int(np.minimum(gaps[first:], wide).argmax())
    below = gaps[:cut]
    # Outliers at the other end are no part of the bulk.
    bottom = np.flatnonzero(below[: gaps.size - first] >= wide).max(initial=-1) + 1
    steps = below[bottom:] if below[bottom:].any() else below
    usual = float(np.median(steps[steps > 0])) if steps.any() else 0.0
    return _Gap(values > known[cut], float(gaps[cut]), float(known[cut] - known[bottom]), usual)


def _refuse(times: Times, rows: NDArray[np.bool_], span: Span, *, early: bool, says: str) -> None:
    table = times.table
    flag, bound = ("--start", times.values[rows].min()) if early else ("--end", times.values[rows].max())
    advice = f"Correct it or, if it is right, pass {flag} {typed(span.spell(bound))}."
    advice += table.or_missing(rows, times.column)
    table.refuse(rows, times.column, "a time near the others", advice, says=says)


def _query_zeros(times: Times, span: Span) -> None:
    """Where nobody's onset is empty, 0 may be how the table says "not ill"."""
    values = _known(times)
    later = np.unique(values[values > 0])
    zeros = values == 0
    if not zeros.any() or not later.size or (values < 0).any() or span.start is not None:
        return
    usual = np.median(np.diff(later)) if later.size > 1 else later[0]
    many = zeros.sum() > 1 and not np.isnan(times.values).any() and zeros.mean() >= 0.2
    if many and zeros.sum() > max(len(zeros) / 2, 10):
        flag = missing_flag(times.table.label(times.column), "0")
        says = f"is the onset in most rows. If it means not ill, pass {flag}, and otherwise --start 0."
        raise times.table.error(int(zeros.argmax()), times.column, "an empty cell for not ill", says)
    if many or later[0] > max(3 * usual, (later[-1] - later[0]) / (1 + (zeros.sum() > 1))):
        flag = missing_flag(times.table.label(times.column), "0")
        times.table.caution_rows(
            zeros, f"had the onset 0, which makes them sources. If 0 means not ill, pass {flag}."
        )
