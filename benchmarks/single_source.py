"""The benchmark of Sterchi, Brack and Hilfiker (arXiv 2512.20657): how often the source is among the first five.

An outbreak is SIR in continuous time, with recovery at rate 1, and every state is seen at time T. The folder must
hold the paper's networks as karate.csv, iceland.csv, dolphin.csv and workplace.csv, with the columns source and target.
"""

import argparse
import time
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from sklearn.utils.parallel import Parallel, delayed

from sknss import BPOnly, MCMCSourceEstimator, Observations

# The rate of each contact, T, and the score of the paper's graph neural network, which was trained on that network.
NETWORKS = {
    "karate": (1.3, 0.85, 73.3),
    "iceland": (5.1, 0.34, 57.8),
    "dolphin": (0.9, 2.2, 60.3),
    "workplace": (0.165, 3.5, 54.9),
}


def states_at(end, adjacency, source, rate, random):
    """Each contact transmits after an exponential wait, unless its case recovers first. The quickest chain counts."""
    n, (case, other) = adjacency.shape[0], adjacency.nonzero()
    period, wait = random.exponential(size=n), random.exponential(1 / rate, len(case))
    works = wait < period[case]
    infected = dijkstra(sp.csr_matrix((wait[works], (case[works], other[works])), (n, n)), indices=source)
    return np.where(infected > end, "S", np.where(infected + period > end, "I", "R"))


def in_top_five(chance, source):
    """Ties share the places."""
    ahead, level = (chance > chance[source]).sum(), (chance == chance[source]).sum()
    return np.clip((5 - ahead) / level, 0, 1)


def measure(adjacency, rate, end, seed, args):
    n, step = adjacency.shape[0], end / args.steps
    source = seed % n
    seen = Observations.from_snapshot(
        states_at(end, adjacency, source, rate, np.random.default_rng(seed)), args.steps
    )
    # These give each wait the mean that it has in continuous time.
    known = {"transmission": rate * step, "infectious_period": 1 / step, "n_threads": 1, "random_state": seed}
    model = MCMCSourceEstimator("SIR", n_sources=1, n_chains=2, max_iter=args.draws, **known)
    if args.bp:
        model = BPOnly("SIR", source_rate=1 / n, background=0, **known)
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):  # a ranking needs fewer draws than the default tol
        chance = model.fit(None, adjacency, seen).predict_proba()[:, 1]
    return 100 * in_top_five(chance, source), 100 * np.sort(chance)[-5:].sum(), time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--outbreaks", type=int, default=1500, help="the least number on each network")
    parser.add_argument("--steps", type=int, default=16, help="into which T is cut")
    parser.add_argument("--draws", type=int, default=800, help="for each of two chains")
    parser.add_argument("--bp", action="store_true", help="score BPOnly instead of the sampler")
    args = parser.parse_args()
    rows = {}
    for name, (rate, end, published) in NETWORKS.items():
        graph = nx.from_pandas_edgelist(pd.read_csv(args.folder / f"{name}.csv"))
        adjacency, n = nx.to_scipy_sparse_array(graph), len(graph)
        seeds = range(n * -(-args.outbreaks // n))  # every node is the source equally often
        results = Parallel(-1)(delayed(measure)(adjacency, rate, end, seed, args) for seed in seeds)
        runs = pd.DataFrame(results, columns=["score", "claimed", "seconds"])
        rows[name] = {
            "outbreaks": len(runs),
            "published": published,
            **runs.mean(),
            "error": runs["score"].sem(),
        }
        print(f"{name}:", ", ".join(f"{key} {value:.4g}" for key, value in rows[name].items()), flush=True)
    table = pd.DataFrame(rows).T
    mean, error = table.mean(), np.hypot.reduce(table["error"]) / len(table)
    print(
        f"The mean score is {mean['score']:.1f} ± {error:.1f}, against a published {mean['published']:.1f}."
    )
    assert args.bp or mean["score"] > mean["published"]
    assert args.bp or (table["score"] > table["published"] - 2 * table["error"]).all()


if __name__ == "__main__":
    main()
