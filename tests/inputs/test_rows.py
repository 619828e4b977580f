"""Which row of F is which node."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sknss import Observations, Outbreak, SpreadingSourceEstimator
from sknss.model_selection import ObservedKFold

pytestmark = pytest.mark.filterwarnings("error")

ORDER = np.random.default_rng(0).permutation(300)
NAMES = np.array([f"p{i}" for i in range(300)], object)
TWO_READINGS = "could be node labels or row numbers"


def model():
    return SpreadingSourceEstimator("gaussian", tol=1e-6)


def relabelled(data, labels, nodes):
    """The outbreak in which node i is called ``labels[i]``."""
    seen = {labels[i]: data.times[i] for i in data.observations.nodes}
    contacts = labels[np.column_stack(sp.triu(data.graph).nonzero())]
    return Outbreak(contacts, Observations.from_sensors(seen, data.horizon), nodes)


@pytest.fixture(scope="module")
def right(small):
    return model().fit(small.F, small.graph, small.observations)


@pytest.mark.parametrize("index", [None, np.arange(300)], ids=["default", "sorted ids"])
def test_labels_win_and_the_other_reading_is_told(small, right, index):
    outbreak, frame = Outbreak(small.graph, small.observations, nodes=ORDER), pd.DataFrame(small.F, index)
    with pytest.warns(UserWarning, match=f"{TWO_READINGS}.*node 0 by label, and node {ORDER[0]} by number"):
        fit = model().fit(frame, outbreak)
    assert_allclose(fit.coef_, right.coef_, atol=1e-3)
    assert_allclose(fit.predict_proba(frame), right.predict_proba(), atol=1e-4)


def test_both_ways_out_of_the_doubt_work(small, right):
    outbreak = Outbreak(small.graph, small.observations, nodes=ORDER)
    by_label = pd.DataFrame(small.F).loc[outbreak.nodes]
    by_number = pd.DataFrame(small.F[ORDER]).set_axis(outbreak.nodes)
    for frame in (by_label, by_number):
        assert_allclose(model().fit(frame, outbreak).predict_proba(), right.predict_proba()[ORDER], atol=1e-4)


def test_questions_follow_the_same_rule(small, right):
    outbreak = Outbreak(small.graph, small.observations, nodes=ORDER)
    fit, frame = model().fit(small.F[ORDER], outbreak), pd.DataFrame(small.F)
    with pytest.warns(UserWarning, match=TWO_READINGS):
        assert_allclose(fit.predict_proba(frame), right.predict_proba(), atol=1e-4)
    with pytest.warns(UserWarning, match=TWO_READINGS):
        fit.score(frame, outbreak)


def test_a_pipeline_that_numbers_a_fold_afresh_is_told_of(small):
    pipeline = make_pipeline(FunctionTransformer(pd.DataFrame), model())
    with pytest.warns(UserWarning, match=TWO_READINGS):
        pipeline.fit(small.F[100:], Outbreak(small.graph, small.observations)[100:])


@pytest.mark.parametrize(("labels", "wrong"), [(NAMES, "p7 "), (NAMES, "q7"), (np.arange(300) + 1000, 7)])
def test_one_unknown_label_is_an_error(small, labels, wrong):
    frame = pd.DataFrame(small.F, labels).rename({labels[7]: wrong})
    with pytest.raises(ValueError, match=f"Unknown node {wrong!r} in the index of F"):
        model().fit(frame, relabelled(small, labels, labels[ORDER]))


@pytest.mark.parametrize("labels", [NAMES, ORDER + 1], ids=["text", "ids from 1"])
def test_an_index_that_cannot_be_labels_counts_the_rows_in_every_fold(small, right, labels):
    outbreak, frame = relabelled(small, labels, labels), pd.DataFrame(small.F)
    assert_allclose(model().fit(frame, outbreak).predict_proba(frame), right.predict_proba(), atol=1e-4)
    scores = [cross_val_score(model(), F, outbreak, cv=ObservedKFold(2)) for F in (frame, small.F)]
    assert_allclose(*scores, atol=1e-6)


def test_what_filtering_leaves_of_a_default_index_goes_by_position(small, right):
    with pytest.warns(UserWarning, match="No value in the index of F.*reset_index"):
        fit = model().fit(pd.DataFrame(small.F, 2 * np.arange(300)), relabelled(small, NAMES, NAMES))
    assert_allclose(fit.coef_, right.coef_, atol=1e-3)


def test_row_numbers_of_a_shuffled_outbreak_are_never_misread(small, right):
    frame, outbreak = pd.DataFrame(small.F).iloc[ORDER], relabelled(small, NAMES, NAMES)[ORDER]
    fit = model().fit(frame, outbreak)
    assert_allclose(fit.predict_proba(), right.predict_proba()[ORDER], atol=1e-4)
    with pytest.raises(ValueError, match="Unknown node"):
        fit.predict_proba(frame)
