"""How far to trust a fit on graphs with many short loops: one source, λ = 0.3, a full snapshot at step 4."""

import argparse
import warnings

import networkx as nx
import numpy as np
import pandas as pd

from sknss import BPOnly, Observations
from sknss.datasets import simulate

TRANSMISSION, SNAPSHOT = 0.3, 4


def graphs():
    yield "karate club", nx.karate_club_graph()
    yield "30 x 30 grid", nx.grid_2d_graph(30, 30)
    yield "geometric", nx.random_geometric_graph(500, 0.0828, seed=0)  # mean degree about 10


def centre_hits(distance, infected, source):
    """The Jordan centre, the infected node nearest to the farthest case, as a baseline. Ties share the hit."""
    reach = np.where(infected, distance[:, infected].max(axis=1), np.inf)
    return (reach[source] == reach.min()) / (reach == reach.min()).sum()


def measure(model, adjacency, infected, source):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.fit(None, adjacency, Observations.from_snapshot(np.where(infected, "I", "S"), SNAPSHOT))
    chance = model.predict_proba()[:, 1]
    first = chance >= chance.max() - 1e-6
    sure = chance > 0.9
    return {
        "converged": model.converged_,
        "warned": bool(caught),
        "first": first[source] / first.sum(),
        "claimed": chance.max(),
        "top 5": (chance >= chance[source]).sum() <= 5,
        "sources": chance.sum(),
        "above 0.9": sure.sum(),
        "of them right": sure[source],
        "below 0.001": chance[source] < 1e-3,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    args = parser.parse_args()
    results = []
    for name, graph in graphs():
        adjacency = nx.to_scipy_sparse_array(graph, weight=None)
        distance, n = nx.floyd_warshall_numpy(graph, weight=None), len(graph)
        models = {
            "true": BPOnly(source_rate=1 / n, transmission=TRANSMISSION, background=0),
            "learned": BPOnly(),
        }
        for run in range(args.runs):
            random = np.random.default_rng(run)
            source = int(random.integers(n))
            truth = simulate(
                adjacency, [source], transmission=TRANSMISSION, horizon=SNAPSHOT, random_state=random
            )
            infected = truth.times <= SNAPSHOT
            for parameters, model in models.items():
                row = measure(model, adjacency, infected, source)
                results.append(
                    {
                        "graph": name,
                        "parameters": parameters,
                        **row,
                        "centre first": centre_hits(distance, infected, source),
                    }
                )
    print(f"Means over {args.runs} outbreaks. 'claimed' is the probability given to the first node.\n")
    print(pd.DataFrame(results).groupby(["graph", "parameters"], sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
