"""Belief propagation on dense and clustered contacts: its speed, and how often it converges.

The office's folder holds edges.csv.gz (source, target, time, transmission), tests.csv (run, node, time, state),
infected.csv (run, node) and published.csv (run, sib_auc).
"""

import argparse
import itertools
import time
import warnings
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.metrics import roc_auc_score
from timing import seconds

from sknss import BPOnly, Outbreak, SpreadingSourceEstimator
from sknss.datasets import make_outbreak

PEOPLE, STEPS, SOURCES = 219, 12, 2
CLUSTERED = {
    "geometric": lambda seed: nx.random_geometric_graph(2000, 0.04, seed=seed),
    "loose groups": lambda seed: nx.relaxed_caveman_graph(250, 8, 0.15, seed=seed),
}


def fit(model, *data):
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):  # converged_ tells
        model.fit(*data)
    return {
        "converged": model.converged_,
        "iterations": model.n_iter_,
        "seconds": time.perf_counter() - start,
    }


def sweep_of(model):
    return partial(model._posterior.memory.spreading.sweep, 0)


def office_model(**more):
    return BPOnly(source_rate=SOURCES / PEOPLE, transmission="edges", background=0, **more)


def office_runs(folder):
    edges = pd.read_csv(folder / "edges.csv.gz")
    for run, tests in pd.read_csv(folder / "tests.csv").groupby("run"):
        yield run, Outbreak(edges, tests[["node", "time", "state"]], nodes=range(PEOPLE)), tests


def office(args):
    """Its published runs."""
    infected, rows = pd.read_csv(args.office / "infected.csv").groupby("run")["node"], []
    for run, outbreak, _ in office_runs(args.office):
        row = fit(model := office_model(), None, outbreak)
        truth = np.isin(np.arange(PEOPLE), infected.get_group(run))
        rows.append(row | {"AUC": roc_auc_score(truth, model.predict_state_proba(STEPS)[:, 1])})
    table = pd.DataFrame(rows).assign(published=pd.read_csv(args.office / "published.csv")["sib_auc"])
    print(f"The office, {len(table)} runs\n{table.astype(float).mean().round(4).to_string()}")


def office_sweep(args):
    """A sweep of its first run: on two threads, on one, and sib's on two."""
    _, outbreak, tests = next(office_runs(args.office))
    models = [office_model(n_threads=n_threads) for n_threads in (2, 1)]
    for model in models:
        fit(model, None, outbreak)
    two, one = seconds(*map(sweep_of, models), repeats=201)
    print(
        f"The office: a sweep takes {1e3 * two:.2f} ms, and two threads are {one / two:.2f}x as fast as one"
    )
    try:
        import sib
    except ImportError:
        return print("sib cannot be imported, so it is not timed. Put a build of it on PYTHONPATH.")
    sib.set_num_threads(2)
    rows = outbreak.graph.sort_values("time", kind="stable").itertuples(index=False)
    contacts = [(*ends, step, rate) for i, j, step, rate in rows for ends in ((i, j), (j, i))]
    seen = [(node, -1, step) for step in range(STEPS + 1) for node in range(PEOPLE)]
    seen += [(row.node, int(row.state != "S"), row.time) for row in tests.itertuples()]
    rate = SOURCES / PEOPLE
    params = sib.Params(
        sib.Uniform(1), sib.Exponential(0), pseed=rate / (2 - rate), psus=(1 - rate) / (2 - rate)
    )
    peer = sib.FactorGraph(params, contacts, seen)
    ours, theirs = seconds(sweep_of(models[0]), partial(peer.update, damping=0.0, learn=False), repeats=31)
    print(f"sib's takes {1e3 * theirs:.0f} ms: {theirs / ours:.0f}x ours")


def degrees(_):
    """A message on one thread, on random graphs with the same number of them, over 30 steps."""
    calls, sizes, random = [], [], np.random.default_rng(0)
    for degree in (12, 100, 1000):
        n = 1_200_000 // degree
        graph = sp.triu(sp.random_array((n, n), density=degree / n, rng=random), 1)
        graph = sp.csr_array(graph + graph.T)
        data = make_outbreak(
            n, 1, graph=graph, prior="flat", transmission=0.2 / degree, horizon=30, random_state=0
        )
        model = BPOnly(**data.params, source_rate=data.source_rate, n_threads=1, max_iter=10)
        fit(model, None, graph, data.observations)
        calls, sizes = [*calls, sweep_of(model)], [*sizes, graph.nnz]
    base, hundred, thousand = seconds(*calls) / sizes
    print(
        f"A message takes {1e9 * base:.0f} ns at degree 12; "
        f"{hundred / base:.2f}x that at 100, and {thousand / base:.2f}x at 1,000"
    )


def clustered(args):
    """Ten covariates, λ = 0.1, a fifth of the times seen, and everything learned."""
    rows = []
    for name, threshold, seed in itertools.product(CLUSTERED, (-1.3, -2.2), range(args.runs)):
        data = make_outbreak(
            2000,
            10,
            graph=CLUSTERED[name](seed),
            prior="gaussian",
            threshold=threshold,
            transmission=0.1,
            observed_fraction=0.2,
            random_state=seed,
        )
        row = fit(SpreadingSourceEstimator("gaussian"), data.F, data.graph, data.observations)
        rows.append({"graph": name, "κ": threshold, **row})
    table = pd.DataFrame(rows)
    print(
        f"{table.groupby(['graph', 'κ']).mean().round(2)}\nIn all, {table['converged'].mean():.0%} converge"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (office_sweep, office, degrees, clustered)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"of {', '.join(parts)}; by default all that have their data"
    )
    parser.add_argument("--office", type=Path, help="the office's folder")
    parser.add_argument("--runs", type=int, default=6, help="of each clustered setting")
    args = parser.parse_args()
    for name in args.parts or [name for name in parts if args.office or "office" not in name]:
        parts[name](args)
