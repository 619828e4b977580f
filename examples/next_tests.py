"""From one known case in loose groups: test whom the sampler suggests, refit, and forecast."""

import networkx as nx

from sknss import MCMCSourceEstimator, Observations
from sknss.datasets import simulate

NOW, AHEAD = 5, 4
graph = nx.relaxed_caveman_graph(15, 6, 0.2, seed=0)
truth = simulate(graph, sources=[20], transmission=0.2, horizon=NOW + AHEAD, random_state=0)
infected = truth.times <= NOW
seen = Observations([(int(truth.nodes[infected][-1]), NOW, "I")])

model = MCMCSourceEstimator(n_sources=1, transmission=0.2, random_state=0)
chances = []
for batch in range(3):
    chances.append(model.fit(None, graph, seen).predict_proba()[20, 1])
    nodes, bits = model.suggest_tests(4, about="sources")
    print(
        f"The true source has {chances[-1]:.0%}. Batch {batch + 1}: test {nodes.tolist()}, for {bits.sum():.2f} bits."
    )
    seen += Observations.from_tests([(node, NOW, infected[node]) for node in nodes])

total = model.set_params(horizon=NOW + AHEAD).fit(None, graph, seen).predict_curve(cumulative=True)
print(f"The true source has {model.predict_proba()[20, 1]:.0%}.")
print(
    f"Cases {AHEAD} steps ahead: {total.mean[-1]:.0f} expected, and {total.low[-1]} to {total.high[-1]} with 90% "
    f"probability. There will be {(truth.times <= NOW + AHEAD).sum()}."
)
