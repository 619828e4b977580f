"""Longer steps for parameters on which EM crawls."""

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
