"""The answer of a fit that never settles: the mean of its later beliefs."""

import numpy as np

from .._typing import FloatArray
from .spreading import Spreading

# As shares of `max_iter`: how long the change may fail to halve before a fit counts as circling, and the time
# between two looks at its mean.
PATIENCE, BETWEEN_LOOKS = 0.2, 0.06
# The mean has settled if from one look to the next it moves a node's distribution by this many tolerances.
SETTLED = 30


class LaterAverage:
    """It covers the later half of the iterations. On short loops it begins as soon as the fit is seen to circle."""

    has_settled = False

    def __init__(self, spreading: Spreading, max_iter: int, tol: float) -> None:
        self._spreading, self._max_iter, self._tol = spreading, max_iter, tol
        self._totals: list[FloatArray] = []
        self._last_look: FloatArray | None = None
        self._count, self._best, self._n_since_best, self._is_on = 0, np.inf, 0, False

    @property
    def _circles(self) -> bool:
        # Without short loops a long plateau is a prior that is still finding its way.
        return (
            self._n_since_best > max(PATIENCE * self._max_iter, 50) and self._spreading.layout.has_short_loops
        )

    def prepare(self, n_iter: int) -> None:
        self._is_on = n_iter > self._max_iter // 2 or self._circles
        if self._is_on:
            self._spreading.record_beliefs()
        else:
            self._totals, self._count, self._last_look = [], 0, None

    def add(self, change: float) -> None:
        self._n_since_best += 1
        if change < self._best / 2:
            self._best, self._n_since_best = change, 0
        if not self._is_on:
            return
        marginals = self._spreading.marginals
        self._totals = self._totals or [np.zeros_like(marginal) for marginal in marginals]
        for total, marginal in zip(self._totals, marginals, strict=True):
            total += marginal
        self._count += 1
        if self._circles and self._count % max(round(BETWEEN_LOOKS * self._max_iter), 10) == 0:
            last, self._last_look = self._last_look, self._totals[0] / self._count
            moved = np.inf if last is None else np.abs(self._last_look - last).sum(axis=1).mean() / 2
            self.has_settled = bool(moved <= SETTLED * self._tol)

    @property
    def mean(self) -> list[FloatArray] | None:
        return [total / self._count for total in self._totals] or None
