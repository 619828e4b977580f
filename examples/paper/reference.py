"""The authors' results, read from their summary table and matched to settings of a sweep."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Setting = dict[str, Any]

# What the paper uses wherever a figure does not say otherwise.
PAPER: Setting = {
    "model": "full",
    "graph": "regular",
    "degree": 3,
    "threshold": -1.0,
    "dynamics": "SI",
    "transmission": 1.0,
}
SNAPSHOT: Setting = {"snapshot_time": 3, "observed_fraction": 1.0, "distinguish_recovered": False}

# Our name for each of the table's results.
_RESULTS = {
    "rescaled_overlap": "overlap",
    "rescaled_squared_error": "time_score",
    "free_entropy": "free_entropy",
}


@dataclass(frozen=True)
class Row:
    """One setting of the table, with the mean of each result that it gives."""

    figure: str
    setting: Setting
    results: dict[str, float]
    overlap_sd: float
    runs: int


def read_reference(path: Path) -> list[Row]:
    try:
        with path.open(newline="", encoding="utf-8") as file:
            return [_row(line) for line in csv.DictReader(file)]
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise SystemExit(f"Cannot read {path} as paper_results.csv: {error!r}") from error


def matching(rows: list[Row], setting: Setting, free: str) -> list[Row]:
    """Return the authors' longest curve along `free` for this setting; of several, the nearest in size."""
    wanted = PAPER | {"snapshot_time": None} | setting
    names = wanted.keys() - {free, "n_nodes", "start", "model__max_iter"}
    curves: dict[tuple[str, int], list[Row]] = {}
    for row in rows:
        if all(_agree(value_of(row, name), wanted[name]) for name in names):
            curves.setdefault((row.figure, row.setting["n_nodes"]), []).append(row)

    def merit(curve: list[Row]) -> tuple[int, int]:
        return len(curve), -abs(curve[0].setting["n_nodes"] - setting["n_nodes"])

    return max(curves.values(), key=merit, default=[])


def value_of(row: Row, name: str) -> Any:
    if name == "alpha" and "n_features" in row.setting:
        return row.setting["n_nodes"] / row.setting["n_features"]
    return row.setting.get(name)


def _agree(first: Any, second: Any) -> bool:
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=1e-3)
    return first == second


def _row(line: dict[str, str]) -> Row:
    setting = PAPER | {name: line[name] for name in ("graph", "dynamics")}
    setting |= {name: int(line[name]) for name in ("degree", "n_nodes")}
    setting |= {name: float(line[name]) for name in ("threshold", "transmission", "observed_fraction")}
    if line["estimator"] == "BPOnly":
        setting |= {"model": "BPOnly", "prior": "flat"}
    else:
        setting |= {"prior": line["prior"], "n_features": int(line["n_features"])}
    if line["snapshot_time"]:
        setting |= SNAPSHOT | {"snapshot_time": int(line["snapshot_time"])}
    if line["graph"] == "erdos_renyi":
        setting["largest_component"] = True
    results = {ours: float(line[theirs]) for ours, theirs in _RESULTS.items() if line[theirs]}
    return Row(line["figure"], setting, results, float(line["overlap_sd"]), int(line["runs"]))
