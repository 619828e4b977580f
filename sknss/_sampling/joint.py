"""What a batch of tests at the horizon would tell, judged from the joint draws."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from .._typing import Array, BoolArray, FloatArray, IntArray

# The results of this many tests are taken together. Each further one doubles the work, and thins the draws.
MOST_TOGETHER = 8
# Among more candidates, only those that are best on their own are followed up.
SHORTLIST = 300
# Sets of sources are told apart only as far as leaves this many draws to a set, on average.
DRAWS_OF_SET, MOST_SETS = 32, 256


class JointDraws(NamedTuple):
    """The chains' draws one after another, with a bit for each of ``nodes``. No other node is ever infected."""

    nodes: IntArray
    sources: Array
    infectious: Array  # at the horizon

    def unpacked(self, bits: Array) -> BoolArray:
        return np.unpackbits(bits, axis=1, count=len(self.nodes)).view(bool)


def choose_tests(
    draws: JointDraws,
    candidates: IntArray,
    n: int,
    about_sources: bool,
    sensitivity: float,
    specificity: float,
) -> tuple[IntArray, FloatArray]:
    """Take the test that adds most to those before it, ``n`` times. Return the nodes, and the bits that each adds."""
    infectious = draws.unpacked(draws.infectious)
    in_doubt = np.isin(draws.nodes, candidates) & infectious.any(axis=0) & ~infectious.all(axis=0)
    nodes, infectious = draws.nodes[in_doubt], infectious[:, in_doubt]
    sets = _sets_of(draws.unpacked(draws.sources)) if about_sources else None
    chosen: list[int] = []
    bits: list[float] = []
    if len(nodes) > max(SHORTLIST, 3 * n):
        alone = _Judge(infectious, sets, sensitivity, specificity).gains()
        best = np.argsort(-alone, kind="stable")[: max(SHORTLIST, 3 * n)]
        nodes, infectious = nodes[best], infectious[:, best]
    judge, most = _Judge(infectious, sets, sensitivity, specificity), np.full(len(nodes), np.inf)
    for _ in range(min(n, len(nodes))):
        gains = np.minimum(judge.gains(), most)
        pick = int((gains + 1e-9 * judge.doubt).argmax())
        chosen.append(nodes[pick])
        bits.append(max(gains[pick], 0))
        if judge.is_full:  # start afresh, but credit no test with more than it added to these
            most = gains
            judge.forget()
        judge.add(pick)
        most[pick] = -np.inf
    idle = candidates[~np.isin(candidates, chosen)][: n - len(chosen)]  # their results are known
    return np.array([*chosen, *idle], int), np.pad(np.array(bits, float), (0, len(idle)))


def _sets_of(sources: BoolArray) -> IntArray:
    """Number each draw's set of sources. If there are too many, only the most doubtful sources tell them apart."""
    share, sets = sources.mean(axis=0), np.zeros(len(sources), np.int64)
    most = int(np.clip(len(sources) // DRAWS_OF_SET, 2, MOST_SETS))
    for node in np.argsort(np.abs(share - 0.5), kind="stable")[: np.count_nonzero(share * (1 - share))]:
        finer = 2 * sets + sources[:, node]
        numbers = (np.bincount(finer) > 0).cumsum() - 1
        if numbers[-1] >= most:
            break
        sets = numbers[finer]
    return sets


def _entropy(positive: FloatArray, total: FloatArray) -> FloatArray:
    """In bits, of a result given its row, where the rows have these weights. Shape (n_tests,)."""
    negative = (total[:, None] - positive).clip(min=0)
    return ((entr(positive) + entr(negative)).sum(axis=0) - entr(total).sum()) / (total.sum() * np.log(2))


class _Judge:
    """The information that one more test gives about the ``sets`` or, without them, about everybody's state."""

    def __init__(
        self, infectious: BoolArray, sets: IntArray | None, sensitivity: float, specificity: float
    ) -> None:
        n_draws = len(infectious)
        self._has_sets = sets is not None
        # By set, and half of the draws.
        cell = 2 * (0 if sets is None else sets) + (np.arange(n_draws) >= n_draws // 2)
        order = np.argsort(cell, kind="stable")
        self._cells = list(pairwise(np.searchsorted(cell[order], np.arange(cell.max() // 2 * 2 + 3))))
        self._positive = np.where(infectious[order], np.float32(sensitivity), np.float32(1 - specificity))
        share = infectious.mean(axis=0)
        errors = (entr([sensitivity, specificity]) + entr([1 - sensitivity, 1 - specificity])) / np.log(2)
        self._noise, self.doubt = share * errors[0] + (1 - share) * errors[1], share * (1 - share)
        self.forget()

    def forget(self) -> None:
        # By draw, the chance of each list of them.
        self._results = np.ones((len(self._positive), 1), np.float32)

    @property
    def is_full(self) -> bool:
        return self._results.shape[1] == 2 ** (MOST_TOGETHER - 1)

    def add(self, test: int) -> None:
        positive = self._positive[:, test, None]
        self._results = np.hstack([self._results * positive, self._results * (1 - positive)])

    def gains(self) -> FloatArray:
        """An estimate from draws is off by about one over their number, which the halves show and take out."""
        positive = np.array([self._results[a:b].T @ self._positive[a:b] for a, b in self._cells], float)
        total = np.array([self._results[a:b].sum(axis=0, dtype=float) for a, b in self._cells])
        halves = [(positive[half::2], total[half::2]) for half in (0, 1)]
        whole = self._gains(halves[0][0] + halves[1][0], halves[0][1] + halves[1][1])
        return 2 * whole - np.mean([self._gains(*half) for half in halves if half[1].any()], axis=0)

    def _gains(self, positive: FloatArray, total: FloatArray) -> FloatArray:
        """Both are by set and earlier results."""
        seen = total > 0
        left = _entropy(positive[seen], total[seen]) if self._has_sets else self._noise
        return _entropy(positive.sum(axis=0), total.sum(axis=0)) - left
