"""Learning the hazard of infection from outside the graph, by EM."""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import expit, logit

from .._model import PRIOR_CASES, PRIOR_NODES, USUAL_EFFECT, USUAL_RISE, Matrix, Unlisted
from .._priors import Stride
from .._typing import FloatArray, IntArray
from .spreading import Spreading


def at_risk(belief: FloatArray) -> FloatArray:
    """The chance of being susceptible just before each of the steps 1 to T."""
    return np.cumsum(belief[..., :0:-1], axis=-1)[..., :0:-1]


def by_step(values: FloatArray) -> FloatArray:
    return (
        np.einsum("it->t", values).astype(float) if len(values) < 2**16 else values.sum(axis=0, dtype=float)
    )


class Background:
    """One rate for all nodes and steps."""

    _needs_only_totals = True

    def __init__(self, horizon: int, unlisted: Unlisted) -> None:
        self.horizon, self._n_unlisted = horizon, unlisted.number
        self._unlisted_at_risk = float(unlisted.number) * (np.arange(1, horizon + 1) <= unlisted.until)
        self.level = np.full(
            1, logit(PRIOR_CASES / (PRIOR_NODES * max(horizon, 1) + self._unlisted_at_risk.sum() / 10))
        )
        self._stride = Stride()

    @property
    def hazard(self) -> FloatArray:
        """Shape (1 or n_nodes, horizon)."""
        return np.broadcast_to(expit(self.level), (1, self.horizon))

    @property
    def fitted(self) -> Any:
        return float(expit(self.level[0]))

    def prepare(self, spreading: Spreading) -> None:
        """Set the hazard, and have the sweeps keep what moves it."""
        spreading.set_background(self.hazard)
        spreading.counts_arrivals = True
        if not self._needs_only_totals:
            spreading.record_beliefs(outside=True)

    def update(self, spreading: Spreading, pace: float) -> float:
        """Move the hazard, and return how far a node's probabilities move with it."""
        if not self.horizon:
            return 0.0
        old = self.hazard
        self._step(spreading, pace)
        new = self.hazard
        spreading.set_background(new)
        # The cases among the unlisted would all have been nodes.
        return float(np.abs(new - old).mean()) * (1 + self._n_unlisted / spreading.n_nodes) / pace

    def _step(self, spreading: Spreading, pace: float) -> None:
        exposure = spreading.exposure + PRIOR_NODES * self.horizon
        exposure += self._unlisted_at_risk.sum()
        target = (spreading.arrivals + PRIOR_CASES) / exposure
        self.level = (self.level + self._stride(logit(target) - self.level, pace)).clip(-30, 15)


class Histogram(Background):
    """A free rate for each step, from the observed nodes alone. For a model without contacts."""

    _needs_only_totals = False

    def __init__(self, horizon: int, unlisted: Unlisted, observed: IntArray) -> None:
        super().__init__(horizon, unlisted)
        self._observed = observed
        self.level = logit(1 / (horizon + 1.0 - np.arange(horizon)))

    @property
    def fitted(self) -> Any:
        return expit(self.level)

    def _step(self, spreading: Spreading, pace: float) -> None:
        cases = by_step(spreading.belief[self._observed])
        # Times seen only about once suggest as many cases at times not seen (Good, 1953).
        unseen = 0.5 + (cases[1:].clip(max=1) * np.exp(1 - cases[1:].clip(min=1))).sum()
        cases += unseen / (self.horizon + 1)
        self.level = logit(cases[1:-1] / (at_risk(cases) + self._unlisted_at_risk))


class HazardRule(NamedTuple):
    """The hazard of a row x at step t is expit(level[t - 1] + (x - centre) @ weights)."""

    level: FloatArray
    centre: FloatArray
    weights: FloatArray
    std: FloatArray

    @property
    def usual(self) -> FloatArray:
        """The hazard at the centre, which nodes without covariates get."""
        return expit(self.level)

    def hazard(self, F: Matrix) -> FloatArray:
        return expit(self.level + F.fields(self.centre, np.append(self.weights, 0))[0][:, None])


class Regression(Background):
    """A logistic hazard with a level for each step and, given F, an effect for each covariate.

    The levels follow a random walk and the effects a Gaussian prior. Both precisions are learned by the
    evidence, so steady rates are smoothed, swinging ones are not, and useless covariates vanish.
    """

    _needs_only_totals = False

    def __init__(
        self, horizon: int, unlisted: Unlisted, last_seen: int, n_nodes: int, F: Matrix | None, rows: IntArray
    ) -> None:
        super().__init__(horizon, unlisted)
        self.level = np.full(horizon, self.level[0] + 1)
        self._seen = min(max(last_seen, 1), horizon)  # later steps keep the last level
        self._F, self._rows = F, rows
        self._smoothness, self._ridge = 2.0, 4.0
        self._shift = np.zeros(1 if F is None else n_nodes)
        if F is not None:
            self._centre, self._scale = F.moments.mean, float(np.sqrt(F.moments.variance.sum())) or 1.0
            self._weights, self._std = np.zeros(F.n_columns), np.full(F.n_columns, self._ridge**-0.5)

    @property
    def hazard(self) -> FloatArray:
        return expit((self.level + self._shift[:, None]).clip(-30, 15))

    @property
    def fitted(self) -> Any:
        return expit(self.level)

    @property
    def rule(self) -> HazardRule | None:
        if self._F is None:
            return None
        return HazardRule(self.level, self._centre, self._weights / self._scale, self._std / self._scale)

    def _step(self, spreading: Spreading, pace: float) -> None:
        seen = self._seen
        hazard, risk = self.hazard[:, :seen], at_risk(spreading.belief)[:, :seen]
        outside = spreading.outside[:, :seen]
        score, complete = outside - hazard * risk, hazard * (1 - hazard) * risk
        # What is not known of the hidden times is no information (Louis, 1982).
        hidden = outside * (1 - hazard) ** 2 + (risk - outside) * hazard**2 - score**2
        # The unlisted are taken to have covariates like the nodes', so each node stands for a share of them.
        escaped = hazard * self._unlisted_at_risk[:seen] / spreading.n_nodes
        score, complete = score - escaped, complete + escaped * (1 - hazard)
        self._move_levels(
            score.sum(axis=0), complete.sum(axis=0), (complete - hidden).sum(axis=0).clip(min=0), pace
        )
        if self._F is not None:
            self._move_effects(self._F, score.sum(axis=1)[self._rows], complete.sum(axis=1)[self._rows], pace)

    def _move_levels(
        self, score: FloatArray, complete: FloatArray, observed: FloatArray, pace: float
    ) -> None:
        level, tie = self.level[: self._seen], self._smoothness
        hazard = expit(level)
        score = score + PRIOR_CASES / len(level) - PRIOR_NODES * hazard / len(level)
        prior = (PRIOR_CASES + PRIOR_NODES * hazard * (1 - hazard)) / len(level)
        rise = np.diff(level)
        score += tie * np.diff(rise, prepend=0, append=0)
        ties = tie * np.convolve(np.ones(len(rise) + 2), [1, 1], "valid")
        ties[0] -= tie
        ties[-1] -= tie

        def factor(diagonal: FloatArray) -> FloatArray:
            return linalg.cholesky_banded(np.array([diagonal, np.full(len(level), -tie)]), lower=True)

        step = linalg.cho_solve_banded(
            (factor(np.maximum(observed, complete / 2) + prior + ties), True), score
        )
        level = (level + self._stride(step, pace)).clip(-30, 15)
        self.level = np.append(level, np.full(self.horizon - len(level), level[-1]))
        # The diagonal of a tridiagonal inverse, from its factors in both directions.
        diagonal = observed + prior + ties
        variance = 1 / (factor(diagonal)[0] ** 2 + factor(diagonal[::-1])[0, ::-1] ** 2 - diagonal)
        determined = max(((observed + prior) * variance).sum() - 1, 0)
        self._smoothness *= ((determined + 1) / (rise @ rise + USUAL_RISE) / tie) ** (0.5 * pace)

    def _move_effects(self, F: Matrix, score: FloatArray, complete: FloatArray, pace: float) -> None:
        def curvature(precision: FloatArray) -> tuple[FloatArray, FloatArray]:
            """The effects' posterior precision and gradient, with the levels left free to follow."""
            gram, gradient = F.gram(self._centre, precision, score)
            share = gram[-1, :-1] / (gram[-1, -1] + PRIOR_CASES)
            information = (np.tril(gram[:-1, :-1]) - np.tril(np.outer(share, gram[-1, :-1]))) / self._scale**2
            information[np.diag_indices_from(information)] += self._ridge
            return linalg.cholesky(information, lower=True), gradient[:-1] / self._scale

        root, gradient = curvature(complete)
        step = linalg.cho_solve((root, True), gradient - self._ridge * self._weights)
        # The spread of the nodes' scores measures the information that was really observed.
        variance = (linalg.lapack.dtrtri(curvature(score**2)[0], lower=1)[0] ** 2).sum(axis=0)
        moved = F.fields(self._centre, np.append(step / self._scale, 0))[0]
        length = pace / max(1.0, float(np.abs(moved).max()))
        self._weights, self._std = self._weights + length * step, np.sqrt(variance)
        self._shift[self._rows] += length * moved
        determined = (1 - self._ridge * variance).sum()
        self._ridge *= (
            (determined + 0.5) / (self._weights @ self._weights + USUAL_EFFECT) / self._ridge
        ) ** (0.3 * pace)
