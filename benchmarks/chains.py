"""The sampler's speed, against a sweep of belief propagation and against itself."""

import warnings
from functools import partial

import networkx as nx
import numpy as np
from scipy.special import ndtri
from timing import seconds

from sknss import BPOnly, MCMCSourceEstimator, Observations, _kernels
from sknss._estimators.by_sampling import make_setup
from sknss._estimators.problem import read_problem
from sknss._estimators.settings import SamplingSettings
from sknss._sampling.batches import Batch
from sknss.datasets import make_outbreak, simulate


class Sweeps:
    """Draws of one tuned chain. All the work of a draw is charged to its sweeps."""

    def __init__(self, graph, seen, times, n_draws, **params):
        settings = SamplingSettings(
            uses_covariates=False, uses_contacts=True, **MCMCSourceEstimator(**params).get_params()
        )
        setup = make_setup(settings, read_problem(settings, None, graph, seen))
        self.chain = _kernels.Chain(setup, np.random.SeedSequence(0).generate_state(4, np.uint64))
        self.chain.start_from(times.astype(np.int32), False)
        assert self.chain.search(10_000, 0.3)
        for gain in (0.3, 0.1, 0.03):
            self.chain.draw(Batch.empty(setup, 0, 60, 60, False), 0, np.inf, gain)
        self.batch, self.counts = Batch.empty(setup, 0, n_draws, n_draws, False), []

    def __call__(self):
        before = self.chain.n_sweeps
        self.chain.draw(self.batch, 0, np.inf, 0)
        self.counts.append(self.chain.n_sweeps - before)

    @property
    def count(self):
        return np.median(self.counts[1:])


def with_sensors(rate=0.16, **setting):
    data = make_outbreak(n_features=1, prior="flat", threshold=ndtri(rate), random_state=0, **setting)
    return data.graph, data.observations, data.times, {"source_rate": rate, **data.params}


def problems():
    graph = nx.random_geometric_graph(500, 0.0828, seed=0)
    times = simulate(graph, [1], transmission=0.3, horizon=4, random_state=0).times
    seen = Observations.from_snapshot(np.where(times <= 4, "I", "S"), 4)
    yield (
        "geometric, a snapshot",
        (graph, seen, times, {"source_rate": 0.002, "transmission": 0.3, "background": 0}),
    )
    graph = nx.relaxed_caveman_graph(125, 8, 0.15, seed=0)
    yield "loose groups, 20 steps", with_sensors(0.015, graph=graph, transmission=0.1, horizon=20)
    yield "3-regular, 25 steps", with_sensors(n_nodes=20_000, transmission=0.2, horizon=25)
    yield "3-regular, 5 steps", with_sensors(n_nodes=20_000, transmission=0.5, horizon=5)


def sampler(n_threads):
    """One chain's sweep, its growth, and the gain from threads."""
    for name, (graph, seen, times, params) in problems():
        with warnings.catch_warnings(action="ignore"):  # loops mislead it, but only its speed matters
            spreading = BPOnly(n_threads=1, **params).fit(None, graph, seen)._posterior.memory.spreading
        sweeps = Sweeps(graph, seen, times, 400_000 // len(times), **params)
        ours, theirs = seconds(sweeps, lambda sweep=spreading.sweep: [sweep(0) for _ in range(20)])
        print(f"{name}: a sweep of one chain costs {ours / sweeps.count / (theirs / 20):.2f}x one of BPOnly")

    runs = []
    for n, degree, horizon in (
        (2000, 30, 30),
        (20_000, 30, 30),
        (2000, 300, 30),
        (2000, 30, 300),
        (2000, 300, 300),
    ):
        *problem, params = with_sensors(
            0.01, n_nodes=n, degree=degree, transmission=10 / degree / horizon, horizon=horizon
        )
        runs.append(Sweeps(*problem, 20, **params))
    times = seconds(*runs, repeats=3) / [run.count for run in runs]
    print(
        "From 2,000 nodes of degree 30 over 30 steps, ten times the nodes cost {:.1f}x, the degree {:.1f}x, "
        "the horizon {:.1f}x, and degree and horizon together {:.1f}x".format(*times[1:] / times[0])
    )

    graph, seen, _, _ = next(problems())[1]
    models = [
        MCMCSourceEstimator(n_sources=1, transmission=0.3, random_state=0, n_threads=n)
        for n in (n_threads, 1)
    ]
    threaded, single = seconds(*(partial(model.fit, None, graph, seen) for model in models), repeats=5)
    print(
        f"A default fit takes {threaded:.2f} s, and {n_threads} threads are {single / threaded:.2f}x as fast as one"
    )
