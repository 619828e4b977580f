"""Forecast from reports that give each infection only to within two steps."""

from sknss import SpreadingSourceEstimator
from sknss.datasets import make_outbreak

setting = {"prior": "gaussian", "threshold": -2, "transmission": 0.15, "random_state": 0}
so_far = make_outbreak(5000, 10, horizon=5, observed_fraction=0.3, time_resolution=2, **setting)
later = make_outbreak(5000, 10, horizon=15, **setting)  # the same outbreak, run for longer

model = SpreadingSourceEstimator("gaussian", horizon=15).fit(so_far.F, so_far.graph, so_far.observations)
print(f"Observed to step 5. Learned transmission: {model.transmission_:.3f} (true: 0.15)\n")
print("step  expected cases  true cases")
for step in range(0, 16, 3):
    print(f"{step:4}{model.predict_state_proba(step)[:, 1].sum():16.0f}{(later.times <= step).sum():12}")
