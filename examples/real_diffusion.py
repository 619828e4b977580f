"""Hide 40% of a real study's adoption times, and see how well each estimator predicts them.

python examples/real_diffusion.py STUDY_FOLDER
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score
from studies import hidden_rows, load_study

from sknss import AMPOnly, BPOnly, Observations, SpreadingSourceEstimator

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="holds edges.csv, nodes.csv and events.csv")
parser.add_argument("--splits", type=int, default=6)
args = parser.parse_args()

F, edges, times, horizon = load_study(args.folder)
models = {"full": SpreadingSourceEstimator("gaussian"), "BPOnly": BPOnly(), "AMPOnly": AMPOnly("gaussian")}
results = []
for split in range(args.splits):
    hidden = hidden_rows(len(F), split)
    seen, unseen = (Observations.from_sensors(times[rows], horizon) for rows in (~hidden, hidden))
    is_source = times[hidden] == 0
    for name, model in models.items():
        model.fit(F, edges, seen)
        chance = model.predict_proba(F[hidden])[:, 1]
        results.append(
            {
                "model": name,
                "source AUC": roc_auc_score(is_source, chance) if is_source.any() else np.nan,
                "time RMSE": np.sqrt(np.mean((model.predict_times(F[hidden]) - times[hidden]) ** 2)),
                "log score": model.score(F, unseen),
                "converged": model.converged_,
            }
        )
print(f"{len(F)} nodes, {len(edges)} ties, {F.shape[1]} encoded covariates, {horizon + 1} periods.")
print(f"Hidden nodes, mean of {args.splits} splits. A source is an adopter of the first period.\n")
print(pd.DataFrame(results).groupby("model", sort=False).mean().round(3))

model = models["full"].fit(F, edges, Observations.from_sensors(times, horizon))
print(f"\nWith nothing hidden: transmission {model.transmission_:.3f}, background {model.background_:.3f}.")
effects = pd.DataFrame({"coef": model.coef_, "std": model.coef_std_}, index=F.columns)
print("The clearest covariates (positive: more likely to adopt in the first period):\n")
print(effects.iloc[np.argsort(-np.abs(model.coef_ / model.coef_std_))[:8]].round(2))
