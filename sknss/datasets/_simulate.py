"""The spread itself."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import Bunch

from .._inputs import (
    FOREVER,
    Observations,
    as_chances,
    as_labels,
    as_step,
    index_outbreak,
    read_background,
    read_contacts,
    read_course,
    read_graph,
)
from .._model import Contacts, Course
from .._typing import FloatArray, IntArray


class _Ages(NamedTuple):
    """By node, the steps from its infection until it is in state I, and until it is in state R."""

    infectious: IntArray
    recovered: FloatArray


def simulate(
    graph: Any,
    sources: Any,
    *,
    dynamics: str = "SI",
    transmission: Any = 0.5,
    infectious_period: Any = 1,
    latent_period: Any = "auto",
    infectivity: Any = None,
    contact_type: str | None = None,
    background: Any = 0.0,
    horizon: int | None = None,
    nodes: Any = None,
    random_state: Any = None,
) -> Bunch:
    """Spread an infection from given sources.

    Parameters
    ----------
    graph : any graph that ``fit`` takes
    sources : boolean array with one entry for each node, or a list of labels
    dynamics, transmission, infectious_period, latent_period, infectivity, contact_type, background
        As for `MCMCSourceEstimator`, but none can be learned.
    horizon : int, optional
        The last step. By default the spread goes on until nobody else can be reached, or for as many steps
        as ``background`` lists.
    nodes : sequence of labels, optional
        The order of the nodes, as for `Outbreak`.
    random_state : int, Generator or RandomState, optional

    Returns
    -------
    Bunch
        ``nodes``; ``times``, with ``horizon + 1`` for "not by the horizon"; ``infectors``, as positions in
        ``nodes``, with -1 for "source, outside or never"; ``infectious_times`` and ``recovery_times``, the first
        steps in the states I and R, like ``times``; and ``horizon``.

    Examples
    --------
    >>> simulate([(0, 1), (1, 2)], sources=[0], transmission=1).times.tolist()
    [0, 1, 2]
    """
    random = np.random.default_rng(random_state)
    mask = None
    if getattr(sources, "dtype", None) == np.dtype(bool) or _all_bool(sources):
        mask = as_chances(sources, "Each entry of a boolean sources").astype(bool)
    labels = None if nodes is None else as_labels(nodes)
    outbreak = index_outbreak(read_graph(graph), Observations(), labels, None if mask is None else len(mask))
    edges = outbreak.edges
    n = len(edges.index)
    if mask is not None and mask.shape != (outbreak.n_rows,):
        raise ValueError(
            f"A boolean sources needs one entry for each of the {outbreak.n_rows} nodes; got {mask.shape}."
        )
    course = read_course(dynamics, infectious_period, infectivity, edges.index, latent_period)
    contacts, _ = read_contacts(edges, transmission, contact_type, course)
    if contacts.rate is None or isinstance(background, str):
        raise ValueError("A simulation needs numbers for transmission and background.")
    if unknown := [name for name, duration in course.durations.items() if duration.is_learned]:
        raise ValueError(f"A simulation needs a number or a distribution for {unknown[0]}.")
    if horizon is None and np.ndim(background) and np.shape(background)[-1] > 1:
        horizon = np.shape(background)[-1]
    last = FOREVER if horizon is None else as_step(horizon, "horizon")

    arrival = _from_outside(read_background(background, n, last), n, random)
    arrival[edges.index.locate(as_labels(sources), "sources") if mask is None else np.flatnonzero(mask)] = 0
    ages = _draw_ages(course, n, random)
    times, infectors = _spread(contacts, course.profile, ages, arrival, last, random)
    end = int(times[times <= last].max(initial=0)) if horizon is None else last
    return Bunch(
        nodes=edges.index.labels,
        times=times.clip(max=end + 1).astype(np.int64),
        infectors=infectors,
        infectious_times=(times + ages.infectious).clip(max=end + 1).astype(np.int64),
        recovery_times=(times + ages.recovered).clip(max=end + 1).astype(np.int64),
        horizon=end,
    )


def _all_bool(values: Any) -> bool:
    return (
        isinstance(values, list | tuple)
        and len(values) > 0
        and all(isinstance(v, bool | np.bool_) for v in values)
    )


def _draw_ages(course: Course, n: int, random: np.random.Generator) -> _Ages:
    latent = np.zeros(n, int) if course.latent is None else course.latent.draw(n, random)
    period = course.period if course.infectious is None else course.infectious.draw(n, random)
    return _Ages(latent, latent + (np.full(n, np.inf) if period is None else period.astype(float)))


def _waits(chance: FloatArray, random: np.random.Generator) -> FloatArray:
    """Steps to the first success, from 1; infinite at chance 0."""
    with np.errstate(divide="ignore"):
        return np.floor(random.exponential(size=len(chance)) / np.abs(np.log1p(-chance))) + 1


def _from_outside(hazard: FloatArray, n: int, random: np.random.Generator) -> FloatArray:
    if hazard.shape[1] and hazard.strides[1] == 0:  # the same at every step, however many
        return _waits(np.broadcast_to(hazard[:, 0], n), random)
    return 1.0 + (np.cumprod(1 - hazard, axis=1) > random.random((n, 1))).sum(axis=1)


def _spread(
    contacts: Contacts,
    profile: FloatArray | None,
    ages: _Ages,
    arrival: FloatArray,
    last: int,
    random: np.random.Generator,
) -> tuple[FloatArray, IntArray]:
    """Infect nodes in order of time. Each draws when its contacts would first transmit."""
    n = len(arrival)
    # A random fraction of a step decides between arrivals at the same step.
    arrival = arrival + random.random(n) / 2
    order = np.argsort(contacts.source, kind="stable")
    start = np.searchsorted(contacts.source, np.arange(n + 1), sorter=order)
    times, infectors = np.full(n, np.inf), np.full(n, -1)
    while (now := np.floor(arrival.min())) <= last:
        new = np.flatnonzero(arrival < now + 1)
        times[new], arrival[new] = now, np.inf
        count = start[new + 1] - start[new]
        chosen = order[np.repeat(start[new] - np.cumsum(count) + count, count) + np.arange(count.sum())]
        chosen = chosen[np.isinf(times[contacts.target[chosen]])]
        when = (
            now + _delays(contacts, chosen, profile, ages, int(now), random) + random.random(len(chosen)) / 2
        )
        target = contacts.target[chosen]
        np.minimum.at(arrival, target, when)
        first = (when == arrival[target]) & (when < last + 1)
        infectors[target[first]] = contacts.source[chosen[first]]
    return times, infectors


def _delays(
    contacts: Contacts,
    chosen: IntArray,
    profile: FloatArray | None,
    ages: _Ages,
    now: int,
    random: np.random.Generator,
) -> FloatArray:
    assert contacts.rate is not None
    rate, latent = contacts.rate[contacts.kind[chosen]], ages.infectious[contacts.source[chosen]]
    if profile is None:
        delay = latent + _waits(rate, random)
    else:
        delay = np.full(len(chosen), np.inf)
        for age, factor in reversed(list(enumerate(profile, 1))):
            delay[(random.random(len(chosen)) < rate * factor) & (age > latent)] = age
    if contacts.time is not None and contacts.count is not None:
        timed = contacts.time[chosen] >= 0
        age = contacts.time[chosen[timed]].astype(np.int64) + 1 - now
        factors = np.ones(1) if profile is None else np.append(profile, 0)
        chance = rate[timed] * factors[(age - 1).clip(0, len(factors) - 1)] * (age > latent[timed])
        transmits = random.random(len(age)) >= (1 - chance) ** contacts.count[chosen[timed]]
        delay[timed] = np.where(transmits, age, np.inf)
    delay[delay > ages.recovered[contacts.source[chosen]]] = np.inf
    return delay
