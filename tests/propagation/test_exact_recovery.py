"""On trees, belief propagation is exact with random recovery too."""

import numpy as np
import pytest
from enumeration import enumerate_posterior
from numpy.testing import assert_allclose
from problems import random_disease, random_graph

from sknss import BPOnly, ImpossibleObservationsError

CLOSE = {"atol": 1e-5, "rtol": 0}


@pytest.mark.filterwarnings("ignore:Every contact is at step")
@pytest.mark.parametrize("seed", range(210))
def test_trees_agree_with_enumeration(seed):
    random = np.random.default_rng(seed)
    n, horizon = [(5, 2), (4, 3), (3, 5), (3, 6), (2, 19), (1, 4), (3, 0)][seed % 7]
    graph, contacts = random_graph(random, n, horizon, ((int(random.integers(i)), i) for i in range(1, n)))
    periods, observations, courses, likelihood = random_disease(random, n, horizon, has_latent=False)
    profile = random.random(random.integers(1, 6)) if random.random() < 0.3 else None
    background = random.random([(), (horizon,), (n, horizon)][random.integers(3)]) * random.choice(
        [0, 0.3, 0.3]
    )
    rate, hazard = random.uniform(0.02, 0.6), np.broadcast_to(background, (n, horizon))
    exact = enumerate_posterior(
        n, horizon, contacts, np.full(n, rate), hazard, likelihood, profile=profile, courses=courses
    )

    model = BPOnly("SIR", source_rate=rate, transmission="edges", tol=1e-7, damping=0.0, **periods)
    model.set_params(infectivity=profile, background=background, horizon=horizon)
    if exact is None:
        with pytest.raises(ImpossibleObservationsError):
            model.fit(None, graph, observations)
        return
    model.fit(None, graph, observations)
    assert_allclose(model.predict_time_proba(), exact.times, **CLOSE)
    assert_allclose(model.free_entropy_ * n, exact.log_evidence, **CLOSE)
    assert_allclose(model.predict_infectors().toarray(), exact.infectors, **CLOSE)
    for step, states in enumerate(exact.states):
        assert_allclose(model.predict_state_proba(step), states[:, [0, 2, 3]], **CLOSE)
