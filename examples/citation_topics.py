"""Find the sources of a simulated spread on a citation graph, from one snapshot and the papers' words.

    python examples/citation_topics.py STUDY_FOLDER

The folder holds edges.csv, nodes.csv.gz (node, then word indicators) and labels.csv (node, topic). The
sources come mostly from one topic, which the fit is never told. Each run takes the next topic.
"""

import argparse
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.metrics import average_precision_score

from sknss import BPOnly, Observations, Outbreak, SpreadingSourceEstimator
from sknss.datasets import simulate

TRANSMISSION, SNAPSHOT = 0.3, 2


def label_propagation(adjacency, infected, alpha=0.5):
    """LPSI (Wang et al., AAAI 2017): smooth ±1 labels over the graph; sources stand out as peaks."""
    scale = sp.diags_array(adjacency.sum(axis=1).clip(min=1) ** -0.5)
    system = sp.eye_array(len(infected)) - alpha * scale @ adjacency @ scale
    return sp.linalg.spsolve(system.tocsc(), (1 - alpha) * np.where(infected, 1.0, -1.0))


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--runs", type=int, default=7)
args = parser.parse_args()

words = pd.read_csv(args.folder / "nodes.csv.gz", index_col="node")
topic = pd.read_csv(args.folder / "labels.csv", index_col="node")["topic"][words.index]
graph = nx.from_pandas_edgelist(pd.read_csv(args.folder / "edges.csv"))
adjacency, F = nx.to_scipy_sparse_array(graph, words.index), sp.csr_array(words.to_numpy(float))

results = []
for run in range(args.runs):
    random = np.random.default_rng(run)
    favoured = (topic == np.unique(topic)[run % topic.nunique()]).to_numpy()
    # About 100 sources, four in five of them from the favoured topic.
    sources = random.random(len(topic)) < np.where(favoured, 80 / favoured.sum(), 20 / (~favoured).sum())
    truth = simulate(adjacency, sources, transmission=TRANSMISSION, horizon=SNAPSHOT, random_state=random)
    infected = truth.times <= SNAPSHOT
    outbreak = Outbreak(adjacency, Observations.from_snapshot(np.where(infected, "I", "S"), SNAPSHOT))
    known = {"transmission": TRANSMISSION, "background": 0}
    models = {
        "full, all learned": SpreadingSourceEstimator("gaussian"),
        "full, known spread": SpreadingSourceEstimator("gaussian", **known),
        "BPOnly, known spread": BPOnly(**known),
    }
    ranks = {name: model.fit(F, outbreak).predict_proba()[:, 1] for name, model in models.items()}
    # No healthy node is a source; LPSI is given that too.
    ranks["LPSI"] = np.where(infected, label_propagation(adjacency, infected), -2)
    results.append({name: average_precision_score(sources, rank) for name, rank in ranks.items()})

print(f"Average precision for the sources, over {args.runs} outbreaks\n")
print(pd.DataFrame(results).agg(["mean", "sem"]).T.round(3))
