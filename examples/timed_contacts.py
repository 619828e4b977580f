"""Rank untested people from timed contacts and imperfect tests, against counting contacts with positive cases.

    python examples/timed_contacts.py [STUDY_FOLDER]

The folder holds edges.csv (source, target, time in seconds); steps are hours. Without one, the contacts are
random. The spread is simulated either way: from two sources, with a third of the people tested in the last day.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from sknss import BPOnly, Observations
from sknss.datasets import simulate

SENSITIVITY, SPECIFICITY = 0.85, 0.97

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, nargs="?")
parser.add_argument("--runs", type=int, default=50)
parser.add_argument("--transmission", type=float, default=0.002, help="for each recorded contact")
args = parser.parse_args()

if args.folder:
    contacts = pd.read_csv(args.folder / "edges.csv").assign(time=lambda table: table["time"] // 3600)
else:
    meetings = np.random.default_rng(0).integers([100, 100, 96], size=(1500, 3))
    contacts = pd.DataFrame(meetings.repeat(50, axis=0), columns=["source", "target", "time"])
horizon = contacts["time"].max() + 1
people = np.unique(contacts[["source", "target"]])

results, seed = [], 0
while len(results) < args.runs:
    random, seed = np.random.default_rng(seed), seed + 1
    truth = simulate(
        contacts, random.choice(people, 2, replace=False), transmission=args.transmission, horizon=horizon,
        nodes=people, random_state=random,
    )  # fmt: skip
    tested = random.permutation(len(people)) < len(people) / 3
    infected = truth.times[~tested] <= horizon
    if infected.all() or not infected.any():
        continue  # no AUC is defined
    when = random.integers(horizon - 24, horizon + 1, len(people))
    positive = random.random(len(people)) < np.where(truth.times <= when, SENSITIVITY, 1 - SPECIFICITY)
    tests = pd.DataFrame({"node": people, "time": when, "positive": positive})[tested]
    observations = Observations.from_tests(tests, SENSITIVITY, SPECIFICITY, horizon=horizon)

    risk = {}
    known = BPOnly(source_rate=2 / len(people), transmission=args.transmission, background=0)
    for name, model in (("learned parameters", BPOnly()), ("true parameters", known)):
        model.fit(pd.DataFrame(index=people), contacts, observations)
        risk[name] = model.predict_state_proba(horizon)[:, 1]
    cases = people[tested & positive]
    exposed = pd.concat(
        [contacts[a][contacts[b].isin(cases)] for a, b in (("source", "target"), ("target", "source"))]
    )
    risk["contacts with positives"] = exposed.value_counts().reindex(people, fill_value=0).to_numpy()
    results.append({name: roc_auc_score(infected, values[~tested]) for name, values in risk.items()})

print(f"AUC for 'infected by the end' among the untested, over {args.runs} outbreaks")
print(f"({seed - args.runs} more infected none or all of them)\n")
print(pd.DataFrame(results).agg(["mean", "sem"]).T.round(3))
