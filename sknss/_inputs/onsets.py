"""What the beginning of symptoms says of the time of infection."""

from typing import NamedTuple

import numpy as np

from .._errors import ImpossibleObservationsError, listed
from .._memory import require_memory
from .._typing import Array, FloatArray, IntArray


class OnsetLikelihood(NamedTuple):
    """By node, the possible infection times and a factor on all within the horizon; then factors on single steps."""

    earliest: IntArray
    latest: IntArray
    early_factor: FloatArray
    row: IntArray
    step: IntArray
    factor: FloatArray


def onset_likelihood(
    node: Array,
    first: FloatArray,
    last: FloatArray,
    incubation: FloatArray,
    horizon: int,
    asymptomatic: float,
) -> OnsetLikelihood:
    """Each onset lies from ``first`` to ``last``. One that may lie past the horizon may also never come."""
    first, last = first.clip(max=horizon + 1).astype(np.int64), last.clip(max=horizon + 1).astype(np.int64)
    is_open, shortest, longest = last > horizon, int(np.argmax(incubation > 0)), len(incubation) - 1
    earliest = np.where(is_open & (asymptomatic > 0), 0, (first - longest).clip(0, horizon + 1))
    latest = np.where(is_open, horizon + 1, last - shortest)
    if (wrong := (latest < 0) | (~is_open & (asymptomatic == 1))).any():
        raise ImpossibleObservationsError(
            f"No infection from step 0 on gives node {listed(node[wrong])} symptoms that early, with an incubation of "
            f"at least {shortest} steps and asymptomatic={asymptomatic:g}. Count the steps from an earlier start.",
            node[wrong].tolist(),
        )
    # Long before an open range, only a case without symptoms fits. Just before and within it, any case does.
    early_factor = np.where(is_open & (first > 0) & (asymptomatic > 0), asymptomatic, 1.0)
    since = (first - longest).clip(min=0)
    until = np.where(is_open, np.where(early_factor < 1, horizon, first - shortest - 1), latest)
    sizes = (until - since + 1).clip(min=0)
    require_memory(
        100.0 * sizes.sum(), f"Onsets over {horizon:,} steps", "Count steps (days, say) from the start."
    )
    row = np.repeat(np.arange(len(node)), sizes)
    step = since[row] + np.arange(len(row)) - (np.cumsum(sizes) - sizes)[row]

    below, at_least = np.append(0, np.cumsum(incubation)), np.append(np.cumsum(incubation[::-1])[::-1], 0)
    low = (first[row] - step).clip(0, longest + 1)
    high = np.where(is_open[row], longest + 1, (last[row] - step + 1).clip(0, longest + 1))
    # Each tail comes from the side that keeps its digits.
    within = np.where(below[high] < 0.5, below[high] - below[low], at_least[low] - at_least[high])
    factor = ((1 - asymptomatic) * within + asymptomatic * is_open[row]) / early_factor[row]
    return OnsetLikelihood(earliest, latest, early_factor, row, step, factor)
