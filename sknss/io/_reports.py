"""When the cases were reported, diagnosed or admitted, which bounds the time of those without an onset."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ._clock import Span
from ._columns import names
from ._problems import InputError
from ._table import Mask
from ._values.dates import DAY
from ._values.times import Floats, TimeReader, Times

_FEWEST = 5  # cases with both times, from which the delay is learned
_MOST_EARLY = 0.2  # of such cases before their onset. More, and the admission was for something else


class Reports(NamedTuple):
    first: Floats  # by row, on the user's clock; NaN for none
    delay: float | None  # the mean number of steps from the onset


def read_reports(onsets: Times, undated: Mask, span: Span) -> Reports:
    """Read the earliest such time of each row. A cell that cannot be read bounds nothing."""
    table, first, used = onsets.table, np.full(len(undated), np.nan), []
    for column in table.spare_columns() if undated.any() else ():
        values = _read(onsets, column, span)
        lags = values - onsets.values
        if (
            np.isfinite(values[undated]).any()
            and (lags < -span.step).sum() <= _MOST_EARLY * np.isfinite(lags).sum()
        ):
            first = np.fmin(first, values)
            used.append(column)
    table.how["case_columns"] += map(table.label, used)
    table.note_rows(
        undated & np.isfinite(first),
        f"had no onset, but a time in {table.show_columns(used)}: read as infected by then.",
    )
    lags = (first - onsets.values)[np.isfinite(first - onsets.values)].clip(min=0) / span.step
    return Reports(first, float(lags.mean()) if len(lags) >= _FEWEST else None)


def _read(onsets: Times, column: int, span: Span) -> Floats:
    table, label = onsets.table, onsets.table.header[column]
    nothing = np.full(len(table.lines), np.nan)
    if not names.is_report(label) or names.unit(label) in {"week", "month", "year"} - {
        names.unit(table.label(onsets.column))
    }:
        return nothing
    if not span.dated and not names.unit(label):  # its numbers may be a yes or no
        return nothing
    order = table.how.get("date_order", table.reading.date_order)
    aside = replace(
        table.reading, date_order=order, weeks=table.how.get("weeks"), notes=[], cautions=[], errors=[]
    )
    alone = replace(table, how=dict(table.how), reading=aside, bad_lines=set())
    try:
        times = TimeReader(aside).column(alone, column)
    except InputError:
        return nothing
    if (times.as_dates() if span.dated else times.dated) != span.dated:
        return nothing
    values = np.where(alone.bad, np.nan, times.values)
    if span.dated:  # a day stands for its end
        values += (values % DAY == 0) * max(DAY - span.step, 0)
    # A mistyped year or a code would draw the study out.
    low, high = np.nanmin(onsets.values, initial=np.inf), np.nanmax(onsets.values, initial=-np.inf)
    reach = max(high - low, 30 * span.step)
    return np.where(
        (values >= (low - reach if span.dated else min(low, 0))) & (values <= high + reach), values, np.nan
    )
