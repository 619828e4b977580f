"""Learn a rate for each setting, with a serial interval, and name each case's likeliest infector.

    python examples/who_infected_whom.py [STUDY_FOLDER]

The folder holds edges.csv (source, target, setting), events.csv (node, day of onset) and truth.csv (node,
infector). Without one, an outbreak in households and classes is simulated.
"""

import argparse
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from sknss import BPOnly, Observations, serial_interval
from sknss.datasets import simulate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, nargs="?")
parser.add_argument("--mean", type=float, default=10.4, help="of the serial interval, in days")
parser.add_argument("--std", type=float, default=2.0)
args = parser.parse_args()
course = {"infectivity": serial_interval(args.mean, args.std), "contact_type": "setting"}

if args.folder:
    edges = pd.read_csv(args.folder / "edges.csv")
    onset = pd.read_csv(args.folder / "events.csv", index_col="node")["time"]
    recorded = pd.read_csv(args.folder / "truth.csv", index_col="node")["infector"].dropna()
    horizon = onset.max()
else:
    groups = {
        "house": np.arange(200).reshape(-1, 4),
        "class": np.random.default_rng(0).permutation(200).reshape(-1, 25),
    }
    pairs = [
        (*pair, setting) for setting, rows in groups.items() for row in rows for pair in combinations(row, 2)
    ]
    edges = pd.DataFrame(pairs, columns=["source", "target", "setting"])
    truth = simulate(edges, [0, 100], transmission={"house": 0.1, "class": 0.01}, random_state=0, **course)
    onset, recorded, horizon = (
        pd.Series(truth.times),
        pd.Series(truth.infectors).loc[lambda j: j >= 0],
        truth.horizon,
    )

# A frame without columns names the nodes, including those with no contact.
model = BPOnly(**course).fit(
    pd.DataFrame(index=onset.index), edges, Observations.from_sensors(onset, horizon)
)
infectors = model.predict_infectors().toarray()
chance = pd.Series(infectors.max(axis=1), model.nodes_)[recorded.index]
likeliest = pd.Series(model.nodes_[infectors.argmax(axis=1)], model.nodes_)[recorded.index]
right = (likeliest == recorded) & (chance > 0)

for setting, rate in model.transmission_.items():
    print(f"{setting}: {rate:.4f} on the most infectious day")
print(f"from outside: {model.background_:.4f} a day")
print(
    f"The likeliest infector is the recorded one for {right.sum()} of {len(right)} cases ({right.mean():.1%})."
)
print(f"The model's own expectation is {chance.mean():.1%}.")
