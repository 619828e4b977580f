"""The prior side: turns each node's evidence into the others' odds of being a source."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .._model import USUAL_PROBIT
from .._typing import FloatArray, IntArray
from .rules import FlatRule, Rule
from .stride import Stride


class Diverged(Exception):
    """The prior side has run away."""


def odds_of(chance: Any) -> Any:
    return chance / np.maximum(1 - chance, 1e-300)


def posterior_chance(odds: Any, evidence: FloatArray) -> FloatArray:
    return 1 - 1 / (1 + odds * evidence.clip(max=1e100))


class SourcePrior:
    """``odds`` holds each row's prior odds of being a source, given the other rows' evidence."""

    name: str
    odds: FloatArray
    learns = True
    work = 0.0  # the cost of an update, in entries of a sweep
    most_sweeps, most_updates = 2, 1  # in one iteration, where they are the cheaper side
    blas_threads = 1  # how many an update could use

    def update(self, evidence: FloatArray, pace: float) -> None:
        """``evidence`` is each row's likelihood ratio of source to not source; ``pace`` is in (0, 1]."""
        raise NotImplementedError

    def log_evidence(self) -> float:
        """What the prior's own variables add to the log evidence of the spread under ``odds``."""
        return 0.0

    def rule(self) -> Rule:
        """What was learned, for rows not seen."""
        raise NotImplementedError

    def memory(self) -> dict[str, Any]:
        """What a warm start takes over, as attributes."""
        return {}

    @property
    def rate(self) -> float:
        return float(1 - np.mean(1 / (1 + self.odds)))


class FlatPrior(SourcePrior):
    """One source rate for all, given or learned. It also holds for ``n_unlisted`` people who are no sources."""

    name = "bp"

    def __init__(self, n_rows: int, rate: float, learns: bool, n_unlisted: int = 0) -> None:
        self.learns, self._n_unlisted, self._stride = learns, n_unlisted, Stride()
        self.odds = np.full(n_rows, odds_of(rate))

    def update(self, evidence: FloatArray, pace: float) -> None:
        odds, n = self.odds[0], len(evidence) + self._n_unlisted
        rate = odds / (1 + odds)
        probit = ndtri(rate)
        slope = np.exp(-(probit**2) / 2) / np.sqrt(2 * np.pi)
        surplus = (posterior_chance(odds, evidence).sum() - n * rate) / (rate * (1 - rate))
        step = (surplus * slope - (probit - USUAL_PROBIT)) / (n * slope**2 / (rate * (1 - rate)) + 1)
        # A unit of probit is about two of log-odds.
        probit = np.clip(probit + self._stride(np.clip(2 * step, -1, 1), pace) / 2, -7, 7)
        self.odds = np.full(len(evidence), odds_of(ndtr(probit)))

    def rule(self) -> Rule:
        return FlatRule(self.rate)


class PartialPrior(SourcePrior):
    """A prior over the rows of F, extended to all nodes: those without covariates get its mean rate."""

    def __init__(self, prior: SourcePrior, rows: IntArray, n_nodes: int) -> None:
        self._prior, self._rows, self._n_nodes = prior, rows, n_nodes
        self.name, self.work, self.blas_threads = prior.name, prior.work, prior.blas_threads
        self.most_sweeps, self.most_updates = prior.most_sweeps, prior.most_updates
        self._spread()

    def _spread(self) -> None:
        self.odds = np.full(self._n_nodes, odds_of(self._prior.rate))
        self.odds[self._rows] = self._prior.odds

    def update(self, evidence: FloatArray, pace: float) -> None:
        self._prior.update(evidence[self._rows], pace)
        self._spread()

    def log_evidence(self) -> float:
        return self._prior.log_evidence()

    def rule(self) -> Rule:
        return self._prior.rule()

    def memory(self) -> dict[str, Any]:
        return self._prior.memory()


def surprise(odds: FloatArray, evidence: FloatArray) -> FloatArray:
    """How many times better a flat rate predicts each row's evidence than ``odds`` does.

    If ``odds`` is right, these ratios have mean 1, and so has their product.
    """
    evidence = evidence.clip(max=1e100)
    rate = np.clip(posterior_chance(odds, evidence).mean(), 1e-13, 1 - 1e-13)
    return (rate * evidence + 1 - rate) * (1 + odds) / (odds * evidence + 1)
