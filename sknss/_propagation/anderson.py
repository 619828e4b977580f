"""Anderson acceleration of the sweeps, for fixed points that damping cannot reach.

On a graph with many short loops, a cluster of cases can pass the blame round in a circle. The fixed point is then
unstable at any damping, but extrapolating from the last few sweeps still finds it. Each cluster circles in its own
way, so each node mixes those sweeps as suits the nodes around it.
"""

import numpy as np

from .. import _kernels
from .._memory import available_memory
from .spreading import Spreading

# The history holds DEPTH + 2 copies of the messages.
DEPTH = 8
# In entries of the messages. A larger problem without short loops circles only by its prior, which damping cures.
SMALL, LARGE = 2**19, 2**24


class Anderson:
    """Works in place on the messages. The arrays are those of `Extrapolation` in _native/propagation/anderson.h."""

    # With fewer hops, neighbours mix so differently that they unsettle each other.
    n_hops, ridge = 12, 1e-6

    def __init__(self, spreading: Spreading) -> None:
        self._spreading, self.layout = spreading, spreading.layout
        self.input = spreading.messages[: len(self.layout.neighbour)].astype(np.float32)
        spreading.record_beliefs()
        self.result, self.result_steps = self.input.copy(), np.zeros((DEPTH, *self.input.shape), np.float32)
        self.residual = np.zeros((spreading.n_nodes, *self.input.shape[1:]), np.float32)
        self.residual_steps = np.zeros((DEPTH, *self.residual.shape), np.float32)
        self.products = np.zeros((spreading.n_nodes, DEPTH * (DEPTH + 3)))
        self._n_steps, self._has_last = 0, False

    @staticmethod
    def suits(spreading: Spreading) -> bool:
        size = spreading.messages.size
        if spreading.wide or not size or size > LARGE:
            return False
        return size <= SMALL or (
            spreading.layout.has_short_loops and 8.0 * (DEPTH + 2) * size < available_memory()
        )

    def forget_last(self) -> None:
        """The model has changed, so the next sweeps cannot be compared with the last."""
        self._has_last = False

    def extrapolate(self) -> float:
        """Improve on the sweeps that have just run, and return the most that they moved any entry."""
        step = self._n_steps % DEPTH if self._has_last else -1
        self._n_steps, self._has_last = self._n_steps + self._has_last, True
        spreading = self._spreading
        return _kernels.extrapolate(
            self,
            spreading.messages,
            spreading.padded_belief,
            min(self._n_steps, DEPTH),
            step,
            spreading.n_threads,
        )
