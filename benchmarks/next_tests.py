"""Do suggested tests find the source, and does a forecast's band hold the truth?"""

import argparse
import time
import warnings

import networkx as nx
import numpy as np
import pandas as pd
from single_source import in_top_five
from sklearn.utils.parallel import Parallel, delayed

from sknss import MCMCSourceEstimator, Observations
from sknss.datasets import simulate

N_TESTS, NOW, AHEAD = 6, 5, 5


def groups_and_source(seed):
    random = np.random.default_rng(seed)
    return random, nx.relaxed_caveman_graph(15, 6, 0.2, seed=seed), random.integers(90)


def tests(seed):
    """λ = 0.2, one source, and one of the cases known. Each way of choosing six exact tests gets the same outbreak."""
    random, graph, source = groups_and_source(seed)
    infected = simulate(graph, [source], transmission=0.2, horizon=NOW, random_state=random).times <= NOW
    known = random.choice(np.flatnonzero(infected))

    def fit(tested):
        # A ranking needs fewer draws than the default tol.
        model = MCMCSourceEstimator(
            n_sources=1, transmission=0.2, n_chains=2, max_iter=1000, n_threads=1, random_state=seed
        )
        with warnings.catch_warnings(action="ignore"):
            return model.fit(
                None, graph, Observations.from_tests([(i, NOW, infected[i]) for i in (known, *tested)])
            )

    def in_turn(choose):
        model, tested = first, []
        for _ in range(N_TESTS):
            tested.append(choose(model, np.setdiff1d(np.arange(90), [known, *tested])))
            model = fit(tested)
        return model

    start, first = time.perf_counter(), fit([])
    middle, batch = time.perf_counter(), first.suggest_tests(N_TESTS)[0]
    ratio = (time.perf_counter() - middle) / (middle - start)
    models = {
        "no tests": first,
        "at random": fit(random.choice(np.setdiff1d(np.arange(90), known), N_TESTS, replace=False)),
        "the likeliest cases, in turn": in_turn(
            lambda model, rest: rest[model.predict_state_proba(NOW)[rest, 1].argmax()]
        ),
        "suggested, at once": fit(batch),
        "suggested, in turn": in_turn(lambda model, rest: model.suggest_tests(1, among=rest)[0][0]),
    }
    scores = {name: in_top_five(model.predict_proba()[:, 1], source) for name, model in models.items()}
    return scores | {"time of a suggestion, over the fit's": ratio}


def forecast(seed):
    """λ from 0.05 to 0.2, two sources, and the times of half the people seen up to step 5. Every rate is learned."""
    random, graph, _ = groups_and_source(seed)
    sources, rate = random.choice(90, 2, replace=False), random.uniform(0.05, 0.2)
    times = simulate(
        graph, sources.tolist(), transmission=rate, horizon=NOW + AHEAD, random_state=random
    ).times
    seen = Observations.from_sensors({i: times[i] for i in random.choice(90, 45, replace=False)}, NOW)
    with warnings.catch_warnings(action="ignore"):  # converged_ tells
        model = MCMCSourceEstimator(horizon=NOW + AHEAD, n_threads=1, random_state=seed).fit(
            None, graph, seen
        )
    band, total = model.predict_curve(cumulative=True), (times <= NOW + AHEAD).sum()
    low, high = band.low[-1], band.high[-1]
    return {
        "covered": low <= total <= high,
        "width": high - low,
        "cases": total,
        "converged": model.converged_,
    }


if __name__ == "__main__":
    parts = {"tests": tests, "forecast": forecast}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; both by default")
    parser.add_argument("--outbreaks", type=int, default=200)
    args = parser.parse_args()
    for name in args.parts or parts:
        runs = pd.DataFrame(Parallel(-1)(delayed(parts[name])(seed) for seed in range(args.outbreaks)))
        print(f"{name}\n{runs.astype(float).agg(['mean', 'sem', 'max']).T.round(3)}", flush=True)
