"""What learning costs, what real covariates give, and whether held-out scores choose the right model."""

import argparse
import warnings
from itertools import product

import numpy as np
import pandas as pd
from sklearn.datasets import load_breast_cancer, load_digits
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import scale

from sknss import BPOnly, Outbreak, SpreadingSourceEstimator
from sknss.datasets import make_outbreak
from sknss.metrics import rescaled_overlap
from sknss.model_selection import ObservedKFold, compare_baselines


def overlap_of(model, data):
    return rescaled_overlap(data.sources, model.predict_sources())


def learning():
    """N = 10,000, α = 10, κ = -1, ρ = 0.3: everything on "auto" against the true parameters. Worst of 5 runs."""
    rows = []
    for prior, rate, seed in product(["gaussian", "rademacher"], [0.2, 0.5], range(5)):
        data = make_outbreak(
            10_000, 1000, prior=prior, transmission=rate, observed_fraction=0.3, random_state=seed
        )
        known, learned = (
            SpreadingSourceEstimator(**params).fit(data.F, data.graph, data.observations)
            for params in (data.params, {"prior": prior})
        )
        lost = overlap_of(known, data) - overlap_of(learned, data)
        rows.append((prior, rate, abs(learned.transmission_ - rate), abs(lost)))
    return (
        pd.DataFrame(rows, columns=["prior", "λ", "error in λ", "gap in rescaled overlap"])
        .groupby(["prior", "λ"])
        .max()
    )


def covariates():
    """Rescaled overlap on standardised covariates, with λ = 0.5, ρ = 0.2 and all learned. Mean of 10 runs."""
    rows = []
    for seed in range(10):
        random = np.random.default_rng(seed)
        mixing = np.linalg.cholesky(0.9 ** np.abs(np.subtract.outer(range(50), range(50))))
        kinds = {
            "50 independent": random.standard_normal((2000, 50)),
            "50 with AR(0.9) correlation": random.standard_normal((2000, 50)) @ mixing.T,
            "digits": load_digits().data[1:],  # a 3-regular graph needs an even number of nodes
            "breast cancer": load_breast_cancer().data[1:],
            "3 independent": random.standard_normal((2000, 3)),
        }
        for kind, F in kinds.items():
            data = make_outbreak(F=scale(F) / np.sqrt(F.shape[1]), prior="gaussian", random_state=seed)
            outbreak = Outbreak(data.graph, data.observations)
            flat = BPOnly().fit(None, outbreak)
            full, shuffled = (
                SpreadingSourceEstimator("gaussian").fit(F, outbreak)
                for F in (data.F, random.permutation(data.F))
            )
            loss, flat_loss = (
                log_loss(data.sources, model.predict_proba(), labels=[0, 1]) for model in (shuffled, flat)
            )
            rows.append((kind, overlap_of(flat, data), overlap_of(full, data), loss / flat_loss))
    table = pd.DataFrame(rows, columns=["covariates", "BPOnly", "full", "log loss, F shuffled / BPOnly"])
    return table.groupby("covariates", sort=False).mean()


def selection():
    """Seeds out of 10 in which held-out scores find the truth. N = 2,000, 10 covariates, ρ = 0.4, 3 folds."""
    rows = []
    grid = {"dynamics": ["SI", "dSIR"], "transmission": [0.1, 0.3, 0.9]}
    for dynamics, rate, seed in product(*grid.values(), range(10)):
        truth = {"dynamics": dynamics, "transmission": rate}
        data = make_outbreak(
            2000, 10, prior="gaussian", horizon=6, observed_fraction=0.4, random_state=seed, **truth
        )
        outbreak = Outbreak(data.graph, data.observations)
        search = GridSearchCV(SpreadingSourceEstimator("gaussian"), grid, cv=ObservedKFold(3), refit=False)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # the wrong models' fits
            best = search.fit(data.F, outbreak).best_params_
        table = compare_baselines(SpreadingSourceEstimator("gaussian", dynamics), data.F, outbreak, cv=3)
        rows.append(
            (
                dynamics,
                rate,
                best["transmission"] == rate,
                best["dynamics"] == dynamics,
                table.score.argmax() == 0,
            )
        )
    table = pd.DataFrame(
        rows, columns=["dynamics", "λ", "λ found", "dynamics found", "full beats both baselines"]
    )
    return table.groupby(["dynamics", "λ"]).sum()


if __name__ == "__main__":
    studies = {study.__name__: study for study in (learning, covariates, selection)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(studies)}; all by default")
    for name in parser.parse_args().studies or studies:
        print(f"{studies[name].__doc__}\n\n{studies[name]().round(3).to_string()}\n", flush=True)
