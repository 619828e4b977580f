"""What the figures share: their size, their saved runs and the drawing of a curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from reference import PAPER, Row, Setting, matching, value_of
from sklearn.utils import Bunch

from sknss.experiments import find_thresholds, sweep

T = TypeVar("T")
Table = dict[str, np.ndarray]

BP_ONLY: Setting = {"model": "BPOnly", "prior": "flat"}
BASELINE: dict[str, Any] = {"color": "black", "linestyle": "--", "marker": ""}
LABELS = {
    "alpha": "α = N / M",
    "observed_fraction": "sensor fraction ρ",
    "threshold": "threshold κ",
    "transmission": "transmission λ",
    "rescaled_overlap": "rescaled overlap",
    "rescaled_squared_error": "rescaled squared error",
    "free_entropy": "free entropy",
    "overlap_excess": "overlap − mean overlap",
    "rescaled_overlap_excess": "overlap − mean overlap, rescaled",
    "rescaled_mean_overlap": "rescaled mean overlap",
    "free_entropy_lead": "free entropy above the informed one",
}
_Z_99 = 2.576


@dataclass(frozen=True)
class Study:
    paper_size: bool
    path: Path
    n_jobs: int
    reference: list[Row]

    def pick(self, quick: T, paper: T) -> T:
        return paper if self.paper_size else quick

    @property
    def seeds(self) -> int:
        return self.pick(4, 20)

    @property
    def patience(self) -> Setting:
        """Stop quick fits early: near the jump, a small system can wander without ever settling."""
        return self.pick({"model__max_iter": 150}, {})

    def fractions(self, top: float = 1.0) -> np.ndarray:
        """Return sensor fractions up to `top`; the quick ones are denser where the curves bend."""
        return top * self.pick(np.array([0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1]), np.linspace(0, 1, 21))

    def run(self, setting: Setting, x: str, values: ArrayLike) -> Table:
        """Return the sweep along `x`, with one row for each value and one column for each seed."""
        grid = PAPER | setting | {x: np.round(values, 6)}
        table = sweep(grid, self.seeds, path=self.path, n_jobs=self.n_jobs)
        table["overlap_excess"] = table["overlap"] - table["mean_overlap"]
        table["rescaled_overlap_excess"] = table["rescaled_overlap"] - table["rescaled_mean_overlap"]
        table["free_entropy_lead"] = table["free_entropy"] - table["informed_free_entropy"]
        return {name: column.reshape(-1, self.seeds) for name, column in table.items()}

    def thresholds(self, setting: Setting, bounds: tuple[float, float]) -> Bunch:
        seeds, rtol = self.pick((3, 0.08), (20, 0.01))
        return find_thresholds(
            PAPER | setting, seeds, bounds=bounds, rtol=rtol, path=self.path, n_jobs=self.n_jobs
        )

    def curve(
        self, ax: Axes, setting: Setting, x: str, values: ArrayLike, y: str = "rescaled_overlap", **style: Any
    ) -> Table:
        """Draw the mean of `y` along `x` with its 99% band, and the authors' points as rings."""
        table = self.run(setting, x, values)
        along, mean = table[x][:, 0], table[y].mean(axis=1)
        margin = _Z_99 * table[y].std(axis=1, ddof=1) / np.sqrt(self.seeds)
        (line,) = ax.plot(along, mean, **{"marker": ".", "linewidth": 1.2} | style)
        ax.fill_between(along, mean - margin, mean + margin, color=line.get_color(), alpha=0.18, linewidth=0)
        ax.set(xlabel=LABELS[x], ylabel=LABELS[y])

        rows = matching([row for row in self.reference if y in row.results], setting, x)
        points = [(value_of(row, x), row.results[y]) for row in rows]
        slack = 0.01 * np.ptp(along)
        if points := [(a, b) for a, b in points if along.min() - slack <= a <= along.max() + slack]:
            self.rings(ax, points, line.get_color())
        return table

    def rings(self, ax: Axes, points: Sequence[tuple[float, float]], color: Any) -> None:
        ax.scatter(*np.transpose(points), s=24, facecolors="none", edgecolors=[color], linewidths=0.7)
        ax.figure.supxlabel("Rings are the authors' results, at their own sizes", size="small")


def panels(rows: int, columns: int, **options: Any) -> tuple[Figure, Any]:
    return plt.subplots(
        rows, columns, figsize=(3.7 * columns, 3.2 * rows + 0.4), layout="constrained", **options
    )


def shaded(values: Sequence[T]) -> list[tuple[T, Any]]:
    """Pair ordered values with ordered colours."""
    return list(zip(values, plt.colormaps["viridis"](np.linspace(0.05, 0.85, len(values))), strict=True))


def sized(alpha: float, entries: float) -> Setting:
    """Return the size at which F has this shape and this many entries. A 3-regular graph needs an even N."""
    return {"alpha": alpha, "n_nodes": 2 * round(np.sqrt(entries * alpha) / 2)}


def signed(value: float) -> str:
    return f"{value:g}".replace("-", "−")
