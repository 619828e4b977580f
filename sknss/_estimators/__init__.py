"""Parameters in, predictions out."""

from .base import BaseSourceEstimator
from .classes import AMPOnly, BPOnly, SpreadingSourceEstimator

__all__ = ["AMPOnly", "BPOnly", "BaseSourceEstimator", "SpreadingSourceEstimator"]
