"""Let pressure from outside vary by period and covariates, and compare with simpler models on hidden nodes.

    python examples/outside_pressure.py [STUDY_FOLDER]

Without a folder, it simulates a study whose adoption rate swings from year to year.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from studies import hidden_rows, load_study

from sknss import BPOnly, Observations, SpreadingSourceEstimator
from sknss.datasets import make_outbreak


def swinging_study(seed):
    random = np.random.default_rng(seed)
    F = random.standard_normal((1000, 10))
    level = np.where(np.arange(10) % 2, -4.0, -1.5) + 0.3 * random.standard_normal(10)
    hazard = expit(level + 0.2 * (F @ random.standard_normal(10))[:, None])
    data = make_outbreak(
        F=F / np.sqrt(10), graph="erdos_renyi", degree=6, prior="gaussian", threshold=-2, noise=1,
        transmission=0.03, background=hazard, random_state=random,
    )  # fmt: skip
    return pd.DataFrame(F), data.graph, pd.Series(data.times), data.horizon


def histogram_score(times, hidden, horizon):
    counts = np.bincount(times[~hidden], minlength=horizon + 2) + 0.5
    return np.log(counts / counts.sum())[times[hidden]].mean()


def hazard_regression_score(F, times, hidden, horizon, penalty):
    """A discrete-time logistic hazard with a term for each period, which is all but unpenalised."""
    node, period = np.nonzero(np.arange(horizon + 1) <= times[:, None])
    design, event = np.column_stack([F[node], 30 * np.eye(horizon + 1)[period]]), period == times[node]
    train = ~hidden[node]
    model = LogisticRegression(C=penalty, solver="newton-cholesky").fit(design[train], event[train])
    return (
        model.predict_log_proba(design[~train])[np.arange((~train).sum()), event[~train] * 1].sum()
        / hidden.sum()
    )


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, nargs="?", help="holds edges.csv, nodes.csv and events.csv")
parser.add_argument("--splits", type=int, default=10)
args = parser.parse_args()

models = {
    'background="covariates"': SpreadingSourceEstimator("gaussian", background="covariates"),
    'background="auto"': SpreadingSourceEstimator("gaussian"),
    "BPOnly": BPOnly(),
    'BPOnly, background="time"': BPOnly(background="time"),
}
results = []
for split in range(args.splits):
    F, graph, times, horizon = load_study(args.folder) if args.folder else swinging_study(split)
    hidden = hidden_rows(len(F), split)
    seen, unseen = (Observations.from_sensors(times[rows], horizon) for rows in (~hidden, hidden))
    scores = {name: model.fit(F, graph, seen).score(F, unseen) for name, model in models.items()}
    scores["histogram"] = histogram_score(times.to_numpy(), hidden, horizon)
    for penalty in (1, 0.1, 0.03, 0.01):
        score = hazard_regression_score(F.to_numpy(), times.to_numpy(), hidden, horizon, penalty)
        scores[f"hazard regression, C={penalty}"] = score
    results.append(scores)

scores = pd.DataFrame(results)
lead = scores.rsub(scores.iloc[:, 0], axis=0)
print(f"Log score of the hidden 40%, mean of {args.splits} splits\n")
print(
    pd.DataFrame({"score": scores.mean(), "first row's lead": lead.mean(), "its error": lead.sem()}).round(3)
)

model = models['background="covariates"']
print("\nOutside hazard by step, in the last split:", model.background_.round(3))
effects = pd.DataFrame(
    {"log-odds": model.background_coef_, "std": model.background_coef_std_}, index=F.columns
)
print(effects.iloc[np.argsort(-np.abs(model.background_coef_ / model.background_coef_std_))[:5]].round(2))
