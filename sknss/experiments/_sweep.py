"""Run a trial over a grid of settings and seeds, in parallel and resumably."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from numpy.typing import NDArray
from tqdm.auto import tqdm

from .._errors import listed, warn
from .._threads import one_thread
from ._store import FilePath, Record, identify, open_store
from ._trial import run_trial

Table = dict[str, NDArray[Any]]
Grid = Mapping[str, Any] | Iterable[Mapping[str, Any]]
Trial = Callable[..., Mapping[str, Any]]


def sweep(
    grid: Grid,
    seeds: int | Iterable[int] = 5,
    *,
    path: FilePath | None = None,
    trial: Trial = run_trial,
    n_jobs: int | None = None,
    verbose: bool = True,
) -> Table:
    """Run every setting of a grid with every seed.

    Parameters
    ----------
    grid : dict, or list of dicts
        Keywords of `trial`. A list, tuple, range or array is an axis to vary; any other value is fixed. To
        fix a sequence, wrap it in a list. A dict with its own ``"seed"`` ignores `seeds`.
    seeds : int or iterable of int
        The seeds, or how many to take from 0 up.
    path : path, optional
        An SQLite file that receives each run as it finishes. Runs that it already holds are not repeated.
    trial : callable
        ``trial(seed=..., **setting)`` returns a dict of results.
    n_jobs : int, optional
        Workers, as in joblib, whose ``parallel_config`` chooses the backend. Each run gets one BLAS thread,
        so the table does not depend on the workers.
    verbose : bool
        Show a progress bar.

    Returns
    -------
    dict of arrays
        One row for each run, in the grid's order with the seed varying fastest. The columns are the grid's
        keys, ``seed`` and the results. ``pandas.DataFrame`` and ``polars.DataFrame`` take it as it is. A result
        that is named like a key, and differs from it, is in the column ``result_<name>``.
    """
    settings = expand(grid, seeds)
    name = getattr(trial, "__name__", "<unnamed>")
    if path is not None and not name.isidentifier():
        raise ValueError("Saved runs are recognised by the name of their trial, so define it with def.")

    with open_store(path, name) as store:
        pending = [setting for setting in settings if store.get(setting) is None]
        done = len(settings) - len(pending)
        # Workers that are threads share BLAS's limit; holding it here keeps it the same between their runs.
        with (
            one_thread(),
            tqdm(total=len(settings), initial=done, unit="run", leave=False, disable=not verbose) as progress,
        ):
            for setting, results in _run_all(trial, pending, n_jobs):
                store.add(setting, results)
                progress.update()
        return _table([(setting, store.get(setting) or {}) for setting in settings])


def read_sweep(path: FilePath) -> Table:
    """Return every run that :func:`sweep` has saved in a file, also while it is still running."""
    with open_store(path, None) as store:
        return _table(store.rows())


def expand(grid: Grid, seeds: int | Iterable[int]) -> list[Record]:
    """Return the distinct settings of a grid, each with its seed."""
    seed_axis = range(int(seeds)) if isinstance(seeds, Integral | int) else list(seeds)
    settings: dict[str, Record] = {}
    for block in [grid] if isinstance(grid, Mapping) else grid:
        if not isinstance(block, Mapping):
            raise TypeError(f"grid must be a dict or a list of dicts, but it holds {block!r}.")
        axes = {name: _plain(name, value) for name, value in block.items()}
        axes["seed"] = axes.pop("seed") if "seed" in axes else _plain("seeds", seed_axis)
        axes = {name: axis if isinstance(axis, list) else [axis] for name, axis in axes.items()}
        for name, axis in axes.items():
            if not axis:
                raise ValueError(f"There is no value for {name} to take. Give at least one.")
        if not all(isinstance(seed, int) and seed >= 0 for seed in axes["seed"]):
            raise ValueError(f"Seeds must be whole numbers from 0 up, not {axes['seed']}.")
        for values in itertools.product(*axes.values()):
            setting = dict(zip(axes, values, strict=True))
            settings.setdefault(identify(setting), setting)
    if not settings:
        raise ValueError("grid is an empty list. Give at least one dict of settings.")
    return list(settings.values())


def _table(runs: list[tuple[Record, Record]]) -> Table:
    """Join each run's setting and results, and lose neither where they share a name."""
    clashing = {
        name
        for setting, results in runs
        for name in setting.keys() & results.keys()
        if identify({name: setting[name]}) != identify({name: results[name]})
    }
    taken, column = {name for run in runs for part in run for name in part}, {}
    for name in sorted(clashing):
        column[name] = name
        while column[name] in taken:
            column[name] = f"result_{column[name]}"
        taken.add(column[name])
    if column:
        warn(
            f"The result {listed(column)} is named like a key of the grid. It is in {listed(column.values())}."
        )
    return tabulate(
        [
            setting | {column.get(name, name): value for name, value in results.items()}
            for setting, results in runs
        ]
    )


def tabulate(rows: list[Record]) -> Table:
    """Turn rows into columns. A value that a row lacks is NaN among numbers, and None otherwise."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: _column([row.get(name) for row in rows]) for name in names}


def _column(values: list[Any]) -> NDArray[Any]:
    kinds = {type(value) for value in values}
    if kinds in ({bool}, {int}, {str}):
        return np.array(values)
    if kinds <= {int, float, type(None)}:
        return np.array(values, dtype=float)
    return np.fromiter(values, dtype=object, count=len(values))


def _plain(name: str, value: Any) -> Any:
    """Return the value as it reads back from a file, so that fresh and resumed sweeps cannot differ."""

    def convert(item: Any) -> Any:
        if isinstance(item, np.ndarray | np.generic):
            return item.tolist()
        if isinstance(item, range):
            return list(item)
        raise TypeError(
            f"{name} is of type {type(item).__name__}, but a sweep records only numbers, text, None, "
            "and lists or dicts of them. Build other objects inside a trial function of your own."
        )

    return json.loads(json.dumps(value, default=convert))


def _run_all(trial: Trial, settings: list[Record], n_jobs: int | None) -> Iterator[tuple[Record, Record]]:
    """Yield each run as soon as the backend lets go of it."""
    tasks = [delayed(_run)(trial, setting) for setting in settings]
    try:
        parallel, size = (
            Parallel(n_jobs=n_jobs, return_as="generator_unordered", batch_size=1),
            len(tasks) or 1,
        )
    except ValueError:  # the backend returns only whole lists, so it gets one run for each worker at a time
        parallel, size = Parallel(n_jobs=n_jobs, batch_size=1), effective_n_jobs(n_jobs)
    with parallel:
        for start in range(0, len(tasks), size):
            yield from parallel(tasks[start : start + size])


def _run(trial: Trial, setting: Record) -> tuple[Record, Record]:
    try:
        with one_thread():
            results = trial(**setting)
        if not isinstance(results, Mapping):
            raise TypeError(f"A trial must return a dict of results, not a {type(results).__name__}.")
        return setting, {name: _plain(name, value) for name, value in results.items()}
    except Exception as error:
        error.add_note(f"The sweep stopped at the setting {setting}.")
        raise
