"""Small random problems with every feature, for both engines to be held against enumeration."""

import networkx as nx
import numpy as np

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


def random_observations(random, n, last, horizon, period):
    """Observations of every kind up to step ``last``, and the likelihood that they mean."""
    times = np.arange(horizon + 2)
    observations, likelihood = Observations(), np.ones((n, horizon + 2))
    for node in random.integers(n, size=random.integers(n + 1)).tolist():
        step = int(random.integers(last + 1))
        recovered = times + period[node] <= step if period is not None else np.zeros(len(times), bool)
        states = {"S": times > step, "IR": times <= step, "I": (times <= step) & ~recovered, "R": recovered}
        state = str(random.choice(list(states)[: 3 if period is None else 4]))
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
