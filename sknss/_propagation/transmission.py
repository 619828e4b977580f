"""Learning the rate of each kind of contact, by EM."""

from typing import Any

import numpy as np
from scipy.special import expit, logit

from .._memory import require_memory
from .._model import RATE_VARIANCE, Contacts, Course, usual_rate
from .._priors import Stride
from .spreading import Spreading


def newton_step(rate: Any, succeeded: Any, tried: Any, usual_log_odds: float) -> Any:
    """Towards the likeliest log-odds of a rate, given its expected trials and its weak prior."""
    seen = succeeded / np.maximum(tried, 1e-300)
    gradient = succeeded - tried * rate - (logit(rate) - usual_log_odds) / RATE_VARIANCE
    # The larger curvature, here or at EM's target, keeps Newton's step from overshooting.
    return gradient / (tried * np.maximum(rate * (1 - rate), seen * (1 - seen)) + 1 / RATE_VARIANCE)


class Transmission:
    def __init__(self, spreading: Spreading, contacts: Contacts, course: Course) -> None:
        require_memory(
            16.0 * len(spreading.layout.chunk_start) * contacts.n_kinds,
            f"Learning a rate for each of {contacts.n_kinds:,} types of contact",
            "Use a contact_type with fewer values.",
        )
        usual = usual_rate(contacts, course, spreading.n_nodes, spreading.horizon)
        spreading.rate[1:] = usual
        self._usual, self._stride = logit(usual), Stride()

    def update(self, spreading: Spreading, pace: float) -> float:
        assert spreading.trials is not None
        transmitted, tried = spreading.trials.T
        rate = spreading.rate[1:].copy()
        step = newton_step(rate, transmitted, tried, self._usual)
        spreading.rate[1:] = expit((logit(rate) + self._stride(step, pace)).clip(-28, 16))
        return float(np.abs(step * rate * (1 - rate)).max(initial=0))
