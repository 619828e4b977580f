"""Who began an outbreak among households, and when? Only the onsets of symptoms are seen."""

import networkx as nx
import numpy as np
from scipy import stats

from sknss import MCMCSourceEstimator, Observations
from sknss.datasets import simulate

START, HORIZON = 6, 24
random = np.random.default_rng(0)
graph = nx.connected_caveman_graph(8, 5)
disease = {"dynamics": "SEIR", "latent_period": stats.poisson(2), "infectious_period": stats.gamma(5)}
incubation = stats.gamma(9, scale=1 / 3)  # 3 ± 1 steps

truth = simulate(graph, [0], transmission=0.25, horizon=HORIZON - START, random_state=random, **disease)
times = START + truth.times
onsets = times + incubation.rvs(len(graph), random_state=random).round()
seen = Observations.from_onsets(np.where(onsets <= HORIZON, onsets, np.nan), incubation, horizon=HORIZON)

model = MCMCSourceEstimator(n_sources=1, start="auto", random_state=0, **disease).fit(None, graph, seen)
first = model.predict_first_case()
print(
    f"{(onsets <= HORIZON).sum()} of {len(graph)} people have fallen ill. Person 0 began it at step {START}.\n"
)
for person in np.argsort(-first)[:3]:
    print(f"Person {person} was first with probability {first[person]:.2f}")
low, high = np.searchsorted(model.start_proba_.cumsum(), [0.05, 0.95])
print(f"It began between steps {low} and {high} (90%)")
print(
    "Transmission lies between {:.2f} and {:.2f} (90%; true: 0.25)".format(
        *np.quantile(model.samples_["transmission"], [0.05, 0.95])
    )
)
