"""The parameters of the spread, checked and joined to the edges."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import special

from .._errors import listed, warn
from .._formats import public
from .._model import Contacts, Course
from .._typing import Array, FloatArray, IntArray
from .durations import is_distribution, read_duration
from .graph import Edges
from .labels import NodeIndex, as_labels, distinct
from .values import as_chances, as_numbers, as_steps

FOREVER = 2**31 - 1


def is_word(value: Any, *words: str) -> bool:
    return isinstance(value, str) and value in words


@public
def serial_interval(mean: float, std: float) -> FloatArray:
    """Return an ``infectivity`` profile from a serial interval's mean and standard deviation, in steps.

    The profile is a gamma distribution rounded to whole steps and cut where 99.99% of it has passed. Its
    peak is 1, so ``transmission`` is the chance of infection on the most infectious step.

    >>> int(serial_interval(5, 1).argmax()) + 1
    5
    """
    if not (0 < mean < np.inf and 0 < std < np.inf):
        raise ValueError(f"A serial interval needs a positive mean and std; got {mean!r} and {std!r}.")
    shape, scale = (mean / std) ** 2, std**2 / mean
    length = max(1, round(special.gammaincinv(shape, 0.9999) * scale))
    if length > 10**6:
        raise ValueError(f"This serial interval spans {length:,} steps. Use longer steps.")
    profile = np.diff(special.gammainc(shape, (np.arange(length) + 1.5) / scale), prepend=0)
    return profile / profile.max()


def read_course(
    dynamics: Any, infectious_period: Any, infectivity: Any, index: NodeIndex, latent_period: Any = "auto"
) -> Course:
    if not is_word(dynamics, "SI", "dSIR", "SIR", "SEIR"):
        raise ValueError(f"dynamics must be 'SI', 'dSIR', 'SIR' or 'SEIR'; got {dynamics!r}.")
    period = _read_period(infectious_period, index) if dynamics == "dSIR" else None
    infectious = (
        read_duration(infectious_period, "infectious_period", 1) if dynamics in ("SIR", "SEIR") else None
    )
    latent = read_duration(latent_period, "latent_period", 0) if dynamics == "SEIR" else None
    if dynamics == "SI" and infectious_period is not None and not np.array_equal(infectious_period, 1):
        warn("infectious_period is ignored, since nobody recovers under dynamics='SI'. Use 'dSIR' or 'SIR'.")
    if latent is None and latent_period is not None and not is_word(latent_period, "auto"):
        warn(f"latent_period is ignored, since dynamics={dynamics!r} has no state E. Use 'SEIR'.")
    if infectivity is None:
        return Course(period, None, infectious, latent)
    profile = as_numbers(infectivity, "infectivity")
    if profile.ndim != 1 or not (np.isfinite(profile) & (profile >= 0)).all() or not profile.any():
        raise ValueError("infectivity must be a list of factors, none negative and at least one positive.")
    if period is not None and not profile[: period.max()].any():
        raise ValueError(
            "infectivity is zero throughout the infectious_period, so nobody could transmit. Lengthen "
            "infectious_period, or use dynamics='SI', where the profile alone ends the infectivity."
        )
    return Course(period, profile, infectious, latent)


def _read_period(value: Any, index: NodeIndex) -> IntArray:
    if is_distribution(value) or is_word(value, "auto"):
        raise ValueError(
            "Under dynamics='dSIR' infectious_period is known. For a random or learned one, use 'SIR'."
        )
    if hasattr(value, "items"):
        labels, values = zip(*value.items(), strict=True) if len(value) else ((), ())
        period = np.zeros(len(index), np.int64)
        period[index.locate(as_labels(labels), "infectious_period")] = as_steps(
            values, "infectious_period", 1
        )
        if not period.all():
            raise ValueError(f"infectious_period lacks node {listed(index.labels[period == 0])}.")
        return period.clip(max=FOREVER)
    steps = as_steps(value, "infectious_period", 1)
    if steps.shape not in ((), (len(index),)):
        raise ValueError(
            f"infectious_period must be a number or one for each of the {len(index)} nodes; got shape "
            f"{steps.shape}."
        )
    return np.broadcast_to(steps, len(index)).clip(max=FOREVER)


def read_background(value: Any, n_nodes: int, horizon: int) -> FloatArray:
    """Return given hazards as shape (1 or n_nodes, horizon)."""
    hazard = as_chances(value, "background")
    table = np.atleast_2d(hazard)
    if table.ndim > 2 or len(table) not in (1, n_nodes) or (table.shape[1] != 1 and table.shape[1] < horizon):
        raise ValueError(
            f"background must be a number, one for each of the steps 1 to {horizon}, or a table of shape "
            f"({n_nodes}, {horizon}) or ({n_nodes}, 1) by node; got shape {hazard.shape}."
        )
    return np.broadcast_to(table[:, :horizon], (len(table), horizon))


def read_contacts(
    edges: Edges, transmission: Any, contact_type: Any, course: Course
) -> tuple[Contacts, Array | None]:
    """Return the directed contacts, and the labels of their kinds where they have a ``contact_type``."""
    kind, types = _read_kinds(edges, contact_type)
    n_kinds = 1 if types is None else len(types)
    rate = _read_rates(edges, transmission, types)
    if rate is not None and rate.size and rate.max() * course.peak > 1:
        raise ValueError(
            f"transmission times infectivity reaches {rate.max() * course.peak:g}, which is no probability. "
            "Lower one of them."
        )
    by_edge = is_word(transmission, "edges")
    source, target, time = edges.source, edges.target, edges.time
    keep: Any = slice(None) if (source != target).all() else np.flatnonzero(source != target)
    count = None
    if edges.has_repeats:
        keep, count = _merge_repeats(edges, kind, rate if by_edge else None)
    if by_edge:
        kind, types, n_kinds = np.arange(len(source)), None, len(source)

    def both_ways(values: Array, reverse: Array | None = None) -> IntArray:
        if not edges.directed:
            values = np.concatenate([values, values if reverse is None else reverse])
        return np.array(values, np.int32)

    contacts = Contacts(
        source=both_ways(source[keep], target[keep]),
        target=both_ways(target[keep], source[keep]),
        kind=both_ways(kind[keep]),
        time=None if time is None else both_ways(time[keep].clip(max=FOREVER - 1)),
        count=None if count is None or time is None else both_ways(count),
        n_kinds=n_kinds,
        rate=rate,
    )
    return contacts, types


def _read_kinds(edges: Edges, contact_type: Any) -> tuple[IntArray, Array | None]:
    if contact_type is None:
        return np.zeros(len(edges.source), np.int32), None
    if not isinstance(contact_type, str):
        raise ValueError(f"contact_type must be the name of an edge attribute; got {contact_type!r}.")
    values = as_labels(edges.attribute(contact_type, "contact_type"), f"contact's {contact_type!r}")
    types = distinct(values)
    with suppress(TypeError):
        types = np.sort(types)
    return NodeIndex(types).find(values), types


def _read_rates(edges: Edges, transmission: Any, types: Array | None) -> FloatArray | None:
    if is_word(transmission, "auto"):
        return None
    if is_word(transmission, "edges"):
        return as_chances(edges.attribute("transmission", "transmission='edges'"), "Each edge's transmission")
    if isinstance(transmission, Mapping):
        if types is None:
            raise ValueError("A transmission for each type of contact needs contact_type.")
        if missing := [label for label in types.tolist() if label not in transmission]:
            raise ValueError(f"transmission lacks the contact type {listed(missing)}.")
        return as_chances([transmission[label] for label in types.tolist()], "transmission")
    if isinstance(transmission, str) or transmission is None or np.ndim(transmission):
        raise ValueError(
            f"transmission must be a number in [0, 1], 'auto', 'edges' or a dict by contact type; got "
            f"{transmission!r}."
        )
    return np.full(1 if types is None else len(types), as_chances(transmission, "transmission"))


def _merge_repeats(edges: Edges, kind: IntArray, rate: FloatArray | None) -> tuple[IntArray, IntArray]:
    """Return one edge for each set of repeats, and how many chances it stands for."""
    low, high = edges.source.astype(np.int64), edges.target.astype(np.int64)
    if not edges.directed:
        low, high = np.minimum(low, high), np.maximum(low, high)
    time = np.full(len(low), -1) if edges.time is None else edges.time
    keys = np.array([kind, time, low * len(edges.index) + high])
    order = np.lexsort(keys if rate is None else (rate, *keys))
    order = order[(low != high)[order]]
    new = np.diff(keys[:, order], prepend=-2).any(axis=0)
    if rate is not None:
        differs = np.diff(rate[order], prepend=-1) != 0
        if len(clash := order[differs & ~new & (time[order] < 0)]):
            pair = edges.index.labels[[low[clash[0]], high[clash[0]]]]
            raise ValueError(
                f"The contact between {listed(pair)} is listed with two values of transmission. Keep one, or "
                "use a DiGraph or a sparse matrix for a rate in each direction."
            )
        new |= differs
    first = np.flatnonzero(new)
    return order[first], np.where(time[order[first]] < 0, 1, np.diff(first, append=len(order)))
