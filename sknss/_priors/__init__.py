"""From covariates to source priors: flat, AMP, EP or a classifier."""

from .base import USUAL_PROBIT, Diverged, FlatPrior, PartialPrior, SourcePrior, odds_of, surprise
from .classifier import ClassifierPrior
from .linear import LinearPrior, Perceptron
from .rules import RULES, FlatRule, LinearRule, Rule
from .solvers import candidates
from .stride import Stride
from .weights import LAWS

__all__ = [
    "LAWS",
    "RULES",
    "USUAL_PROBIT",
    "ClassifierPrior",
    "Diverged",
    "FlatPrior",
    "FlatRule",
    "LinearPrior",
    "LinearRule",
    "PartialPrior",
    "Perceptron",
    "Rule",
    "SourcePrior",
    "Stride",
    "candidates",
    "odds_of",
    "surprise",
]
