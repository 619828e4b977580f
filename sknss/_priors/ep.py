"""Expectation propagation: a full Gaussian over the weights, for few or correlated covariates.

Each row and each weight has a site exp(-precision * z**2 / 2 + field * z) in its own variable z.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy import linalg

from .. import _kernels
from .._model import Matrix
from .._typing import FloatArray
from .base import Diverged
from .linear import LONGEST_STEP, TINY, LinearPrior, Perceptron
from .rules import Rule
from .weights import Gaussian

# Beyond this many features a fit keeps the weights' variances, not their covariance.
MAX_KEPT_COVARIANCE = 2048


def is_wide(F: Matrix) -> bool:
    return F.n_columns > max(2 * F.n_rows, 256)


def step_cost(F: Matrix) -> float:
    """Multiplications in one step."""
    if is_wide(F):
        return 4.0 * F.n_rows**2 * F.n_columns
    return (8.0 if sp.issparse(F.data) else 1.0) * F.size * F.n_columns + F.n_columns**3 / 3


class Joint(NamedTuple):
    """The product of all sites."""

    mean: FloatArray
    variance: FloatArray
    root: FloatArray | None  # covariance = root.T @ root
    log_determinant: float
    row_mean: FloatArray
    row_variance: FloatArray


def _inverse_root(precision: FloatArray) -> FloatArray:
    factor = linalg.cholesky(precision, lower=True, overwrite_a=True, check_finite=False)
    return linalg.lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]


class EpPrior(LinearPrior):
    name = "ep"
    most_updates = 2
    REMEMBERED = (*LinearPrior.REMEMBERED, "_rows", "_weights", "_n_steps")

    def __init__(self, F: Matrix, model: Perceptron, rate: float) -> None:
        super().__init__(F, model, rate, centred=model.threshold is None)
        self.work = step_cost(F) / 20 + 40 * F.n_rows
        self.blas_threads = F.n_threads if F.n_columns > 100 else 1
        self._row_threads = F.kernel_threads if self.blas_threads == 1 else 1
        # Precision and field, as are the weights' sites. They start as a faint vote for the flat rate.
        self._rows = np.outer([1, self._first_intercept], np.full(F.n_rows, 0.02 / self._size**2))
        self._weights = np.array([np.ones(F.n_columns + 1), np.zeros(F.n_columns + 1)])
        self._design = None
        if is_wide(F):
            centred = (
                F.in_memory("solver='ep' with more features than nodes", dense=True) - self.centre
            ) / self.unit
            self._design = np.column_stack([centred, np.ones(F.n_rows)])
        # Many rows to a weight would otherwise be certain after one step, and of the wrong weights.
        self._n_steps, self._least_doubt = 0, 0.5
        self._joint: Joint | None = None
        # Each field's variance without its own site, and that site's pull.
        self._cavities = np.empty((2, F.n_rows))

    def start_at(self, weights: FloatArray) -> None:
        self._least_doubt = 0.0
        self._weights[:, :-1] = np.sqrt(self.F.n_rows) * np.array([np.ones(len(weights)), -weights])

    def update(self, evidence: FloatArray, pace: float) -> None:
        before = (self._joint or self._refresh()).row_mean
        step = self._move_sites(evidence, pace)
        # Rows with little evidence pull without stiffening, and together could throw the fields anywhere.
        last = np.inf
        while (moved := np.mean((self._refresh().row_mean - before) ** 2)) < last / 2:
            if moved < (LONGEST_STEP * self._size) ** 2:
                break
            last = float(moved)
            step /= 2
            self._rows -= step
        self.odds = self._respond(evidence)[0][3].copy()

    def _move_sites(self, evidence: FloatArray, pace: float) -> FloatArray:
        """Return the step of the rows' sites."""
        joint = self._joint or self._refresh()
        # All rows move at once, each as if alone, so the first steps would overshoot.
        share = pace * min(0.1 * 1.4 ** min(self._n_steps, 10), 0.6)
        fields, spread = self._respond(evidence)
        mean, pull, stiffness, _ = fields
        precision = stiffness / np.maximum(1 - spread * stiffness, 1e-6)
        step = np.array([precision, pull + precision * (mean + spread * pull - self.offset)])
        step -= self._rows
        step *= share
        self._rows += step

        spread = spread + self._cushion(float(spread.mean()))
        if not (decided := self._hold_decided_weights(fields, spread)):
            self.precision, self.field = self._weight_cavities(joint)
        self._n_steps += 1
        self._least_doubt *= 0.01 if decided else 1 - 0.8 * share
        if self._n_steps > 4:
            self._learn(fields, spread, share, decided)
        if self.law is Gaussian:
            self._weights[:, :-1] = np.array([[self.scale**-2], [0]])
        elif decided:
            self._weights[:, :-1] = np.array(
                [np.ones(self.F.n_columns), self.scale * np.sign(self.field[:-1])]
            )
            self._weights[:, :-1] /= TINY * self.scale**2
        else:
            self._match_weights(joint, share)
        return step

    def _shift_intercept(self, by: float) -> None:
        super()._shift_intercept(by)
        self._rows[1] += self._rows[0] * by

    def _respond(self, evidence: FloatArray) -> tuple[FloatArray, FloatArray]:
        joint = self._joint or self._refresh()
        spread, own_pull = self._cavities
        noise_variance = self.noise_variance + self._cushion(float(spread.mean()))
        fields = _kernels.respond(
            joint.row_mean, spread, own_pull, evidence, self.offset, noise_variance, self._row_threads
        )
        return fields, spread

    def _set_cavities(self, joint: Joint) -> None:
        (precision, field), (spread, own_pull) = self._rows, self._cavities
        np.divide(joint.row_variance, np.maximum(1 - precision * joint.row_variance, 1e-6), out=spread)
        np.subtract(field, precision * joint.row_mean, out=own_pull)

    def _weight_cavities(self, joint: Joint) -> FloatArray:
        cavity = np.array([1 / joint.variance, joint.mean / joint.variance]) - self._weights
        cavity[0] = cavity[0].clip(min=-0.9 / self.scale**2)
        return cavity

    def _match_weights(self, joint: Joint, share: float) -> None:
        """Damping moments, not sites, keeps a weight from leaping to certainty."""
        cavity = self._weight_cavities(joint)[:, :-1]
        mean, variance = self.law.moments(self.precision[:-1], self.field[:-1], self.scale)
        mean = joint.mean[:-1] + share * (mean - joint.mean[:-1])
        variance = joint.variance[:-1] + share * (variance + 1e-9 * self.scale**2 - joint.variance[:-1])
        precision = np.maximum(1 / variance - cavity[0], 0.3 / self.scale**2)
        self._weights[:, :-1] = precision, mean * (cavity[0] + precision) - cavity[1]

    def _refresh(self) -> Joint:
        self._weights[:, -1] = self.intercept_scale**-2, 0
        for keep in (0.5, 0.5, 0.5, 0.0, None):
            try:
                joint = (
                    self._multiply_by_weight()
                    if self._design is None
                    else self._multiply_by_row(self._design)
                )
                if (joint.variance * self._weights[0]).max() < 4:
                    break
            except linalg.LinAlgError:
                pass
            if keep is None or self._joint is None:
                raise Diverged
            # Rows that widen the posterior have all but undone it. They back off, keeping their pull.
            dropped = self._rows[0].clip(max=0) * (1 - keep)
            self._rows -= np.array([dropped, dropped * self._joint.row_mean])
        self._joint, self.mean, self.variance = joint, joint.mean.copy(), joint.variance
        self._set_cavities(joint)
        self._require_sane()
        return joint

    def _multiply_by_weight(self) -> Joint:
        to_F = self._in_units_of_F(np.ones(self.F.n_columns + 1))
        precision, field = self.F.gram(self.centre, *self._rows)
        precision *= to_F
        precision *= to_F[:, None]
        precision[np.diag_indices_from(precision)] += self._weights[0]
        root = _inverse_root(precision)
        mean = np.einsum("ij,i->j", root, np.einsum("ij,j->i", root, field * to_F + self._weights[1]))
        row_mean, row_variance = self.F.fields(self.centre, mean * to_F, root * to_F)
        variance = np.einsum("ij,ij->j", root, root)
        return Joint(mean, variance, root, 2 * np.log(root.diagonal()).sum(), row_mean, row_variance)

    def _multiply_by_row(self, design: FloatArray) -> Joint:
        """The same product, in the span of the rows."""
        std = self._weights[0] ** -0.5
        span, rows = linalg.qr((design * std).T, mode="economic", overwrite_a=True, check_finite=False)
        root = _inverse_root(np.eye(len(rows)) + (rows * self._rows[0]) @ rows.T)
        start = self._weights[1] * std**2
        field = rows @ (self._rows[1] - self._rows[0] * (design @ start))
        mean = start + std * (span @ (root.T @ (root @ field)))
        variance = std**2 * ((1 - (span**2).sum(axis=1)).clip(min=0) + ((root @ span.T) ** 2).sum(axis=0))
        log_determinant = 2 * (np.log(root.diagonal()).sum() + np.log(std).sum())
        return Joint(mean, variance, None, log_determinant, design @ mean, ((root @ rows) ** 2).sum(axis=0))

    def log_evidence(self) -> float:
        joint = self._joint or self._refresh()
        precision, field = self.precision, self.field
        logs = self.law.log_partition(precision, field, self.scale)
        logs += precision * joint.mean**2 / 2 - field * joint.mean - np.log(joint.variance) / 2
        logs[-1] = -np.log(self.intercept_scale) - (joint.mean[-1] / self.intercept_scale) ** 2 / 2
        spread, own_pull = self._cavities
        rows = np.log1p(self._rows[0] * spread) + spread * own_pull**2
        return float(logs.sum() + (joint.log_determinant + rows.sum()) / 2)

    def rule(self) -> Rule:
        joint = self._joint or self._refresh()
        std = np.sqrt(joint.variance)
        if self.law is not Gaussian:  # a site's precision has a floor, which would understate a sign's doubt
            std[:-1] = np.sqrt(self.law.moments(self.precision[:-1], self.field[:-1], self.scale)[1])
        if joint.root is not None and self.F.n_columns <= MAX_KEPT_COVARIANCE:
            return self._rule(joint.mean, std, joint.root)
        # Correlated columns' errors cancel, so the fields keep the variance that they have in the fit.
        shrink = self._cavities[0].mean() / (self.power @ std[:-1] ** 2 + std[-1] ** 2)
        return self._rule(joint.mean, std, std * np.sqrt(shrink))
