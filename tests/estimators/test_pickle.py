"""Stored fits. The files in data/ were written in the format that their name gives, and must never change."""

import io
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from sklearn.linear_model import LogisticRegression

from sknss import AMPOnly, BPOnly, Observations, Outbreak, SpreadingSourceEstimator
from sknss.datasets import make_outbreak

STORED = Path(__file__).parents[1] / "data"
MODELS = {
    "ep": SpreadingSourceEstimator("gaussian", "dSIR", infectious_period=2, background="covariates"),
    "amp": SpreadingSourceEstimator(solver="amp"),
    "bp": BPOnly(),
    "amp_only": AMPOnly("gaussian"),
}


class PlainUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        assert module == "sknss" or module.startswith("numpy"), f"the pickle depends on {module}.{name}"
        return super().find_class(module, name)


def answers(model, F, held_out):
    return {
        "times": model.predict_time_proba(F),
        "states": model.predict_state_proba(2),
        "prior": model.predict_prior(F),
        "infectors": model.predict_infectors().toarray(),
        "score": model.score(F, held_out),
        "free_entropy": model.free_entropy_,
    }


@pytest.mark.parametrize("name", MODELS)
def test_fits_of_format_1_open_and_answer_as_they_did(name):
    stored = pickle.loads((STORED / "fits-format-1.pickle").read_bytes())
    model, F = stored["models"][name], stored["F"]
    for question, answer in answers(model, F, stored["held_out"]).items():
        assert_allclose(answer, stored["answers"][name][question], atol=1e-6)
    assert model.set_params(warm_start=True).fit(F[stored["outbreak"].nodes], stored["outbreak"]).converged_


def test_observations_of_format_1_open():
    expected = Observations.from_sensors({"ann": 0, ("b", 1): None}, 4) + Observations.from_snapshot(
        ["S", "IR"], 2
    )
    expected += Observations.from_tests([(7, 3, True)], 0.8, 0.99)
    assert pickle.loads((STORED / "observations-format-1.pickle").read_bytes()) == expected


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_pickle_is_plain_data_without_F(model):
    data = make_outbreak(1000, 70, horizon=3, dtype=float, random_state=0)
    stored = pickle.dumps([model.fit(data.F, data.graph, data.observations), data.observations])
    assert len(stored) < data.F.nbytes / 2
    twin, observations = PlainUnpickler(io.BytesIO(stored)).load()
    assert_equal(answers(twin, data.F, observations), answers(model, data.F, data.observations))
    assert twin.get_params() == model.get_params()


def test_a_classifier_prior_and_a_part_of_an_outbreak_survive(small):
    outbreak = Outbreak(small.graph, small.observations)[200:0:-1]
    model = SpreadingSourceEstimator(LogisticRegression(), random_state=0).fit(small.F[200:0:-1], outbreak)
    twin, part = pickle.loads(pickle.dumps([model, outbreak]))
    assert np.array_equal(twin.predict_proba(small.F), model.predict_proba(small.F))
    assert np.array_equal(twin.fit(small.F[200:0:-1], part).predict_proba(), model.predict_proba())


@pytest.mark.parametrize("stored", [BPOnly(), Observations()], ids=["estimator", "observations"])
def test_a_newer_format_is_refused(stored):
    with pytest.raises(ValueError, match="format version 2"):
        stored.__setstate__(stored.__getstate__() | {"format_version": 2})
