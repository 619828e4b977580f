"""Sources picked by a two-layer network: a classifier as the prior, against the linear prior.

python examples/neural_prior.py
"""

import argparse
import warnings

import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from sknss import BPOnly, Outbreak, SpreadingSourceEstimator
from sknss.datasets import make_outbreak
from sknss.metrics import rescaled_overlap

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--nodes", type=int, default=10_000)
parser.add_argument("--runs", type=int, default=10)
args = parser.parse_args()

results = []
for seed in range(args.runs):
    data = make_outbreak(
        args.nodes, 8, prior="gaussian", hidden_layer_sizes=[8], transmission=0.5, observed_fraction=0.05,
        random_state=seed,
    )  # fmt: skip
    F, outbreak = data.F * 8**0.5, Outbreak(data.graph, data.observations)
    network = MLPClassifier([16], solver="lbfgs", alpha=0.3, max_iter=60, random_state=seed)
    models = {
        "MLP prior": SpreadingSourceEstimator(network, random_state=seed),
        "linear prior": SpreadingSourceEstimator("gaussian"),
        "BPOnly": BPOnly(),
    }
    guesses = {name: model.fit(F, outbreak).predict_sources() for name, model in models.items()}
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        guess = network.fit(F[outbreak.observed], data.sources[outbreak.observed]).predict(F)
    guess[outbreak.observed] = data.sources[outbreak.observed]
    guesses["MLP on the sensors alone"] = guess
    results.append({name: rescaled_overlap(data.sources, guess) for name, guess in guesses.items()})

print(f"Rescaled overlap, over {args.runs} outbreaks\n")
print(pd.DataFrame(results).agg(["mean", "sem"]).T.round(3))
