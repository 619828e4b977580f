"""Who started an outbreak, and when each node was infected, from contacts, covariates and observations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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


def __getattr__(name: str) -> Any:
    """Load a public name when it is first used, so that the command starts without scikit-learn."""
    if name in __all__:
        for home in ("._errors", "._inputs", "._estimators"):
            if hasattr(module := import_module(home, __name__), name):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
