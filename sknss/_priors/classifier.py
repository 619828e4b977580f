"""Any scikit-learn classifier as the prior, refitted on what the spread says of each row."""

import warnings
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy import optimize
from scipy.special import expit, logit
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.validation import has_fit_parameter

from .._model import Matrix
from .._typing import BoolArray, FloatArray
from .base import SourcePrior, odds_of, posterior_chance
from .rules import ClassifierRule, FlatRule, Rule, classifier_logits

N_FOLDS, N_ROUNDS = 5, 5
# Rows that weigh less than this are left out.
LEAST_WEIGHT = 0.01


class ClassifierPrior(SourcePrior):
    """Each fold's prior comes from a classifier that never saw that fold's labels.

    Refits are random and would never settle, so the prior is fixed after ``N_ROUNDS`` of them.
    """

    name = "classifier"
    work, most_sweeps = np.inf, 20

    def __init__(self, F: Matrix, classifier: Any, rate: float, random: np.random.RandomState) -> None:
        self._classifier, self._random = classifier, random
        self._dense = sp.issparse(F.data) and not get_tags(classifier).input_tags.sparse
        self._rows = F.in_memory("This classifier", self._dense)
        self._fold = random.permutation(F.n_rows) % N_FOLDS
        self._rule: Rule = FlatRule(rate)
        self._n_rounds = 0
        self.odds = np.full(F.n_rows, odds_of(rate))

    def update(self, evidence: FloatArray, pace: float) -> None:
        if self._n_rounds == N_ROUNDS:
            return
        self._n_rounds += 1
        # A soft label is partly the classifier's own guess, which would only slow it down. What the evidence
        # adds is a hard label, with the weight of how far it moved the guess.
        chance, posterior = self.odds / (1 + self.odds), posterior_chance(self.odds, evidence)
        is_source = evidence > 1
        weight = np.abs(posterior - chance) / np.where(is_source, 1 - chance, chance)
        models, logits = [], np.empty(len(weight))
        for fold in np.unique(self._fold):
            models.append(self._fit(is_source, np.where(self._fold == fold, 0, weight)))
            held_out = np.flatnonzero(self._fold == fold)
            logits[held_out] = classifier_logits(models[-1], self._rows[held_out])
        slope, intercept = _calibrate(logits, evidence, self.rate)
        self._rule = ClassifierRule(models, slope, intercept, self._dense)
        self.odds = np.exp((slope * logits + intercept).clip(-30, 30))

    def _fit(self, is_source: BoolArray, weight: FloatArray) -> Any:
        model = clone(self._classifier)
        unseeded = [
            key for key, value in model.get_params().items() if key.endswith("random_state") and value is None
        ]
        model.set_params(**{key: self._random.randint(2**31 - 1) for key in unseeded})
        weighs = not isinstance(model, Pipeline) and has_fit_parameter(model, "sample_weight")
        rows = np.flatnonzero(weight > (LEAST_WEIGHT if weighs else self._random.random_sample(len(weight))))
        is_source, weights = is_source[rows], {"sample_weight": weight[rows]} if weighs else {}
        if min(is_source.sum(), (~is_source).sum()) < N_FOLDS:
            return float(np.clip(self.rate, 1e-6, 1 - 1e-6))
        with warnings.catch_warnings():
            # The held-out calibration judges the fit, whether or not its optimiser ran to the end.
            warnings.simplefilter("ignore", ConvergenceWarning)
            return model.fit(self._rows[rows], is_source.astype(int), **weights)

    def rule(self) -> Rule:
        return self._rule


def _calibrate(logits: FloatArray, evidence: FloatArray, rate: float) -> tuple[float, float]:
    """The line in log-odds under which the evidence is likeliest. A useless classifier gets slope 0."""
    centre, usual = logits.mean(), logit(np.clip(rate, 1e-9, 1 - 1e-9))
    design = np.array([logits - centre, np.ones(len(logits))])
    evidence = evidence.clip(max=1e100)

    def loss(line: FloatArray) -> tuple[float, FloatArray]:
        log_odds = (line @ design).clip(-30, 30)
        odds, away = np.exp(log_odds), np.array([1, 0.1]) * (line - [0, usual])
        value = (np.log1p(odds) - np.log1p(odds * evidence)).sum() + away @ (line - [0, usual]) / 2
        return value, design @ (expit(log_odds) - posterior_chance(odds, evidence)) + away

    slope, level = optimize.minimize(loss, [0.5, usual], jac=True, bounds=[(0, None), (-30, 30)]).x
    return float(slope), float(level - slope * centre)
