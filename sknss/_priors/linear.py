"""What AMP and EP share: the perceptron in standard units, and learning its noise.

A row x is a source if offset + b + w @ (x - centre) / unit + noise * ξ > 0. The rows have mean square 1 in
these units, the weights w have the size `scale`, and the intercept b is a Gaussian weight of mean zero.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from .._model import USUAL_PROBIT, Matrix
from .._typing import FloatArray
from .base import Diverged, SourcePrior, odds_of
from .rules import LinearRule
from .stride import Stride
from .weights import Law, Rademacher

# "No noise" and "a known threshold" are variances this small: the rounding of a float32 field.
TINY = 1e-12
ROUNDING_OF_HALVES = 1e-7  # the same where F is float16, which can push a row across the threshold
# The most that a step may move the fields, as a share of their width.
LONGEST_STEP = 0.5


@dataclass(frozen=True)
class Perceptron:
    """The user's model, in the units of F. None is learned."""

    law: Law
    threshold: float | None
    noise: float | None


class LinearPrior(SourcePrior):
    """``mean`` and ``variance`` are over the weights and, last, the intercept.

    So are ``precision`` and ``field``, which hold what the rows say of each.
    """

    mean: FloatArray
    variance: FloatArray
    REMEMBERED: tuple[str, ...] = (
        "scale",
        "noise",
        "offset",
        "mean",
        "variance",
        "precision",
        "field",
        "odds",
        "_least_doubt",
    )

    def __init__(self, F: Matrix, model: Perceptron, rate: float, centred: bool) -> None:
        self.F, self.model, self.law = F, model, model.law
        mean, variance, _ = F.moments
        self.centre = mean if centred else np.zeros_like(mean)
        self.power = variance + (mean - self.centre) ** 2
        self.unit = float(np.sqrt(self.power.sum())) or 1.0
        self.power /= self.unit**2
        self.scale, self._rounding = 1.0, ROUNDING_OF_HALVES if F.data.dtype == np.float16 else TINY
        # Learning starts noisy and lets the noise fall: a hard threshold that moves locks in its errors.
        self.noise = 1.0 if model.noise is None else model.noise / self.unit
        self.offset = self._size * USUAL_PROBIT if model.threshold is None else model.threshold / self.unit
        self._first_intercept = self._size * ndtri(rate) - self.offset if model.threshold is None else 0.0
        self._least_doubt = 0.0
        self.odds = np.full(F.n_rows, odds_of(rate))
        self.precision, self.field = np.zeros(F.n_columns + 1), np.zeros(F.n_columns + 1)
        self._noise_stride, self._scale_stride = Stride(8), Stride(8)

    @property
    def _size(self) -> float:
        return float(np.hypot(self.scale, self.noise))

    @property
    def noise_variance(self) -> float:
        return self.noise**2 + self._rounding * self.scale**2

    @property
    def intercept_scale(self) -> float:
        if self.model.threshold is None:
            return self._size
        # Centring moves centre @ w into the intercept.
        return float(np.sqrt(TINY + self.centre @ self.centre / self.unit**2))

    def _cushion(self, uncertainty: float) -> float:
        """Noise that is added for a while, so that the fields' variance cannot collapse onto a wrong answer."""
        return max(self._least_doubt - uncertainty - self.noise**2, 0)

    def start_at(self, weights: FloatArray) -> None:
        """Start from these weights in the paper's sign, with variance 1 / sqrt(N)."""
        raise NotImplementedError

    def _in_units_of_F(self, values: FloatArray) -> FloatArray:
        """Weights and intercept as they multiply [x - centre, 1]."""
        return np.append(values[:-1] / self.unit, values[-1])

    def _hold_decided_weights(self, fields: FloatArray, spread: FloatArray) -> bool:
        """Fix the weights while they are certain, no row contradicts them, and few rows still pull on them.

        Only rows near the threshold pull. Once there are few, updating from them would forget the rest.
        """
        _, variance = self.law.moments(self.precision[:-1], self.field[:-1], self.scale)
        if self.law is not Rademacher or variance.max() > 1e-3 * self.scale**2:
            return False
        pull, stiffness = fields[1], np.abs(fields[2])
        few = stiffness.sum() ** 2 <= 50 * (stiffness @ stiffness) or not stiffness.max() > 1e-100
        if not few or (pull**2 * (spread + self.noise_variance)).max() > 16:
            return False
        self.field[:-1] = np.copysign(np.abs(self.field[:-1]).clip(min=20 / self.scale), self.field[:-1])
        return True

    def _learn(self, fields: FloatArray, spread: FloatArray, pace: float, decided: bool) -> None:
        """Climb the evidence in noise / scale.

        Only the ratio matters, but both move. The noise moves fast where the covariates nearly decide the
        sources, and the scale where they say little; each alone crawls in the other case.
        """
        if self.model.noise is not None:
            return
        mean, pull = fields[:2]
        signal = self.scale**2 / self._size**2
        # The weak prior is uniform in the share of signal; the intercept's prior widens with both.
        towards_signal = 1 - 2 * signal
        widen = 0.0
        if self.model.threshold is None:
            b = self.mean[-1] / self._size
            widen = (b**2 + self.variance[-1] / self._size**2 - 1 + b * USUAL_PROBIT) / 2
        noise, scale = self.noise, self.scale
        score = -pull * mean * noise**2 / (2 * (spread + self.noise_variance))
        step = (score.sum() + widen * (1 - signal) - towards_signal) / (np.square(score).sum() + 1)
        louder = float(self._noise_stride(np.clip(step, -1, 1), pace))
        if self.model.threshold is not None or decided:
            self.noise *= np.exp(louder / 2)
            return
        gradient, curvature = self.law.scale_slope(self.precision[:-1], self.field[:-1], scale)
        # Half of Newton's step, since the noise is moving the same ratio.
        step = (gradient + widen * signal + towards_signal) / (2 * (curvature + 1))
        larger = float(self._scale_stride(np.clip(step, -1, 1), pace))
        # Moving both one way would change only the units, and leave the rows' messages behind.
        common = np.median([louder, larger, 0])
        self.noise *= np.exp((louder - common) / 2)
        self.scale *= np.exp((larger - common) / 2)
        # The intercept follows the fields' width, or the source rate would lurch and the next step overshoot.
        near = np.abs(fields[2]) + 1e-300  # the rows near the threshold are the ones that count
        determined = max(1 - float(np.average(spread, weights=near)) / scale**2, 0)
        widened = self.noise**2 - noise**2 + (self.scale**2 - scale**2) * (1 - determined**2)
        follow = (self.offset + self.mean[-1]) * widened / (2 * (noise**2 + scale**2))
        offset = self._size * USUAL_PROBIT
        self._shift_intercept(follow + self.offset - offset)
        self.offset = offset

    def _shift_intercept(self, by: float) -> None:
        """Shift the intercept, and with it what the rows say of it."""
        self.mean[-1] += by
        self.field[-1] += self.precision[-1] * by

    def _require_sane(self) -> None:
        size = self.power @ self.mean[:-1] ** 2
        if not (
            np.isfinite(self.variance).all() and np.isfinite(self.mean[-1]) and size < 1e4 * self._size**2
        ):
            raise Diverged

    def _rule(self, mean: FloatArray, std: FloatArray, root: FloatArray) -> LinearRule:
        """Express the fit with weights of size 1 on F as given."""
        to_F = self._in_units_of_F(np.ones(len(mean))) * self.unit / self.scale
        mean = np.append(mean[:-1], mean[-1] + self.offset)
        return LinearRule(
            self.centre, mean * to_F, root * to_F, std * to_F, self.noise * self.unit / self.scale
        )

    def memory(self) -> dict[str, Any]:
        kept = {name: np.copy(getattr(self, name))[()] for name in self.REMEMBERED}
        return {"of": (self.name, self.model, self.F.data.shape, self.unit), **kept}

    def resume(self, memory: dict[str, Any]) -> bool:
        """Take over from an earlier fit, if that had the same model and covariates."""
        if memory.get("of") != (self.name, self.model, self.F.data.shape, self.unit):
            return False
        for name in self.REMEMBERED:
            setattr(self, name, np.copy(memory[name])[()])
        return True
