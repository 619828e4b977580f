"""Small random problems with every feature, for both engines to be held against enumeration."""

import networkx as nx
import numpy as np
from scipy import stats

from sknss import Observations


def random_graph(random, n, horizon, pairs):
    """Contacts of every kind between these pairs."""
    directed, timed = random.random(2) < 0.5
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(range(n))
    contacts = []
    for parent, child in pairs:
        for ends in [(parent, child), (child, parent)][: 1 + directed]:
            steps = [None] * (random.random() < (0.3 if timed else 0.85))
            steps += random.integers(horizon + 2, size=random.integers(4) * timed).tolist()
            rate = random.choice([random.random(), 0.0, 1.0], p=[0.8, 0.05, 0.15])
            for step in steps:
                rate = rate if random.random() < 0.6 else random.random()
                graph.add_edge(*ends, transmission=rate, **({} if step is None else {"time": step}))
                contacts += [(*way, rate, step) for way in [ends, ends[::-1]][: 2 - directed]]
    return graph, contacts


def random_observations(random, n, last, horizon, period, courses=None):
    """Observations of every kind up to step ``last``, and the likelihood that they mean."""
    times = np.arange(horizon + 2) if courses is None else courses[:, 0]
    observations, likelihood = Observations(), np.ones((n, len(times)))
    for node in random.integers(n, size=random.integers(n + 1)).tolist():
        step = int(random.integers(last + 1))
        recovered = times + period[node] <= step if period is not None else np.zeros(len(times), bool)
        states = {"S": times > step, "IR": times <= step, "I": (times <= step) & ~recovered, "R": recovered}
        if courses is not None:
            stage = (courses <= step).sum(axis=1)
            states |= {"I": stage == 2, "R": stage == 3} | (
                {"E": stage == 1} if (times < courses[:, 1]).any() else {}
            )
        state = str(random.choice(list(states)[: 3 if period is None and courses is None else None]))
        match random.integers(6):
            case 0:
                seen, chance = Observations.from_sensors({node: step}, horizon=last), times == step
            case 1:
                seen, chance = Observations.from_sensors({node: None}, horizon=last), times > last
            case 2:
                seen, chance = Observations([(node, step, state)]), states[state]
            case 3:
                seen, chance = Observations.from_snapshot({node: state}, step), states[state]
            case 4:
                first = int(random.integers(step + 1))
                seen, chance = (
                    Observations.from_intervals({node: (first, step)}),
                    (first <= times) & (times <= step),
                )
            case _:
                positive, (detects, clears) = random.random() < 0.5, random.choice([0.7, 0.9, 1.0], 2)
                seen = Observations.from_tests([(node, step, positive)], detects, clears)
                chance = np.where(states["I"], detects, 1 - clears)
                chance = chance if positive else 1 - chance
        observations += seen
        likelihood[node] *= chance
    return observations, likelihood


def random_duration(random, least):
    """A mean or a distribution, and the chances of 0, 1, ... 399 steps that it stands for."""
    steps = np.arange(400)
    match random.integers(3):
        case 0:
            mean = random.choice([1.0, random.uniform(1, 6)], p=[0.1, 0.9])
            return mean, np.where(steps > 0, (1 - 1 / mean) ** (steps - 1).clip(min=0) / mean, 0)
        case 1:
            law = stats.gamma(random.uniform(1, 5), scale=random.uniform(0.3, 1.2))
            return law, np.diff(np.where(steps >= least, law.cdf(steps + 0.5), 0), prepend=0)
        case _:
            values = least + random.choice(6, random.integers(1, 4), replace=False)
            chances = random.dirichlet(np.ones(len(values)))
            return stats.rv_discrete(values=(values, chances))(), np.bincount(values, chances, 400)


def random_courses(random, horizon, has_latent):
    """The periods as an estimator takes them, every course that a node can take, and its chance given its start."""
    periods, latent = {}, np.ones(1)
    periods["infectious_period"], infectious = random_duration(random, 1)
    if has_latent:
        periods["latent_period"], latent = random_duration(random, 0)
    chances = np.zeros([horizon + 2] * 3)
    for infected in range(horizon + 2):
        for wait in np.flatnonzero(latent):
            ends = np.minimum(infected + wait + np.arange(400), horizon + 1)
            chances[infected, ends[0]] += latent[wait] * np.bincount(ends, infectious, horizon + 2)
    return periods, np.argwhere(chances), chances[chances > 0]


def random_onsets(random, n, last, times):
    """Onsets seen up to step ``last``, and the likelihood of each of the infection ``times``."""
    incubation = random.dirichlet(np.ones(4)) * (random.random(4) < 0.8) + [0, 1e-3, 0, 0]
    incubation, silent = incubation / incubation.sum(), random.choice([0, 0.3])
    shown = times[:, None] + np.arange(4)
    onsets, likelihood = {}, np.ones((n, len(times)))
    for node in random.permutation(n)[: random.integers(n)].tolist():
        a, b = np.sort(random.integers(min(1, last), last + 1, size=2)).tolist()
        onsets[node], fits, is_open = [
            (b, shown == b, False),
            ((a, b), (a <= shown) & (shown <= b), False),
            ((None, b), shown <= b, False),
            ((a, None), a <= shown, True),
            (None, shown > last, True),
        ][random.integers(5) if last else 4]
        likelihood[node] = (1 - silent) * fits @ incubation + silent * is_open
    return Observations.from_onsets(onsets, incubation, last, silent), likelihood


def random_disease(random, n, horizon, has_latent):
    """Random periods, observations with onsets among them, every course of a node, and each one's weight."""
    periods, courses, chances = random_courses(random, horizon, has_latent)
    last = horizon if random.random() < 0.7 else int(random.integers(horizon + 1))  # the rest is a forecast
    observations, likelihood = random_observations(random, n, last, horizon, None, courses)
    if random.random() < 0.5:
        onsets, more = random_onsets(random, n, last, courses[:, 0])
        observations, likelihood = observations + onsets, likelihood * more
    return periods, observations, courses, likelihood * chances
