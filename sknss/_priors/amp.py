"""Approximate message passing: one pass over F for each step, for many independent covariates."""

import numpy as np
from scipy import linalg

from .._model import Matrix
from .._typing import FloatArray
from .linear import LONGEST_STEP, LinearPrior, Perceptron
from .rules import Rule
from .weights import Gaussian, Rademacher

# The share of each update that is taken, at most.
SHARE = {Gaussian: 0.8, Rademacher: 0.5}


class AmpPrior(LinearPrior):
    """With ``rotated``, the weights live on F's principal axes, which leaves Gaussian weights Gaussian."""

    name = "amp"
    REMEMBERED = (*LinearPrior.REMEMBERED, "last_pull", "_n_steps", "_share")

    def __init__(self, F: Matrix, model: Perceptron, rate: float, rotated: bool = False) -> None:
        mean, variance, row_squares = F.moments
        # A mean no larger than chance makes it is part of an independent design, not a shift.
        shifted = mean @ mean > 4 * variance.sum() / F.n_rows
        super().__init__(F, model, rate, centred=model.threshold is None or shifted)
        self.work = F.size / 8
        self.blas_threads = F.n_threads if F.uses_blas else 1
        self._axes = None
        if rotated:
            gram = F.gram(self.centre, np.ones(F.n_rows), np.zeros(F.n_rows))[0][:-1, :-1]
            power, self._axes = linalg.eigh(gram, lower=True, driver="evd")
            self.power = power.clip(min=0) / (F.n_rows * self.unit**2)
        self._row_power = row_squares / (row_squares.mean() or 1.0)
        self._share = SHARE[self.law]
        self.mean = np.append(np.zeros(F.n_columns), self._first_intercept)
        self.variance = np.append(np.ones(F.n_columns), 0)
        self._last_step: FloatArray = np.zeros(F.n_columns + 1)
        self.last_pull = np.zeros(F.n_rows)
        self._n_steps, self._row_terms = 0, 0.0

    def start_at(self, weights: FloatArray) -> None:
        self.mean[:-1] = -weights if self._axes is None else -weights @ self._axes
        self.variance[:-1] = self.F.n_rows**-0.5

    def update(self, evidence: FloatArray, pace: float) -> None:
        uncertainty = float(self.power @ self.variance[:-1])
        spread = self._row_power * uncertainty + self.variance[-1]
        cushion = self._cushion(uncertainty)
        weights = (self.mean[:-1] if self._axes is None else self._axes @ self.mean[:-1]) / self.unit
        offset = self.offset + self.mean[-1] - self.centre @ weights
        fields, back = self.F.amp_pass(
            weights, offset, spread, self.noise_variance + cushion, self.last_pull, evidence
        )
        _, pull, stiffness, self.odds = fields
        self._row_terms = spread @ pull**2 / 2

        # The paper's sum of squared pulls equals the stiffness only at infinite size, and locks errors in.
        precision = np.append(
            self.power * max(self._row_power @ stiffness, 0), max(stiffness.sum(), pull @ pull / 2)
        )
        back = (back - self.centre * pull.sum()) / self.unit
        field = (
            np.append(back if self._axes is None else back @ self._axes, pull.sum()) + precision * self.mean
        )
        # The rows' three messages are damped alike, or the reaction terms would no longer cancel.
        share = np.full(len(field), self._share * pace if self._n_steps else 1.0)
        if decided := self._hold_decided_weights(fields, spread + cushion):
            share[:-1] = 0
        if self.law is Rademacher:
            # Signs saturate so fast that the last wrong ones would be locked in before they could flip. So the
            # fields' variance falls only gradually, and not while the rows are surprised; noise makes it up.
            surprised = np.clip(pull @ pull / max(stiffness.sum(), 1e-300), 1, 1.7)
            self._least_doubt = min(uncertainty + self.noise**2 + cushion, 0.05 * self.scale**2)
            self._least_doubt *= 0.01 if decided else 0.7 * surprised
        self.precision += share * (precision - self.precision)
        self.field += share * (field - self.field)
        self.last_pull += share[-1] * (pull - self.last_pull)
        self._n_steps += 1
        before = self.mean
        self._estimate()
        leap = self.mean[-1] - before[-1]
        self._shift_intercept(np.clip(leap, -LONGEST_STEP * self._size, LONGEST_STEP * self._size) - leap)
        self._temper((self.mean - before) * np.sqrt(np.append(self.power, 1)))
        if self._n_steps > 2:
            self._learn(fields, spread + cushion, pace * self._share, decided)
            self._estimate()
        self._require_sane()

    def _temper(self, step: FloatArray) -> None:
        """Take a smaller share if this step of the fields undoes most of the last, and regain it if it goes on."""
        last, self._last_step = self._last_step, step
        if self._n_steps > 2 and step @ last < -0.6 * (last @ last):
            self._share = max(0.7 * self._share, 0.15)
        elif step @ last > 0.9 * np.linalg.norm(step) * np.linalg.norm(last):
            self._share = min(1.05 * self._share, SHARE[self.law])

    def _estimate(self) -> None:
        self.mean, self.variance = self.law.moments(self.precision, self.field, self.scale)
        self.mean[-1], self.variance[-1] = Gaussian.moments(
            self.precision[-1], self.field[-1], self.intercept_scale
        )

    def log_evidence(self) -> float:
        logs = self.law.log_partition(self.precision, self.field, self.scale)
        logs[-1] = Gaussian.log_partition(self.precision[-1], self.field[-1], self.intercept_scale)
        logs += self.precision * (self.mean**2 + self.variance) / 2 - self.field * self.mean
        return float(logs.sum() + self._row_terms)

    def rule(self) -> Rule:
        mean, variance = self.mean.copy(), self.variance.copy()
        if self._axes is None:
            return self._rule(mean, np.sqrt(variance), np.sqrt(variance))
        mean[:-1], variance[:-1] = self._axes @ mean[:-1], self._axes**2 @ variance[:-1]
        # Correlated columns' errors cancel, so the fields get the variance that they have on the axes.
        typical = np.full(len(self.power), self.power @ self.variance[:-1])
        return self._rule(mean, np.sqrt(variance), np.sqrt(np.append(typical, variance[-1])))
