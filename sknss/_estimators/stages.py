"""The posterior of a random course: when each node's latent and infectious stages end."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from .._model import Course, Duration, Likelihood
from .._typing import FloatArray, IntArray

MOST_ROUNDS, CLOSE = 2000, 1e-7


@dataclass(frozen=True)
class LaterStages:
    """Both are by stage: the latent one, if there is one, and the infectious one."""

    ends: list[FloatArray]  # (n_nodes, horizon + 2): the first step after it
    durations: list[Duration]  # as given or learned

    @property
    def course(self) -> Course:
        return Course(None, None, *reversed(self.durations))

    def states(self, belief: FloatArray, time: int) -> FloatArray:
        """The weights of S, of each stage and of R."""
        reached = [
            each[:, : time + 1].sum(axis=1, dtype=float) / each.sum(axis=1) for each in (belief, *self.ends)
        ]
        within = [earlier - later for earlier, later in pairwise(np.minimum.accumulate(reached))]
        susceptible = belief[:, time + 1 :].sum(axis=1, dtype=float) / belief.sum(axis=1)
        return np.column_stack([susceptible, *within, np.min(reached, axis=0)])

    def likelihood(self, likelihood: Likelihood, nodes: IntArray, belief: FloatArray) -> FloatArray:
        """By infection time, the chance of what was seen of these nodes' stages. ``belief`` is theirs, as fitted.

        A fit keeps only the distribution of each time alone. They are joined as near to the durations' own laws
        as those allow, which is exact for what is seen at one step.
        """
        moves = [duration.transitions(likelihood.horizon) for duration in self.durations]
        wanted = [end[nodes].astype(float) + 1e-12 for end in self.ends]
        weights: list[FloatArray] = [np.ones(belief.shape) for _ in moves]
        for _ in range(MOST_ROUNDS):
            miss = max(_match(stage, belief, moves, weights, wanted[stage]) for stage in range(len(moves)))
            if miss < CLOSE:
                break
        return likelihood.of_stages(nodes, self.course, weights) / _ahead(moves, weights)[0]

    def to_plain(self) -> dict[str, Any]:
        return {"ends": self.ends, "durations": [vars(duration) for duration in self.durations]}

    @classmethod
    def from_plain(cls, state: dict[str, Any]) -> "LaterStages":
        return cls(state["ends"], [Duration(**duration) for duration in state["durations"]])


def later_stages(course: Course, ends: list[FloatArray], learned_means: list[float]) -> LaterStages | None:
    means = iter(learned_means)
    durations = [Duration(next(means)) if each.is_learned else each for each in course.durations.values()]
    return LaterStages(ends, durations) if durations else None


def _ahead(moves: list[FloatArray], weights: list[FloatArray]) -> list[FloatArray]:
    """For the infection and the end of each stage, the weight of all that follows it, by its time."""
    totals: list[FloatArray] = [np.ones(weights[0].shape)]
    for move, weight in zip(moves[::-1], weights[::-1], strict=True):
        totals.insert(0, ((weight * totals[0]) @ move.T).clip(min=1e-200))
    return totals


def _match(
    stage: int, belief: FloatArray, moves: list[FloatArray], weights: list[FloatArray], wanted: FloatArray
) -> float:
    """Scale a stage's weights so that its end has the wanted distribution, and return how far off that was."""
    ahead = _ahead(moves, weights)
    behind = belief / ahead[0]
    for move, weight in zip(moves[: stage + 1], weights, strict=False):
        behind = (behind @ move) * weight
    now = behind * ahead[stage + 1]
    scaled = weights[stage] * np.divide(wanted, now, out=np.ones(now.shape), where=now > 1e-100)
    weights[stage] = (scaled / scaled.max(axis=1, keepdims=True)).clip(min=1e-40)
    return float(np.abs(now - wanted).max(initial=0))
