"""What an outbreak is, as plain arrays. The engines and the simulator read it."""

from .layout import Layout
from .matrix import MAX_DENSE, DaskMatrix, Matrix
from .spread import Contacts, Course, Likelihood
from .weak_priors import (
    PRIOR_CASES,
    PRIOR_NODES,
    RATE_VARIANCE,
    USUAL_EFFECT,
    USUAL_PROBIT,
    USUAL_RISE,
    usual_rate,
)

__all__ = [
    "MAX_DENSE",
    "PRIOR_CASES",
    "PRIOR_NODES",
    "RATE_VARIANCE",
    "USUAL_EFFECT",
    "USUAL_PROBIT",
    "USUAL_RISE",
    "Contacts",
    "Course",
    "DaskMatrix",
    "Layout",
    "Likelihood",
    "Matrix",
    "usual_rate",
]
