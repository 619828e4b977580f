"""Learning the rate of each kind of contact, by EM."""

import numpy as np
from scipy.special import expit, logit

from .._memory import require_memory
from .._model import RATE_VARIANCE, Contacts, usual_rate
from .._priors import Stride
from .spreading import Spreading


class Transmission:
    def __init__(self, spreading: Spreading, contacts: Contacts) -> None:
        require_memory(
            16.0 * len(spreading.layout.chunk_start) * contacts.n_kinds,
            f"Learning a rate for each of {contacts.n_kinds:,} types of contact",
            "Use a contact_type with fewer values.",
        )
        usual = usual_rate(contacts, spreading.infectivity.sum(), spreading.n_nodes, spreading.horizon)
        spreading.rate[1:] = usual
        self._usual, self._stride = logit(usual), Stride()

    def update(self, spreading: Spreading, pace: float) -> float:
        assert spreading.trials is not None
        transmitted, tried = spreading.trials.T
        rate = spreading.rate[1:].copy()
        log_odds, seen = logit(rate), transmitted / np.maximum(tried, 1e-300)
        gradient = transmitted - tried * rate - (log_odds - self._usual) / RATE_VARIANCE
        # The larger curvature, here or at EM's target, keeps Newton's step from overshooting.
        step = gradient / (tried * np.maximum(rate * (1 - rate), seen * (1 - seen)) + 1 / RATE_VARIANCE)
        spreading.rate[1:] = expit((log_odds + self._stride(step, pace)).clip(-28, 16))
        return float(np.abs(step * rate * (1 - rate)).max(initial=0))
