"""Statistical checks of the sampler that are too long for the tests. Each asserts what it prints."""

import argparse
import time

import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit, ndtri

from sknss import BPOnly, MCMCSourceEstimator, Observations, SpreadingSourceEstimator
from sknss.datasets import make_outbreak, simulate


def timed(model, *arguments):
    start = time.perf_counter()
    model.fit(*arguments)
    return time.perf_counter() - start


def groups():
    """Many sources among loose groups: 1,000 nodes, a source rate of 0.015, λ = 0.1, 20 steps, 20% sensors."""
    rows = []
    for seed in range(20):
        graph = nx.relaxed_caveman_graph(125, 8, 0.15, seed=seed)
        data = make_outbreak(
            n_features=1,
            graph=graph,
            prior="flat",
            threshold=ndtri(0.015),
            transmission=0.1,
            horizon=20,
            random_state=seed,
        )
        true = {"source_rate": 0.015, **data.params}
        models = {
            "sampler": MCMCSourceEstimator(**true, random_state=seed),
            "sampler, all learned": MCMCSourceEstimator(random_state=seed),
            "BPOnly": BPOnly(**true),
        }
        for name, model in models.items():
            seconds = timed(model, None, graph, data.observations)
            rows.append(
                (name, model.predict_proba()[:, 1].sum(), data.sources.sum(), model.converged_, seconds)
            )
    table = (
        pd.DataFrame(rows, columns=["model", "expected", "true", "converged", "seconds"])
        .groupby("model")
        .mean()
    )
    table["share"] = table["expected"] / table["true"]
    print(table.round(3).to_string())
    assert abs(table["share"]["sampler"] - 1) < 0.1


def calibration():
    """λ and the start drawn from their priors: 90 nodes in loose groups, one source, 10 steps, 30% sensors."""
    graph, horizon, rows = nx.relaxed_caveman_graph(15, 6, 0.2, seed=0), 10, []
    graph.remove_edges_from(nx.selfloop_edges(graph))
    # The rate at which a case with half the horizon before it would infect three others.
    usual = 3 / max(horizon / 2 * 2 * graph.number_of_edges() / len(graph), 10)
    for seed in range(200):
        random = np.random.default_rng(seed)
        rate, start = expit(random.normal(logit(usual), 2)), int(random.integers(horizon + 1))
        truth = simulate(
            graph, [random.integers(90)], transmission=rate, horizon=horizon - start, random_state=random
        )
        seen = Observations.from_sensors(
            {i: truth.times[i] + start for i in random.permutation(90)[:27]}, horizon
        )
        model = MCMCSourceEstimator(n_sources=1, start="auto", random_state=seed)
        seconds = timed(model, None, graph, seen)
        rates, steps = model.samples_["transmission"], model.start_proba_
        before = steps[:start].sum()
        rows.append(
            {
                "λ covered": np.quantile(rates, 0.05) <= rate <= np.quantile(rates, 0.95),
                "start covered": before < 0.95 and before + steps[start] > 0.05,
                "λ rank": np.mean(rates < rate),
                "start rank": before
                + random.random() * steps[start],  # a step's rank is spread over its chance
                "converged": model.converged_,
                "seconds": seconds,
            }
        )
    table = pd.DataFrame(rows)
    print(table.mean().round(3).to_string())
    for name in ("λ", "start"):
        uniform = stats.kstest(table[f"{name} rank"], "uniform").pvalue
        print(f"{name}: the ranks are uniform with p = {uniform:.2f} (Kolmogorov-Smirnov)")
        assert table[f"{name} covered"].mean() >= 0.85 and uniform > 0.01


def covariates():
    """Against SpreadingSourceEstimator("gaussian"): 3-regular, 2,000 nodes, 20 covariates, everything learned."""
    rows = []
    for seed in range(5):
        data = make_outbreak(2000, 20, prior="gaussian", random_state=seed)
        models = MCMCSourceEstimator(random_state=seed), SpreadingSourceEstimator("gaussian")
        seconds = [timed(model, data.F, data.graph, data.observations) for model in models]
        gap = np.abs(models[0].predict_proba() - models[1].predict_proba()).mean()
        rows.append(
            (gap, np.corrcoef(models[0].coef_, models[1].coef_)[0, 1], models[0].converged_, *seconds)
        )
    table = pd.DataFrame(
        rows, columns=["mean gap", "correlation of coef_", "converged", "seconds", "BP-AMP's seconds"]
    )
    print(table.round(3).to_string())
    assert (table["mean gap"] < 0.02).all()


if __name__ == "__main__":
    checks = {check.__name__: check for check in (groups, calibration, covariates)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", help=f"of {', '.join(checks)}; all by default")
    for name in parser.parse_args().checks or checks:
        print(f"\n{checks[name].__doc__}\n", flush=True)
        checks[name]()
