"""Simulate an outbreak, watch a fifth of the nodes, and let the three estimators find the sources."""

import time

from sknss import AMPOnly, BPOnly, SpreadingSourceEstimator
from sknss.datasets import make_outbreak
from sknss.metrics import rescaled_overlap

data = make_outbreak(n_nodes=10_000, n_features=1500, observed_fraction=0.2, transmission=0.5, random_state=0)
print(f"{len(data.F):,} nodes, {data.F.shape[1]:,} covariates, {data.sources.sum():,} sources, 20% watched.")
print("Every parameter is learned. Overlap: 0 is guessing that nobody is a source, 1 is perfect.\n")
print(f"{'estimator':26}{'uses':22}{'overlap':>8}{'time error':>12}{'seconds':>9}")
for model, uses in (
    (SpreadingSourceEstimator(prior="rademacher", dynamics="SI"), "graph and covariates"),
    (BPOnly(), "graph"),
    (AMPOnly(), "covariates"),
):
    start = time.perf_counter()
    model.fit(data.F, data.graph, data.observations)
    seconds = time.perf_counter() - start
    overlap = rescaled_overlap(data.sources, model.predict_sources())
    error = abs(model.predict_times() - data.times).mean()
    print(f"{type(model).__name__:26}{uses:22}{overlap:8.3f}{error:12.2f}{seconds:9.2f}")
print()
