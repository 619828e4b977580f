"""Parameters in, predictions out."""

from .base import BaseSourceEstimator, fit_in_trial
from .classes import AMPOnly, BPOnly, SpreadingSourceEstimator

__all__ = ["AMPOnly", "BPOnly", "BaseSourceEstimator", "SpreadingSourceEstimator", "fit_in_trial"]
