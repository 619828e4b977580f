"""Who started an outbreak, and when each node was infected, from contacts, covariates and observations."""

from ._errors import ImpossibleObservationsError
from ._estimators import AMPOnly, BPOnly, SpreadingSourceEstimator
from ._inputs import Observations, Outbreak, serial_interval

__version__ = "0.1.0"
__all__ = [
    "AMPOnly",
    "BPOnly",
    "ImpossibleObservationsError",
    "Observations",
    "Outbreak",
    "SpreadingSourceEstimator",
    "serial_interval",
]

# Pickles name a class by its module, so they get the public one, which outlives any rearrangement.
for _name in __all__:
    globals()[_name].__module__ = __name__
