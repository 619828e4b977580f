"""F in row blocks on other processes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sknss import SpreadingSourceEstimator
from sknss.datasets import make_outbreak

da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


def bytes_sent(client):
    return sum(client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total).values())


@pytest.mark.parametrize(("n_features", "solver"), [(3000, "amp"), (6, "ep")])
def test_two_workers_give_the_in_memory_result(client, n_features, solver):
    F = da.random.default_rng(0).standard_normal((3000, n_features), chunks=(800, -1)) / np.sqrt(n_features)
    F = F.persist()
    data = make_outbreak(F=F.compute(), prior="gaussian", horizon=4, random_state=0)
    local = SpreadingSourceEstimator(**data.params).fit(data.F, data.graph, data.observations)
    before = bytes_sent(client)
    remote = SpreadingSourceEstimator(**data.params).fit(F, data.graph, data.observations)
    if solver == "amp":
        assert 0 < bytes_sent(client) - before < F.nbytes / 3
    assert remote.solver_ == solver
    assert_allclose(remote.predict_time_proba(), local.predict_time_proba(), atol=1e-5)
    assert_allclose(remote.predict_prior(F), local.predict_prior(data.F), atol=1e-5)
