"""Choose the dynamics and the transmission rate by held-out score, without knowing any source."""

from sklearn.model_selection import GridSearchCV

from sknss import Outbreak, SpreadingSourceEstimator
from sknss.datasets import make_outbreak
from sknss.model_selection import ObservedKFold

data = make_outbreak(
    2000, 10, prior="gaussian", dynamics="dSIR", transmission=0.3, observed_fraction=0.4, random_state=0
)
grid = {"dynamics": ["SI", "dSIR"], "transmission": [0.1, 0.3, 0.9]}
search = GridSearchCV(SpreadingSourceEstimator("gaussian"), grid, cv=ObservedKFold(3))
search.fit(data.F, Outbreak(data.graph, data.observations))

for params, score in zip(search.cv_results_["params"], search.cv_results_["mean_test_score"], strict=True):
    print(f"{score:8.3f}  {params}")
print("Chosen:", search.best_params_, "- the truth is dSIR with 0.3.")
