"""Shorter steps where the iteration circles."""

import numpy as np

from .._typing import FloatArray


class Pace:
    """The share of each update that is taken. It falls while the estimates circle, and recovers as they go straight."""

    WINDOW, SLOWEST = 8, 0.1

    def __init__(self, damping: float | None) -> None:
        self.value = 1.0 if damping is None else 1 - damping
        self._adapts = damping is None
        self._start: FloatArray | None = None
        self._count, self._path, self._last_path = 0, 0.0, np.inf

    @property
    def of_model(self) -> float:
        """The share for priors and parameters. They chase the messages, so they must slow down more."""
        return max(self.value**3, 0.02) if self._adapts else self.value

    def observe(self, estimates: FloatArray, moved: float) -> bool:
        """Return whether the pace fell. ``moved`` is the mean change of ``estimates`` since the last call."""
        self._path += moved
        self._count += 1
        if not self._adapts or self._count % self.WINDOW != 1:
            return False
        travelled = self._path if self._start is None else np.abs(estimates - self._start).mean()
        slowed = bool(travelled < 0.5 * self._path and self._path > 0.4 * self._last_path)
        if slowed:
            self.value = max(0.6 * self.value, self.SLOWEST)
        elif travelled > 0.9 * self._path:
            self.value = min(1.1 * self.value, 1.0)
        self._last_path = np.inf if slowed or self._start is None else self._path
        self._start, self._path = estimates.copy(), 0.0
        return slowed
