"""Threads and forks leave each other alone."""

import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import joblib
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_info, threadpool_limits

from sknss import AMPOnly, BPOnly
from sknss.datasets import make_outbreak
from sknss.experiments import sweep

FORKS = """
import multiprocessing
from sknss import BPOnly
from sknss.datasets import make_outbreak

data = make_outbreak(3000, 1, horizon=6, random_state=0)

def fit():
    return BPOnly(n_threads=2).fit(None, data.graph, data.observations).free_entropy_

first = fit()
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(fit).get(timeout=30) == first == fit()
"""


def test_a_forked_child_can_use_threads_after_its_parent():
    subprocess.run([sys.executable, "-c", FORKS], check=True)


def test_infectors_from_several_threads():
    data = make_outbreak(20_000, 1, horizon=8, random_state=0)
    alone, shared = (BPOnly(n_threads=1, tol=0.1).fit(None, data.graph, data.observations) for _ in range(2))
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: shared.predict_infectors(), range(4)))
    for answer in (*answers, shared.predict_infectors()):
        assert (answer != alone.predict_infectors()).nnz == 0


def test_a_sweep_on_threads_leaves_the_warnings_on():
    before = list(warnings.filters)
    with joblib.parallel_config(backend="threading"):
        sweep({"n_nodes": [200, 2000], "n_features": 20}, 8, n_jobs=4, verbose=False)
    assert warnings.filters == before


@pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
def test_a_classifier_prior_mutes_only_its_own_thread(small):
    heard = []

    def warn_elsewhere():
        try:
            warnings.warn("elsewhere", ConvergenceWarning, stacklevel=1)
        except ConvergenceWarning:
            return True

    class Noisy(LogisticRegression):
        def fit(self, X, y):
            warnings.warn("inside", ConvergenceWarning, stacklevel=1)
            with ThreadPoolExecutor(1) as pool:
                heard.append(pool.submit(warn_elsewhere).result())
            return super().fit(X, y)

    AMPOnly(Noisy(), random_state=0).fit(small.F, small.graph, small.observations)
    assert heard and all(heard)
    with pytest.raises(ConvergenceWarning):
        warnings.warn("afterwards", ConvergenceWarning, stacklevel=1)


def test_fits_that_overlap_give_blas_its_threads_back(small):
    """The first fit ends while the second is running."""
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def fit(announce, await_):
        class Waiting(LogisticRegression):
            def fit(self, X, y):
                announce.set()
                assert await_.wait(30)
                return super().fit(X, y)

        AMPOnly(Waiting()).fit(small.F, small.graph, small.observations)

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as pool:
        first = pool.submit(fit, first_in, second_in)
        assert first_in.wait(30)
        second = pool.submit(fit, second_in, first_out)
        first.result()
        first_out.set()
        second.result()
        assert {blas["num_threads"] for blas in threadpool_info() if blas["user_api"] == "blas"} == {2}
