"""Sampled parameters, against rejection sampling: draw them from their priors, simulate, and keep what matches.

The simulation shares no code with the package. Its priors are those that docs/algorithm.md states.
"""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, logit, ndtr, ndtri

from sknss import MCMCSourceEstimator, Observations, Outbreak

N, HORIZON, RUNS = 5, 3, 400_000
# Two triangles that share a node. Contacts at home are there at every step, and those at work at some.
HOME, WORK = [(0, 1), (1, 2), (0, 2)], [(2, 3, 0), (2, 3, 1), (2, 3, 1), (3, 4, 1), (2, 4, 2)]
F = np.array([[1.0, 0.5], [0.8, -1.0], [-0.3, 0.2], [-1.5, 2.0], [0.4, 0.1]])
INTERVALS = {0: (0, 2), 1: (1, 3), 4: (3, 4)}


def design(rows):
    """The standardised covariates of the first rows. The others have none."""
    centred = F[:rows] - F[:rows].mean(axis=0)
    unit = np.sqrt((centred**2).sum(axis=1).mean())
    return np.vstack([centred / unit, np.zeros((N - rows, 2))]), unit


def draw_sources(random, rows, probit=None):
    probit = random.normal(-1, 1, (RUNS, 1)) if probit is None else probit
    if not rows:
        return ndtr(probit) * np.ones((RUNS, N)), {}
    share, weights = random.random((RUNS, 1)), random.normal(size=(RUNS, 2))
    chance = ndtr((probit + np.sqrt(share) * weights @ design(rows)[0].T) / np.sqrt(1 - share))
    return np.where(np.arange(N) < rows, chance, ndtr(probit)), {"coef": weights}


def draw_background(random, kind, n_steps):
    """Log-odds at the steps from 0, and the log weight that makes them follow the prior."""
    if not isinstance(kind, str):
        return np.full((RUNS, HORIZON + 1), logit(kind)), 0
    if kind == "auto":
        return logit(random.beta(0.1, 10 * n_steps - 0.1, (RUNS, 1)).clip(1e-30)) * np.ones(HORIZON + 1), 0
    first = -1 - random.exponential(6, (RUNS, 1)) + random.normal(size=(RUNS, 1))
    proposal = np.log(ndtr(-first[:, 0] - 1 - 1 / 6)) + first[:, 0] / 6
    rises = random.normal(size=(RUNS, HORIZON - 1)) / np.sqrt(random.chisquare(1, (RUNS, 1)) / 0.02)
    levels = np.cumsum(np.column_stack([first, rises]), axis=1).clip(-700, 700)
    return levels[:, [0, *range(HORIZON)]], (0.1 * levels - 10 * np.logaddexp(0, levels)).mean(
        axis=1
    ) - proposal


def reject(model, rows):
    """Return the posterior of the times and the means of the parameters, with the number of runs behind them."""
    random, floats = np.random.default_rng(0), model.start == "auto"
    profile = np.append(0, np.ones(HORIZON) if model.infectivity is None else [*model.infectivity, 0, 0])
    # So few contacts put the centre of the prior at its cap.
    rate = expit(random.normal(logit(0.3), 2, (RUNS, 2)))
    values = {"transmission": rate}
    fixed = None if model.source_rate == "auto" else ndtri(model.source_rate)
    chance, learned = draw_sources(random, rows * (not floats or bool(model.n_sources)), fixed)
    is_source = random.random((RUNS, N)) < chance
    entry = np.where(is_source, random.integers(HORIZON + 1, size=(RUNS, N)) * floats, -1)
    log_odds, log_weight = draw_background(
        random, 0.0 if model.n_sources else model.background, HORIZON + floats
    )
    shift = np.zeros((RUNS, N))
    if model.background == "covariates" or (rows and floats and not model.n_sources):
        effects = random.normal(size=(RUNS, 2)) / np.sqrt(random.chisquare(1, (RUNS, 1)) / 1e-3)
        shift = effects @ design(rows)[0].T
    if isinstance(model.background, str) and not model.n_sources:
        values["background"] = expit(log_odds[:, 1] if model.background == "auto" else log_odds[:, 1:])
    if not floats and not model.n_sources and fixed is None:
        values["source_rate"] = chance.mean(axis=1)

    times, fits = np.full((RUNS, N), HORIZON + 1), np.ones(RUNS, bool)
    for step in range(HORIZON + 1):
        struck = random.random((RUNS, N)) < expit(log_odds[:, step, None] + shift) * (floats or step > 0)
        if model.n_sources or not floats:
            struck |= entry == step
            fits &= ~((entry == step) & (times < step)).any(axis=1)
        contacts = [(*pair, 0) for pair in HOME] + [(i, j, 1) for i, j, when in WORK if when == step - 1]
        for i, j, kind in contacts * (step > 0):
            for a, b in (i, j), (j, i):
                struck[:, b] |= random.random(RUNS) < rate[:, kind] * profile[(step - times[:, a]).clip(0)]
        times[struck & (times > step)] = step
    for node, (first, last) in INTERVALS.items():
        fits &= (first <= times[:, node]) & (times[:, node] <= last)
    if model.n_sources:
        fits &= is_source.sum(axis=1) == model.n_sources
    weight = np.exp(log_weight + np.zeros(RUNS))[fits]
    weight /= weight.sum()
    marginals = np.array([np.bincount(column, weight, HORIZON + 2) for column in times[fits].T]).clip(max=1)
    return (
        marginals,
        {name: (value[fits], weight) for name, value in (values | learned).items()},
        1 / (weight @ weight),
    )


CASES = {
    "everything": ({}, 0),
    "a profile": ({"infectivity": [0.5, 1], "background": 0.1, "source_rate": 0.3}, 0),
    "a background by step": ({"background": "time"}, 0),
    "one source at any step": ({"n_sources": 1, "start": "auto"}, 0),
    "anyone at any step": ({"start": "auto"}, 0),
    "covariates": ({"background": 0.05}, 5),
    "covariates and a given rate": ({"background": 0.05, "source_rate": 0.3}, 5),
    "covariates for some": ({}, 4),
    "covariates and two sources": ({"n_sources": 2}, 5),
    "covariates and one source at any step": ({"n_sources": 1, "start": "auto"}, 4),
    "covariates and a given background": ({"start": "auto", "background": 0.2}, 4),
    "covariates for the background": ({"background": "covariates"}, 5),
}


@pytest.mark.parametrize(("parameters", "rows"), CASES.values(), ids=CASES)
def test_learned_parameters_agree_with_rejection_sampling(parameters, rows):
    graph = nx.MultiGraph(HOME)
    nx.set_edge_attributes(graph, "home", "setting")
    graph.add_edges_from((i, j, {"setting": "work", "time": when}) for i, j, when in WORK)
    outbreak = Outbreak(graph, Observations.from_intervals(INTERVALS, HORIZON))
    model = MCMCSourceEstimator(contact_type="setting", random_state=0, **parameters)
    marginals, draws, size = reject(model, rows)
    model.fit(pd.DataFrame(F[:rows], list(range(rows))) if rows else None, outbreak)
    assert model.converged_ and size > 1000

    # Four standard errors of the rejection sample, and the sampler's own tolerance.
    assert (
        abs(model.predict_time_proba() - marginals) < 0.01 + 4 * np.sqrt(marginals * (1 - marginals) / size)
    ).all()
    fitted = {name: getattr(model, f"{name}_") for name in draws} | {
        "transmission": [*model.transmission_.values()]
    }
    for name, (values, weight) in draws.items():
        mean = np.average(values, 0, weight)
        spread = np.sqrt(np.average((values - mean) ** 2, 0, weight))
        assert (abs(fitted[name] - mean) < spread * (0.04 + 4 / np.sqrt(size))).all(), name
        assert model.samples_[name].shape == (4, 512, *mean.shape)
        if name in ("transmission", "coef"):  # the others have long tails
            assert_allclose(model.samples_[name].std(axis=(0, 1)), spread, rtol=0.1)
