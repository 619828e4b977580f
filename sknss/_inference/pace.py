"""Step sizes: longer where EM crawls, shorter where the iteration circles."""

import numpy as np

from .._typing import FloatArray


class Stride:
    """Lengthens the steps of parameters that keep moving one way, and shortens them at a turn."""

    def __init__(self, most: float = 30.0) -> None:
        self._most = most
        self._gain: FloatArray | float = 1.0
        self._last: FloatArray | float = 0.0

    def __call__(self, step: FloatArray | float, pace: float) -> FloatArray:
        onward = step * self._last > 0
        self._gain = np.where(onward, self._gain * 1.3, self._gain / 3).clip(1, max(1, self._most * pace**2))
        self._last = step
        # A longer step goes at most one unit, on the log-odds scale of the parameters.
        longest = np.maximum(np.abs(step), 1).clip(max=2)
        return pace * np.clip(step * self._gain, -longest, longest)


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
