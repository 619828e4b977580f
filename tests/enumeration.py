"""The exact posterior of a small problem, by listing every history. It shares no code with the package."""

from itertools import product

import numpy as np


def enumerate_posterior(n, horizon, contacts, source_prior, hazard, likelihood, period=None, profile=None):
    """Return the time marginals, the log evidence and the infector probabilities.

    ``contacts`` lists (source, target, rate, step or None); ``hazard`` is (n, horizon); ``likelihood`` is
    (n, horizon + 2).
    """
    histories = np.array(list(product(range(horizon + 2), repeat=n)))
    weight = np.ones(len(histories))
    blame = np.zeros((len(histories), n, n))
    for i in range(n):
        time = histories[:, i]
        weight *= np.where(time == 0, source_prior[i], 1 - source_prior[i]) * likelihood[i, time]
        infectors = sorted({source for source, target, _, _ in contacts if target == i})
        for step in range(1, horizon + 1):
            chances = [_chance(histories[:, j], j, i, step, contacts, period, profile) for j in infectors]
            chances.append(np.full(len(histories), hazard[i, step - 1]))
            spared = np.prod([1 - chance for chance in chances], axis=0)
            weight *= np.where(time > step, spared, np.where(time == step, 1 - spared, 1))
            for hits in product([False, True], repeat=len(chances)):
                both = np.prod([c if hit else 1 - c for c, hit in zip(chances, hits, strict=True)], axis=0)
                for j, hit in zip(infectors, hits, strict=False):
                    if hit:
                        blame[:, i, j] += (time == step) * both / sum(hits) / np.maximum(1 - spared, 1e-300)
    total = weight.sum()
    if total == 0:
        return None, -np.inf, None
    marginals = np.array([np.bincount(histories[:, i], weight, horizon + 2) for i in range(n)]) / total
    return marginals, np.log(total), np.tensordot(weight, blame, 1) / total


def _chance(infected_at, j, i, step, contacts, period, profile):
    age = step - infected_at
    factor = (age >= 1).astype(float)
    if period is not None:
        factor *= age <= period[j]
    if profile is not None:
        factor *= np.append(profile, 0)[np.clip(age - 1, 0, len(profile))]
    spared = np.ones(len(age))
    for source, target, rate, when in contacts:
        if (source, target) == (j, i) and when in (None, step - 1):
            spared *= 1 - rate * factor
    return 1 - spared
