"""What the links that name a case's infector say: who else is a case, when, and how long a generation takes."""

import numpy as np
import pandas as pd

from ._columns import names
from ._table import Table

_FEWEST_PAIRS = 3
_PRIOR_PAIRS = 3  # with a standard deviation of half the mean, so that a few alike do not rule out the rest


def names_infectors(table: Table) -> bool:
    """Whether a table's first column is called the infector. "source" may only be one end of a contact."""
    label = table.label(table.roles["source"])
    return table.how.get("in_cases", False) or (
        names.is_infector(label) and names.words(label) not in (("source",), ("source", "id"))
    )


def looks_like_transmissions(table: Table, contacts: pd.DataFrame, onsets: pd.Series) -> bool:
    """Whether contacts run from one earlier person to each case. ``onsets`` has all cases, and NaN if undated."""
    pairs = contacts[["source", "target"]].drop_duplicates()
    gaps = intervals_of(pairs, onsets)
    return bool(
        table.reading.directed is not False
        and pairs["target"].isin(onsets.index).all()
        and pairs["target"].nunique() >= 0.85 * len(pairs)
        and (gaps >= 0).sum() >= 0.8 * len(gaps)
    )


def intervals_of(links: pd.DataFrame, onsets: pd.Series) -> np.ndarray:
    """The time from the infector's onset to the case's, where both are known."""
    gaps = onsets.reindex(links["target"]).to_numpy(float) - onsets.reindex(links["source"]).to_numpy(float)
    return gaps[np.isfinite(gaps)]


def fit_serial_interval(gaps: np.ndarray, *, incubates: bool) -> tuple[float, float] | None:
    """The mean and the standard deviation. Only an incubation lets a case's onset come before the infector's."""
    gaps = gaps if incubates else gaps[gaps > 0]
    if len(gaps) < _FEWEST_PAIRS or (mean := float(gaps.mean())) < 1:
        return None
    variance = (((gaps - mean) ** 2).sum() + _PRIOR_PAIRS * (mean / 2) ** 2) / (len(gaps) - 1 + _PRIOR_PAIRS)
    return round(mean, 2), round(float(np.sqrt(variance)), 2)


def guess_times(links: pd.DataFrame, onsets: pd.Series, generation: float) -> np.ndarray:
    """Rough times for the undated cases: a generation before those whom they infected, or after their infector."""
    times = onsets.copy()
    for known, other, gap in (("target", "source", -generation), ("source", "target", generation)):
        for _ in range(10):
            guesses = pd.Series(times.reindex(links[known]).to_numpy() + gap, links[other].to_numpy())
            times = times.fillna(guesses.groupby(level=0).min())
    return times[onsets.isna()].dropna().to_numpy()
