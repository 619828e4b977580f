"""What an outbreak is, as plain arrays. The engines and the simulator read it."""

from .duration import Duration
from .layout import Layout
from .matrix import MAX_DENSE, DaskMatrix, Matrix
from .spread import Contacts, Course, Likelihood, Stages, Unlisted, usual_rate
from .weak_priors import PRIOR_CASES, PRIOR_NODES, RATE_VARIANCE, USUAL_EFFECT, USUAL_PROBIT, USUAL_RISE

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
    "Duration",
    "Layout",
    "Likelihood",
    "Matrix",
    "Stages",
    "Unlisted",
    "usual_rate",
]
