"""The law of a stage of the disease, in whole steps."""

from dataclasses import dataclass

import numpy as np

from .._typing import FloatArray, IntArray
from .weak_priors import usual_duration


@dataclass(frozen=True)
class Duration:
    """Geometric from one step with this ``mean``, or else a ``table``. With neither, the mean is to be learned."""

    mean: float | None = None
    table: FloatArray | None = None  # chances for 0, 1, 2, ... steps

    @property
    def is_learned(self) -> bool:
        return self.mean is None and self.table is None

    def expected(self, horizon: int) -> float:
        """The mean, or that from which learning starts."""
        if self.table is not None:
            return float(self.table @ np.arange(len(self.table)))
        return usual_duration(horizon) if self.mean is None else self.mean

    def chances(self, horizon: int) -> FloatArray:
        """Of exactly and of at least 0 to ``horizon + 1`` steps, shape (2, horizon + 2)."""
        if self.table is not None:
            table = np.pad(self.table, (0, horizon + 2))
            return np.array([table, np.cumsum(table[::-1])[::-1]])[:, : horizon + 2].copy()
        ending = 1 / self.expected(horizon)
        at_least = (1 - ending) ** np.arange(horizon + 1)
        return np.array([np.append(0, ending * at_least), np.append(1, at_least)])

    def draw(self, size: int, random: np.random.Generator) -> IntArray:
        if self.table is not None:
            return random.choice(len(self.table), size, p=self.table)
        assert self.mean is not None
        return random.geometric(1 / self.mean, size)

    def averaged(self, at_end: FloatArray, each_step: FloatArray | None = None) -> FloatArray:
        """By the step at which the stage begins, the mean of ``at_end`` at the step where it is over.

        Rows are nodes, and the last column stands for "after the horizon". ``each_step`` holds factors that
        count for every step that is spent in the stage.
        """
        never = at_end.shape[1] - 1
        exactly, at_least = self.chances(never - 1)
        total, passed = np.zeros(at_end.shape), np.ones(at_end.shape)
        total[:, never] = at_end[:, never]
        for steps in range(np.flatnonzero(at_least).max() + 1):
            n = never - steps  # this many beginnings end within the horizon, and the next just after it
            if steps and each_step is not None:
                passed[:, : n + 1] *= each_step[:, steps - 1 :]
            total[:, :n] += exactly[steps] * passed[:, :n] * at_end[:, steps:never]
            if steps:
                total[:, n] += at_least[steps] * passed[:, n] * at_end[:, never]
        return total

    def transitions(self, horizon: int) -> FloatArray:
        """[a, b] is the chance that a stage that begins at a is over at b."""
        return self.averaged(np.eye(horizon + 2)).T
