"""Ratios of times, each measured side by side in this run. SI on a 3-regular graph with κ = -1, unless said."""

import argparse
import itertools
import time
import tracemalloc
from functools import partial
from unittest import mock

import networkx as nx
import numpy as np
from chains import sampler
from peer import SIR, against_sib
from sklearn.base import clone
from sklearn.model_selection import cross_validate
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits
from timing import seconds

from sknss import BPOnly, Outbreak, SpreadingSourceEstimator, _kernels
from sknss._model import Matrix
from sknss._priors.amp import AmpPrior
from sknss._priors.linear import Perceptron
from sknss._priors.weights import Gaussian
from sknss.datasets import make_outbreak
from sknss.metrics import rescaled_overlap
from sknss.model_selection import ObservedKFold

# OpenBLAS's threads spin for about this many seconds after a product.
REST = 0.15


def sweeper(data, n_threads):
    """One sweep of settled messages, and the peak memory of their fit."""
    params = {name: value for name, value in data.params.items() if name in BPOnly().get_params()}
    model = BPOnly(source_rate=data.source_rate, n_threads=n_threads, **params)
    tracemalloc.start()
    model.fit(None, data.graph, data.observations)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return partial(model._posterior.memory.spreading.sweep, 0), peak


def step(n_threads):
    """An AMP step, and its gain from the threads."""
    data = make_outbreak(50_000, 10_000, prior="gaussian", random_state=0)
    evidence = np.exp(np.where(data.sources, 1, -1) + np.random.default_rng(0).standard_normal(50_000))
    matrices = Matrix(data.F, n_threads), Matrix(data.F, 1), Matrix(data.F.astype(np.float16), n_threads)
    priors = [AmpPrior(F, Perceptron(Gaussian, -1, 0), data.source_rate) for F in matrices]

    pools = ThreadpoolController()  # finding them takes milliseconds, which a fit spends once

    def update(prior):
        with pools.limit(limits=1, user_api="blas"):
            prior.update(evidence, 1)

    calls = (
        partial(np.matmul, data.F, data.weights.astype(np.float32)),
        *(partial(update, prior) for prior in priors),
    )
    product, threaded, single, halved = seconds(*calls, rest=REST)
    print(
        f"F of {data.F.nbytes / 1e9:.0f} GB: F @ a {1e3 * product:.0f} ms, an AMP step {threaded / product:.2f}x that"
    )
    print(f"AMP step: {n_threads} threads are {single / threaded:.2f}x as fast as one")
    print(f"AMP step over float16: {halved / product:.2f}x that product")


def whole(n_threads):
    """A whole fit, input checks included."""
    data = make_outbreak(20_000, 5000, prior="gaussian", transmission=1, random_state=0)
    models = [
        SpreadingSourceEstimator(**params, n_threads=n_threads)
        for params in (data.params, {"prior": "gaussian"})
    ]
    fits = [partial(model.fit, data.F, data.graph, data.observations) for model in models]
    product, known, learned = seconds(
        partial(np.matmul, data.F, data.weights.astype(np.float32)), *fits, rest=REST
    )
    print(
        f"N = 20,000, M = 5,000: F @ a takes {1e3 * product:.1f} ms, a fit {known:.2f} s = {known / product:.1f}x that "
        f"({models[0].n_iter_} iterations); learning everything takes {learned / known:.2f}x as long"
    )


def threads(n_threads):
    """The sweep's gain from threads, and cross-validation's from processes."""
    data = make_outbreak(200_000, 1, prior="flat", transmission=0.2, horizon=30, random_state=0)
    threaded, single = seconds(*(sweeper(data, n)[0] for n in (n_threads, 1)), repeats=21)
    print(f"Sweep: {n_threads} threads are {single / threaded:.2f}x as fast as one")
    data = make_outbreak(20_000, 1000, prior="gaussian", random_state=0)
    arguments = SpreadingSourceEstimator("gaussian"), data.F, Outbreak(data.graph, data.observations)
    one, many = seconds(
        *(partial(cross_validate, *arguments, cv=ObservedKFold(), n_jobs=n) for n in (1, n_threads)),
        repeats=5,
    )
    print(f"cross_validate, 5 folds: n_jobs={n_threads} takes {many / one:.2f}x the {one:.1f} s of n_jobs=1")


def million(n_threads):
    """The share of a fit that its sweeps take, at a million nodes with 20 covariates and 30 steps."""
    data = make_outbreak(10**6, 20, prior="gaussian", transmission=0.2, horizon=30, random_state=0)
    sweep, spent = _kernels.sweep, []

    def timed(*args, **more):
        start, totals = time.perf_counter(), sweep(*args, **more)
        spent.append(time.perf_counter() - start)
        return totals

    for name, model in (
        ("BPOnly, true parameters", BPOnly(transmission=0.2, source_rate=data.source_rate, background=0)),
        ("BPOnly, all learned", BPOnly()),
        ("With covariates, all learned", SpreadingSourceEstimator("gaussian")),
    ):
        spent.clear()
        with mock.patch.object(_kernels, "sweep", timed):
            start = time.perf_counter()
            clone(model).set_params(n_threads=n_threads).fit(data.F, data.graph, data.observations)
            took = time.perf_counter() - start
        print(f"{name}: {len(spent)} sweeps are {sum(spent) / took:.0%} of {took:.1f} s")


def halves(n_threads):
    """How far float16 moves the rescaled overlap, in the paper's settings with N = 20,000 and α = 4."""
    moved = []
    for prior, share, seed in itertools.product(("gaussian", "rademacher"), (0.1, 0.3), range(2)):
        data = make_outbreak(
            20_000, 5000, prior=prior, observed_fraction=share, transmission=1, random_state=seed
        )
        model = SpreadingSourceEstimator(**data.params, n_threads=n_threads)
        fits = (model.fit(F, data.graph, data.observations) for F in (data.F, data.F.astype(np.float16)))
        moved.append(np.ptp([rescaled_overlap(data.sources, fit.predict_sources()) for fit in fits]))
        assert model.converged_, "rounding made a row contradict the weights"
    print(f"float16 moves the rescaled overlap by at most {max(moved):.4f} in {len(moved)} runs")


def scaling(n_threads):
    """Ten times the edges, and ten times the horizon."""
    for name, more in (
        ("SI", {}),
        ("dSIR", {"dynamics": "dSIR", "infectious_period": 3}),
        ("heavy-tailed", {}),
    ):
        runs = []
        for n, horizon in ((100_000, 30), (1_000_000, 30), (100_000, 300)):
            graph = (
                nx.to_scipy_sparse_array(nx.barabasi_albert_graph(n, 2, 0))
                if name == "heavy-tailed"
                else "regular"
            )
            data = make_outbreak(
                n, 1, graph=graph, prior="flat", transmission=0.2, horizon=horizon, random_state=0, **more
            )
            runs.append(sweeper(data, n_threads))
        times, peaks = seconds(*(run[0] for run in runs)), np.array([run[1] for run in runs])
        base, (edges, steps), (for_edges, for_steps) = times[0], times[1:] / times[0], peaks[1:] / peaks[0]
        print(
            f"{name}, from {1e3 * base:.0f} ms a sweep: 10x the edges cost {edges:.1f}x the time and {for_edges:.1f}x "
            f"the memory; 10x the horizon {steps:.1f}x and {for_steps:.1f}x"
        )


if __name__ == "__main__":
    parts = {
        "sib": against_sib,
        "sib-sir": partial(against_sib, problems=SIR),
        "step": step,
        "whole": whole,
        "threads": threads,
        "halves": halves,
        "million": million,
        "scaling": scaling,
        "sampler": sampler,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; all by default")
    parser.add_argument("--threads", type=int, default=2)
    args = parser.parse_args()
    blas = next(
        (
            f"{p['internal_api']} {p.get('architecture', '')}"
            for p in threadpool_info()
            if p["user_api"] == "blas"
        ),
        "",
    )
    print(
        f"{args.threads} threads, OpenMP {_kernels.OPENMP}, {_kernels.LANES} floats to a vector, BLAS {blas}",
        flush=True,
    )
    with threadpool_limits(args.threads):
        for name in args.parts or parts:
            parts[name](args.threads)
