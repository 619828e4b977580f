"""A whole study: graph, covariates, sources, spread and observations."""

from collections.abc import Sequence
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
from scipy.special import ndtr
from sklearn.utils import Bunch

from .._errors import warn
from .._inputs import (
    Observations,
    as_chances,
    as_step,
    gather,
    read_incubation,
    read_matrix,
    read_rows,
)
from .._memory import require_memory
from .._typing import Array, FloatArray, IntArray
from ._graphs import random_graph
from ._simulate import simulate


def make_outbreak(
    n_nodes: int = 1000,
    n_features: int = 100,
    *,
    graph: Any = "regular",
    degree: float = 3,
    F: Any = None,
    prior: str = "rademacher",
    hidden_layer_sizes: Sequence[int] = (),
    threshold: float = -1.0,
    noise: float = 0.0,
    dynamics: str = "SI",
    transmission: Any = 0.5,
    infectious_period: Any = 1,
    latent_period: Any = "auto",
    infectivity: Any = None,
    contact_type: str | None = None,
    background: Any = 0.0,
    horizon: int | None = None,
    observed_fraction: float = 0.2,
    snapshot_time: int | None = None,
    distinguish_recovered: bool = True,
    sensitivity: float | None = None,
    specificity: float | None = None,
    time_resolution: int = 1,
    incubation: Any = None,
    asymptomatic: float = 0.0,
    dtype: Any = np.float32,
    random_state: Any = None,
) -> Bunch:
    """Draw an outbreak from the model, with its truth.

    Parameters
    ----------
    n_nodes, n_features : int
        The size, unless ``graph`` or ``F`` sets it.
    graph : "regular", "erdos_renyi" or any graph that ``fit`` takes
    degree : float
        The mean degree of a random graph.
    F : matrix, optional
        Your own covariates. By default they are independent normals of variance ``1 / n_features``.
    prior : {"rademacher", "gaussian", "flat"}
        The law of the weights u. Node i is a source if ``F[i] @ u + noise * ξ < threshold``. Under "flat" it
        is one with chance Φ(threshold), whatever its covariates.
    hidden_layer_sizes : sequence of int
        Puts ReLU layers between F and the threshold. The network's output is standardised.
    threshold, noise, dynamics, transmission, infectious_period, latent_period, infectivity, contact_type, background
        As for the estimators, but none can be learned.
    horizon : int, optional
        By default ``snapshot_time``, or else the step at which nobody else can be reached.
    observed_fraction : float
        The share of nodes observed. By default they are sensors, which report their infection time.
    snapshot_time : int, optional
        Observe their states at this step instead.
    distinguish_recovered : bool
        If False, a snapshot says only "S" or "IR".
    sensitivity, specificity : float, optional
        If either is given, each observed node takes one test instead: at ``snapshot_time``, or at a random step.
    time_resolution : int
        Sensors report only the interval of this many steps in which they were infected.
    incubation, asymptomatic
        As for `Observations.from_onsets`. With an incubation, sensors report the onset of their symptoms.
    dtype : float32 or float64
    random_state : int, Generator or RandomState, optional

    Returns
    -------
    Bunch
        ``F``, ``graph`` and ``observations`` for ``fit``. The truth: ``nodes``, ``sources``, ``times``,
        ``infectors``, ``infectious_times``, ``recovery_times``, ``onsets`` (with an incubation), ``weights``
        (u, or one matrix for each layer), ``horizon`` and the expected ``source_rate``. ``params`` holds the
        true parameters as keywords for `SpreadingSourceEstimator`, or under SEIR for `MCMCSourceEstimator`.
    """
    if prior not in ("rademacher", "gaussian", "flat"):
        raise ValueError(f"prior must be 'rademacher', 'gaussian' or 'flat'; got {prior!r}.")
    for name, size in (
        ("n_nodes", n_nodes),
        ("n_features", n_features),
        ("time_resolution", time_resolution),
    ):
        if not isinstance(size, Integral) or size < 1:
            raise ValueError(f"{name} must be a whole number from 1 up; got {size!r}.")
    if not (np.isfinite(threshold) and 0 <= noise < np.inf):
        raise ValueError(f"threshold must be finite and noise 0 or more; got {threshold!r} and {noise!r}.")
    observed_fraction = float(as_chances(observed_fraction, "observed_fraction"))
    if snapshot_time is not None:
        snapshot_time = as_step(snapshot_time, "snapshot_time")
        horizon = snapshot_time if horizon is None else horizon
        if snapshot_time > horizon:
            raise ValueError(f"snapshot_time {snapshot_time} is past the horizon, {horizon}.")
    tested = sensitivity is not None or specificity is not None
    for name, is_ignored, reason in (
        (
            "incubation",
            incubation is not None and (tested or snapshot_time is not None),
            "there are no sensors",
        ),
        ("asymptomatic", asymptomatic and incubation is None, "there is no incubation"),
        ("hidden_layer_sizes", len(hidden_layer_sizes) and prior == "flat", "a flat prior has no weights"),
        (
            "time_resolution",
            time_resolution != 1 and (tested or snapshot_time is not None),
            "there are no sensors",
        ),
        (
            "distinguish_recovered",
            not distinguish_recovered and (tested or snapshot_time is None),
            "there is no snapshot",
        ),
    ):
        if is_ignored:
            warn(f"{name} is ignored, since {reason}.")
    # A stream for each part: changing one setting leaves the other parts of the study as they were.
    seeds = np.random.default_rng(random_state).integers(2**63, size=5)
    for_graph, for_F, for_sources, for_spread, for_observing = map(np.random.default_rng, seeds)

    rows = None if F is None else read_rows(F)
    if isinstance(graph, str):
        if rows and rows.index is not None and not np.array_equal(np.sort(rows.index), np.arange(rows.count)):
            raise ValueError("A random graph's nodes are 0 to N - 1, and F has another index. Reset it.")
        graph = random_graph(graph, rows.count if rows else n_nodes, degree, for_graph)
    nodes = gather(rows, graph, (), uses_F=True).outbreak.nodes
    if rows is None:
        F = matrix = _normal_covariates(len(nodes), n_features, dtype, for_F)
    else:
        matrix = read_matrix(F, rows, 1).in_memory("make_outbreak")
    weights, field = _field(matrix, prior, hidden_layer_sizes, for_sources)
    sources = field + noise * for_sources.standard_normal(len(field)) < threshold

    params = {"dynamics": dynamics, "transmission": transmission, "background": background}
    params |= {} if infectivity is None else {"infectivity": infectivity}
    params |= {} if contact_type is None else {"contact_type": contact_type}
    periods = {"infectious_period": infectious_period, "latent_period": latent_period}
    truth = simulate(
        graph, sources, horizon=horizon, nodes=nodes, random_state=for_spread, **params, **periods
    )
    params |= (
        {}
        if dynamics == "SI"
        else periods
        if dynamics == "SEIR"
        else {"infectious_period": infectious_period}
    )
    if prior != "flat" and not hidden_layer_sizes and dynamics != "SEIR":
        params |= {"prior": prior, "threshold": threshold, "noise": noise}

    seen = np.sort(for_observing.permutation(len(nodes))[: round(observed_fraction * len(nodes))])
    labels, times = truth.nodes[seen].tolist(), truth.times[seen]
    infectious, recovery = truth.infectious_times[seen], truth.recovery_times[seen]
    if tested:
        detects, clears = (1.0 if value is None else value for value in (sensitivity, specificity))
        when = for_observing.integers(truth.horizon + 1, size=len(seen))
        when = when if snapshot_time is None else np.full(len(seen), snapshot_time)
        positive = for_observing.random(len(seen)) < np.where(
            (infectious <= when) & (when < recovery), detects, 1 - clears
        )
        tests = zip(labels, when.tolist(), positive.tolist(), strict=True)
        observations = Observations.from_tests(tests, detects, clears, horizon=truth.horizon)
    elif snapshot_time is not None:
        states = _states(
            np.sum([times, infectious, recovery] <= np.array(snapshot_time), axis=0), distinguish_recovered
        )
        observations = Observations.from_snapshot(
            dict(zip(labels, states.tolist(), strict=True)), snapshot_time
        )
        observations += Observations(horizon=truth.horizon)
    elif incubation is not None:
        truth.onsets = _onsets(truth, incubation, asymptomatic, for_observing)
        intervals = _intervals(truth.onsets[seen], time_resolution, truth.horizon).tolist()
        onsets = dict(zip(labels, intervals, strict=True))
        observations = Observations.from_onsets(onsets, incubation, truth.horizon, asymptomatic)
    else:
        intervals = _intervals(times, time_resolution, truth.horizon).tolist()
        observations = Observations.from_intervals(dict(zip(labels, intervals, strict=True)), truth.horizon)
    source_rate = float(ndtr(threshold / np.hypot(1, noise)) if rows is None else sources.mean())
    return Bunch(
        F=F, graph=graph, observations=observations, sources=truth.times == 0, weights=weights, params=params,
        source_rate=source_rate, **truth,
    )  # fmt: skip


def _normal_covariates(n: int, m: int, dtype: Any, random: np.random.Generator) -> FloatArray:
    if np.dtype(dtype) not in (np.float32, np.float64):
        raise ValueError(f"dtype must be float32 or float64; got {dtype!r}.")
    require_memory(
        float(n) * m * np.dtype(dtype).itemsize, f"F of shape ({n}, {m})", "Ask for a smaller one."
    )
    F = random.standard_normal((n, m), dtype)
    F *= m**-0.5
    return F


def _field(F: Any, prior: str, hidden: Sequence[int], random: np.random.Generator) -> tuple[Any, FloatArray]:
    def draw(*shape: int) -> FloatArray:
        return random.standard_normal(shape) if prior == "gaussian" else random.choice([-1.0, 1.0], shape)

    if prior == "flat":
        return np.zeros(F.shape[1]), random.standard_normal(F.shape[0])
    if not hidden:
        weights = draw(F.shape[1])
        return weights, (F @ weights.astype(F.dtype)).astype(float)
    layers = [draw(*shape) for shape in pairwise([F.shape[1], *hidden, 1])]
    signal = F @ layers[0].astype(F.dtype)
    for layer in layers[1:]:
        signal = np.maximum(signal, 0) @ layer
    return layers, (signal[:, 0] - signal.mean()) / (signal.std() or 1.0)


def _states(n_passed: IntArray, distinguish: bool) -> Array:
    return np.array(["S", "E", "I", "R"] if distinguish else ["S", "IR", "IR", "IR"])[n_passed]


def _onsets(truth: Bunch, incubation: Any, asymptomatic: float, random: np.random.Generator) -> IntArray:
    table, n = read_incubation(incubation), len(truth.times)
    onsets = (truth.times + random.choice(len(table), n, p=table)).clip(max=truth.horizon + 1)
    return np.where(random.random(n) < as_chances(asymptomatic, "asymptomatic"), truth.horizon + 1, onsets)


def _intervals(times: IntArray, resolution: int, horizon: int) -> IntArray:
    first = times // resolution * resolution
    return np.where(times > horizon, times, [first, np.minimum(first + resolution - 1, horizon)]).T
