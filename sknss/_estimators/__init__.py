"""Parameters in, predictions out."""

from .base import BaseSourceEstimator
from .by_propagation import fit_in_trial
from .classes import AMPOnly, BPOnly, SpreadingSourceEstimator
from .sampler import MCMCSourceEstimator

__all__ = [
    "AMPOnly",
    "BPOnly",
    "BaseSourceEstimator",
    "MCMCSourceEstimator",
    "SpreadingSourceEstimator",
    "fit_in_trial",
]
