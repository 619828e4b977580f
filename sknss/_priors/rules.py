"""What a fit keeps of its prior: the chance that a row is a source, from its covariates alone."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr

from .._model import Matrix
from .._typing import FloatArray


class FlatRule(NamedTuple):
    rate: float

    def proba(self, F: Matrix) -> FloatArray:
        return np.full(F.n_rows, self.rate)


class LinearRule(NamedTuple):
    """Row x is a source if [x - centre, 1] @ w + noise * ξ > 0, for Gaussian w; see `Matrix.fields`."""

    centre: FloatArray
    mean: FloatArray
    root: FloatArray
    std: FloatArray
    noise: float

    def proba(self, F: Matrix) -> FloatArray:
        mean, variance = F.fields(self.centre, self.mean, self.root)
        return ndtr(mean / np.sqrt(variance + self.noise**2 + 1e-300))

    @property
    def threshold(self) -> float:
        return float(self.mean[-1] - self.centre @ self.mean[:-1])


def classifier_logits(model: Any, rows: Any) -> FloatArray:
    """A classifier's log-odds of "source"; a number stands for a model that saw one class only."""
    if isinstance(model, float):
        return np.full(rows.shape[0], logit(model))
    if hasattr(model, "predict_proba"):
        return logit(model.predict_proba(rows)[:, 1].astype(float).clip(1e-6, 1 - 1e-6))
    if hasattr(model, "decision_function"):
        return np.ravel(model.decision_function(rows)).astype(float)
    return 2.0 * model.predict(rows) - 1


class ClassifierRule(NamedTuple):
    """The mean of cross-fitted classifiers, each recalibrated by one line in log-odds."""

    models: list[Any]
    slope: float
    intercept: float
    dense: bool

    def proba(self, F: Matrix) -> FloatArray:
        rows = F.in_memory("This classifier", self.dense)
        return np.mean(
            [expit(self.slope * classifier_logits(m, rows) + self.intercept) for m in self.models], 0
        )


Rule = FlatRule | LinearRule | ClassifierRule
RULES: dict[str, Any] = {"flat": FlatRule, "linear": LinearRule, "classifier": ClassifierRule}
