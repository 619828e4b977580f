"""scikit-learn's common checks, through an adapter that turns their y into an outbreak on a path.

All that scikit-learn yields for these estimators pass. docs/model-selection.md lists those that it does not
yield, and those that need the adapter.
"""

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.utils.estimator_checks import parametrize_with_checks

from sknss import AMPOnly, BPOnly, Observations, SpreadingSourceEstimator

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class Adapter:
    """The checks predict for arbitrary rows, which is what ``predict_prior`` is for."""

    def fit(self, X, y):
        if y is None:
            return super().fit(X, None)
        y = np.asarray(y)
        seen = Observations.from_snapshot(np.where(y == y[:1], "I", "S"), 0)
        return super().fit(X, sp.eye_array(max(len(y), 2), k=1).tocsr()[: len(y), : len(y)], seen)

    def predict_proba(self, X):
        chance = self.predict_prior(X)
        return np.column_stack([1 - chance, chance])

    def score(self, X, y):
        y = np.asarray(y)
        return super().score(X, y == y[0])


class Full(Adapter, SpreadingSourceEstimator):
    pass


class GraphOnly(Adapter, BPOnly):
    pass


class CovariatesOnly(Adapter, AMPOnly):
    pass


@parametrize_with_checks([Full(), GraphOnly(), CovariatesOnly()])
def test_common_check(estimator, check):
    check(estimator)
