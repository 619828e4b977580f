"""Numbers, words and SciPy's distributions become laws over whole steps."""

from numbers import Real
from typing import Any

import numpy as np

from .._model import Duration
from .._typing import FloatArray
from .values import as_chances

# A table ends here, and its last entry holds all that is longer.
LONGEST = 2**16


def is_distribution(value: Any) -> bool:
    return hasattr(value, "cdf") and hasattr(value, "sf")


def gamma_law(mean: float, std: float) -> Any:
    from scipy import stats  # slow to import, and rarely needed

    return stats.gamma((mean / std) ** 2, scale=std**2 / mean)


def tabulate(distribution: Any, name: str, least: int) -> FloatArray:
    """Chances for 0, 1, 2, ... steps. A draw is rounded to the nearest, and raised to the ``least``."""
    edges = np.arange(LONGEST) + 0.5
    try:
        with np.errstate(all="ignore"):
            below, above = distribution.cdf(edges), distribution.sf(edges)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be one frozen distribution, with its parameters given, such as scipy.stats.gamma(4, scale=2)."
        ) from error
    if np.shape(below) != edges.shape or not np.isfinite(below + above).all():
        raise ValueError(f"{name} is no valid distribution of one number. Check its parameters.")
    below, above = np.append(0, below), np.append(1, above)
    # Each tail comes from the side that keeps its digits.
    table = np.append(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)), above[-1]).clip(min=0)
    table[least], table[:least] = table[: least + 1].sum(), 0
    return np.trim_zeros(table / table.sum(), "b")


def read_duration(value: Any, name: str, least: int) -> Duration:
    if isinstance(value, str) and value == "auto":
        return Duration()
    if is_distribution(value):
        return Duration(table=tabulate(value, name, least))
    if isinstance(value, Real) and not isinstance(value, bool) and 1 <= float(value) < np.inf:
        return Duration(mean=float(value))
    raise ValueError(
        f"{name} must be a mean number of steps from 1 up, a frozen scipy.stats distribution, or 'auto'; got {value!r}."
    )


def read_incubation(value: Any) -> FloatArray:
    """Return chances for 0, 1, 2, ... steps."""
    if is_distribution(value):
        return tabulate(value, "incubation", 0)
    form = "incubation must be a frozen scipy.stats distribution, or chances for 0, 1, 2, ... steps that add up to 1"
    if isinstance(value, str) or np.ndim(value) != 1:
        raise ValueError(f"{form}; got {value!r}.")
    table = as_chances(value, "Each chance of incubation")
    if abs(table.sum() - 1) > 1e-4:
        raise ValueError(f"{form}; these add up to {table.sum():g}.")
    return np.trim_zeros(table / table.sum(), "b")
