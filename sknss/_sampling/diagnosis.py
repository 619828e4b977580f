"""How far the probabilities may be from the posterior's, and whether the chains agree."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._typing import FloatArray
from .batches import MOST_KEPT, Batch, Sums

# In units of the tolerance: the errors of a single source's probabilities together, the error of the worst
# node, and the gap between chains.
SUMMED_ERROR, WORST_NODE, LARGEST_GAP = 3, 2.5, 2.5
# Among many nodes the largest estimates of the error are mostly their own noise, so one in this many may exceed it.
NODES_FOR_AN_EXCEPTION = 200
LARGEST_R_HAT = 1.05


class Diagnosis(NamedTuple):
    error: float  # the Monte Carlo error, from the spread of the batches
    gap: float  # the same from the spread of the chains, which shows those that are stuck apart
    r_hat: float  # the largest of a learned parameter

    def agrees(self, tol: float) -> bool:
        return self.gap <= LARGEST_GAP * max(tol, self.error / 2) and self.r_hat <= LARGEST_R_HAT

    def passes(self, tol: float) -> bool:
        return self.error <= tol and self.agrees(tol)


def diagnose(chains: Sequence[Sequence[Batch]]) -> Diagnosis:
    batches = [batch for chain in chains for batch in chain]
    error = _error([batch.sums for batch in batches], [batch.size for batch in batches])
    # One chain stands for two: its earlier and its later half.
    half = len(batches) // 2
    groups = chains if len(chains) > 1 else [part for part in (batches[:half], batches[half:]) if part]
    totals = [Sums.total([batch.sums for batch in group]) for group in groups]
    gap = _error(totals, [sum(batch.size for batch in group) for group in groups])
    return Diagnosis(error, gap, _r_hat(groups))


def _error(parts: Sequence[Sums], sizes: Sequence[int]) -> float:
    """The largest standard error of a probability, or what the sources' errors add up to."""
    if len(parts) < 2:
        return np.inf
    belief, ends, source, first, start = (
        _standard_error([getattr(part, name) for part in parts], sizes)
        for name in ("belief", "ends", "source", "first", "start")
    )
    by_node = np.sort(
        np.append(
            np.max([belief.max(axis=1), ends.max(axis=(1, 2), initial=0), source, first], axis=0), start.max()
        )
    )[::-1]
    # One source's probabilities are a distribution, which may be far off though each of them is small.
    n_sources = max(1, sum(part.source.sum() for part in parts) / sum(sizes))
    summed = source.sum() / n_sources**2 / SUMMED_ERROR
    return float(max(by_node[len(by_node) // NODES_FOR_AN_EXCEPTION], by_node[0] / WORST_NODE, summed))


def _standard_error(sums: Sequence[FloatArray], sizes: Sequence[int]) -> FloatArray:
    mean = sum(sums) / sum(sizes)
    squares = sum((part - size * mean) ** 2 for part, size in zip(sums, sizes, strict=True))
    return np.sqrt(squares * len(sums) / (len(sums) - 1)) / sum(sizes)


def _r_hat(groups: Sequence[Sequence[Batch]]) -> float:
    kept = [np.concatenate([batch.parameters for batch in group]) for group in groups]
    size = min(map(len, kept))
    draws = np.array([part[:size][:: 1 + size // (3 * MOST_KEPT)] for part in kept])
    draws = draws[..., np.ptp(draws, axis=(0, 1)) > 0]
    if not draws.size:
        return 1.0
    if len(draws) < 2 or draws.shape[1] < 4:
        return np.inf
    from arviz_stats.base import array_stats  # slow to load, and only a fit that learns needs it

    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.nan_to_num(array_stats.rhat(draws, chain_axis=0, draw_axis=1), nan=np.inf).max())
