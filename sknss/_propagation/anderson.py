"""Anderson acceleration of the sweeps, for fixed points that damping cannot reach.

On a graph with many short loops, a cluster of cases can pass the blame round in a circle. The fixed point
is then unstable at any damping, but extrapolating from the last few sweeps still finds it.
"""

import numpy as np

from .._typing import FloatArray
from .spreading import Spreading

# The history holds 2 * DEPTH copies of the messages. Larger graphs circle in too many ways at once for it.
DEPTH, MAX_ENTRIES = 8, 2**19
FLOOR = 1e-30


class Anderson:
    """Works in place on the logarithms of ``messages``, which keeps them positive."""

    def __init__(self, messages: FloatArray) -> None:
        self.messages = messages
        self._steps = np.zeros((2, DEPTH, messages.size), np.float32)  # of the residual, and of the result
        self._n_steps = 0
        self._input = self._logs()
        self._last: FloatArray | None = None

    @staticmethod
    def suits(spreading: Spreading) -> bool:
        return spreading.messages.size <= MAX_ENTRIES and not spreading.wide

    def _logs(self) -> FloatArray:
        return np.log(self.messages.ravel() + np.float32(FLOOR))

    def forget_last(self) -> None:
        """The model has changed, so the next sweep cannot be compared with the last."""
        self._last = None

    def extrapolate(self) -> float:
        """Improve on the sweep that has just run, and return the most that it moved any entry."""
        flat, result = self.messages.ravel(), self._logs()
        moved = float(np.abs(flat - np.exp(self._input)).max(initial=0))
        now = np.array([result - self._input, result])
        if self._last is not None:
            self._steps[:, self._n_steps % DEPTH] = now - self._last
            self._n_steps += 1
        self._last, self._input = now, result
        if self._n_steps:
            residuals, results = self._steps[:, : self._n_steps]
            weighted = residuals * np.sqrt(flat)  # the logarithms of tiny entries matter little
            gram = (weighted @ residuals.T).astype(float)
            gram += np.diag(1e-4 * gram.diagonal() + 1e-12)
            mix = np.linalg.solve(gram, weighted @ now[0]).astype(np.float32)
            self._input = (result - (mix @ results).clip(-1, 1)).clip(max=0)
            np.exp(self._input, out=flat, where=flat > FLOOR)
            self._input = self._logs()
        return moved
