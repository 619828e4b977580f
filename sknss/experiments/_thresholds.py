"""Find the sensor fractions between which perfect recovery is possible but BP-AMP does not reach it."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Bunch

from ._store import FilePath, Record
from ._sweep import expand, sweep, tabulate

# Past the jump a finite system may still get a stray weight wrong; before it, several in a hundred are wrong.
_MAX_SIGN_ERROR = 0.01


def _recovered(run: Record) -> bool:
    return run["weight_sign_error"] <= _MAX_SIGN_ERROR


def _lead(run: Record) -> float:
    """Return by how much the fixed point that was reached outweighs perfect recovery."""
    return run["free_entropy"] - run["informed_free_entropy"]


def _determined(run: Record) -> bool:
    return _recovered(run) or _lead(run) <= 0


@dataclass
class _Search:
    """Bisection for both thresholds of one seed. Each run serves both."""

    setting: Record
    bounds: tuple[float, float]
    rtol: float
    runs: dict[float, Record] = field(default_factory=dict)

    def bracket(self, passed: Callable[[Record], bool]) -> tuple[float, float]:
        """Return the lowest fraction that passed and the one tried below it; ±inf where there is none."""
        above = min((rho for rho, run in self.runs.items() if passed(run)), default=np.inf)
        return max((rho for rho in self.runs if rho < above), default=-np.inf), above

    def next_fraction(self) -> float | None:
        for passed in _recovered, _determined:
            below, above = self.bracket(passed)
            low, high = max(below, self.bounds[0]), min(above, self.bounds[1])
            # A crossing of free entropies is interpolated, so a wider bracket serves.
            smooth = above in self.runs and not _recovered(self.runs[above])
            if high > low * (1 + self.rtol * (4 if smooth else 1)):
                return float(f"{np.sqrt(low * high):.6g}")
            for end in low, high:
                if end not in self.runs:
                    return end
        return None

    def locate(self, passed: Callable[[Record], bool]) -> tuple[float, float]:
        """Return the threshold and the variance that its bracket leaves."""
        below, above = self.bracket(passed)
        if np.isinf(below) or np.isinf(above):
            return (below if np.isinf(below) else above), np.nan
        if _recovered(self.runs[above]):
            return (below + above) / 2, (above - below) ** 2 / 12
        before, after = _lead(self.runs[below]), _lead(self.runs[above])
        return below + (above - below) * before / (before - after), 0.0


def find_thresholds(
    setting: Mapping[str, Any],
    seeds: int | Iterable[int] = 5,
    *,
    bounds: tuple[float, float] = (0.001, 1.0),
    rtol: float = 0.03,
    path: FilePath | None = None,
    n_jobs: int | None = None,
    verbose: bool = True,
) -> Bunch:
    """Search the observed fraction ρ for the two ends of the hard phase, with Rademacher weights.

    Above ρ_c, a fit from a random start finds the weights (at least 99% of their signs). Above ρ_IT, perfect
    recovery has the higher free entropy. Each seed gets its own bisection, and the result is their median.

    Parameters
    ----------
    setting : dict
        Keywords of :func:`run_trial`, one value each, without ``observed_fraction``.
    seeds, path, n_jobs, verbose
        As in :func:`sweep`.
    bounds : (float, float)
        The range of ρ to search.
    rtol : float
        The relative width to which each seed's ρ_c is bracketed.

    Returns
    -------
    Bunch
        ``rho_it`` and ``rho_c``: ``inf`` above the bounds, ``-inf`` below them.
        ``rho_it_se`` and ``rho_c_se``: standard errors; NaN with one seed, or if one lies out of bounds.
        ``rho_it_by_seed`` and ``rho_c_by_seed``: each seed's own thresholds.
        ``hard_phase``: ``(rho_it, rho_c)`` cut to the bounds, or None if nothing lies between them.
        ``runs``: the table of every run, whose ``phase`` is "impossible", "hard" or "easy".
    """
    if len(bounds) != 2 or not 0 < bounds[0] < bounds[1] <= 1:
        raise ValueError(f"bounds must be (low, high) with 0 < low < high <= 1, not {bounds}.")
    if not rtol >= 1e-4:
        raise ValueError(f"rtol must be at least 1e-4, not {rtol}.")
    if {"observed_fraction", "seed", "start"} & set(setting) or len(expand(setting, 1)) != 1:
        raise ValueError("setting takes one value for each name, and no observed_fraction, seed or start.")

    limits = float(bounds[0]), float(bounds[1])
    searches = [_Search(seeded, limits, rtol) for seeded in expand(setting, seeds)]
    while probes := [(search, rho) for search in searches if (rho := search.next_fraction()) is not None]:
        grid = [
            {**setting, "observed_fraction": rho, "seed": search.setting["seed"]} for search, rho in probes
        ]
        table = sweep(grid, path=path, n_jobs=n_jobs, verbose=verbose)
        if np.isnan(table["informed_free_entropy"]).any():
            raise ValueError(
                'This setting has no perfect recovery to search for. Use prior="rademacher" with no noise '
                'and no hidden layers, and model="full", or model="AMPOnly" with horizon=0.'
            )
        columns = {name: column.tolist() for name, column in table.items()}
        for row, (search, rho) in enumerate(probes):
            search.runs[rho] = {name: column[row] for name, column in columns.items()}

    found = Bunch()
    for name, passed in ("rho_it", _determined), ("rho_c", _recovered):
        values, variances = np.array([search.locate(passed) for search in searches]).T
        found[name], found[f"{name}_se"] = _median_and_error(values, variances)
        found[f"{name}_by_seed"] = values
    low, high = max(found.rho_it, limits[0]), min(found.rho_c, limits[1])
    found.hard_phase = (low, high) if low < high else None
    runs = [search.runs[rho] for search in searches for rho in sorted(search.runs)]
    found.runs = tabulate([run | {"phase": _phase(run)} for run in runs])
    if unsettled := sum(not run["converged"] for run in runs):
        warnings.warn(
            f"{unsettled} of {len(runs)} runs did not converge, and may have shifted their seed's thresholds. "
            "See the table in .runs; more nodes or a higher model__max_iter can help.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return found


def _phase(run: Record) -> str:
    return "easy" if _recovered(run) else "hard" if _determined(run) else "impossible"


def _median_and_error(values: np.ndarray, bracket_variances: np.ndarray) -> tuple[float, float]:
    with np.errstate(invalid="ignore"):
        median = float(np.median(values))
    if len(values) < 2 or not np.isfinite(values).all():
        return median, np.nan
    # The median of normal values varies π / 2 times as much as their mean. Seeds share the points of the
    # bisection, so its error does not average out.
    return median, float(np.sqrt(np.pi / 2 * values.var(ddof=1) / len(values) + bracket_variances.mean()))
