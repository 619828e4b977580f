"""The exact posterior of a small problem, by listing every history. It shares no code with the package."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np


class Exact(NamedTuple):
    times: np.ndarray  # (n, horizon + 2)
    log_evidence: float
    infectors: np.ndarray
    first_case: np.ndarray
    start: np.ndarray
    states: np.ndarray  # (horizon + 1, n, 4): S, E, I and R, where the courses are listed
    joint: object  # returns the chance of each [set of sources, set in state I at the horizon], with bit i for node i


def enumerate_posterior(
    n,
    horizon,
    contacts,
    source_prior,
    hazard,
    likelihood,
    period=None,
    profile=None,
    n_sources=None,
    any_step=False,
    courses=None,
):
    """Return the `Exact` answers, or None where the observations are impossible.

    ``contacts`` lists (source, target, rate, step or None); ``hazard`` is (n, horizon); ``likelihood`` is
    (n, horizon + 2). With ``n_sources``, that many nodes are put into the outbreak while still susceptible, at
    step 0 or at ``any_step``, and ``source_prior`` holds their relative weights.

    ``courses`` lists what one node can go through, as rows of the step of its infection and its first steps in
    the states I and R. The ``likelihood`` is then over these rows, and includes the chances of their durations.
    """
    if courses is None:
        courses = np.column_stack([np.arange(horizon + 2)] * 2 + [np.full(horizon + 2, horizon + 1)])
    chosen = np.indices([len(courses)] * n).reshape(n, -1).T
    histories = courses[chosen, 0]
    spared_before, caught = np.ones((2, len(histories), n))
    blame = np.zeros((len(histories), n, n))
    for i in range(n):
        time = histories[:, i]
        spared_before[:, i] = likelihood[i, chosen[:, i]] * np.where(
            (time > 0) & (not n_sources), 1 - source_prior[i], 1
        )
        caught[time == 0, i] = 0 if n_sources else source_prior[i]
        infectors = sorted({source for source, target, _, _ in contacts if target == i})
        for step in range(1, horizon + 1):
            chances = [
                _chance(courses, j, i, step, contacts, period, profile)[chosen[:, j]] for j in infectors
            ]
            chances.append(np.full(len(histories), hazard[i, step - 1]))
            spared = np.prod([1 - chance for chance in chances], axis=0)
            spared_before[:, i] *= np.where(time > step, spared, 1)
            caught[:, i] *= np.where(time == step, 1 - spared, 1)
            now = np.flatnonzero(time == step)
            for hits in product([False, True], repeat=len(chances)):
                both = np.prod(
                    [c[now] if hit else 1 - c[now] for c, hit in zip(chances, hits, strict=True)], axis=0
                )
                for j, hit in zip(infectors, hits, strict=False):
                    if hit:
                        blame[now, i, j] += both / sum(hits) / np.maximum(1 - spared[now], 1e-300)
    weight, infectors, parts = np.zeros(len(histories)), np.zeros((n, n)), {}
    for sources in combinations(range(n), n_sources or 0):
        is_source = np.isin(range(n), sources)
        introduced = (histories <= (horizon if any_step else 0)) * source_prior
        part = (spared_before * np.where(is_source, introduced, caught)).prod(axis=1)
        weight += part
        parts[sum(2**i for i in sources)] = part
        infectors += np.tensordot(part, blame, 1) * ~is_source[:, None]
    total = weight.sum()
    if total == 0:
        return None

    def joint():
        ill = ((courses[:, 1] <= horizon) & (horizon < courses[:, 2]))[chosen]
        ill = ill if period is None else ill & (horizon < histories + period)
        brought = (histories <= horizon) - blame.sum(axis=2) if any_step else histories == 0
        table = np.zeros((2**n, 2**n))
        for code, members in enumerate(np.arange(2**n)[:, None] >> np.arange(n) & 1):
            part = (
                parts.get(code, 0 * weight)
                if n_sources
                else weight * np.where(members, brought, 1 - brought).prod(axis=1)
            )
            table[code] = np.bincount(ill @ 2 ** np.arange(n), part, 2**n)
        return table.clip(min=0) / total

    start = histories.min(axis=1)
    is_first = (histories == start[:, None]) & (histories <= horizon)
    return Exact(
        joint=joint,
        times=np.array([np.bincount(histories[:, i], weight, horizon + 2) for i in range(n)]) / total,
        log_evidence=np.log(total),
        infectors=infectors / total,
        first_case=weight @ (is_first / is_first.sum(axis=1, keepdims=True).clip(min=1)) / total,
        start=np.bincount(start, weight, horizon + 2) / total,
        states=np.array(
            [
                [
                    np.bincount((courses <= step).sum(axis=1)[chosen[:, i]], weight / total, 4)
                    for i in range(n)
                ]
                for step in range(horizon + 1)
            ]
        ),
    )


def _chance(courses, j, i, step, contacts, period, profile):
    age = step - courses[:, 0]
    factor = ((courses[:, 1] < step) & (step <= courses[:, 2])).astype(float)
    if period is not None:
        factor *= age <= period[j]
    if profile is not None:
        factor *= np.append(profile, 0)[np.clip(age - 1, 0, len(profile))]
    spared = np.ones(len(age))
    for source, target, rate, when in contacts:
        if (source, target) == (j, i) and when in (None, step - 1):
            spared *= 1 - rate * factor
    return 1 - spared
