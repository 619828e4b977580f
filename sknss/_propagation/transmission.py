"""Learning the rate of each kind of contact, by EM."""

import numpy as np
from scipy.special import expit, logit

from .._model import Contacts
from .._priors import Stride
from .._resources import require_memory
from .spreading import Spreading

# The weak prior: the log-odds are Gaussian with this variance, about the rate at which a case would pass the
# infection on three times.
PRIOR_VARIANCE, USUAL_OFFSPRING = 4.0, 3.0


class Transmission:
    def __init__(self, spreading: Spreading, contacts: Contacts) -> None:
        require_memory(
            16.0 * len(spreading.layout.chunk_start) * contacts.n_kinds,
            f"Learning a rate for each of {contacts.n_kinds:,} types of contact",
            "Use a contact_type with fewer values.",
        )
        horizon, per_step = max(spreading.horizon, 1), float(len(contacts.source))
        if contacts.time is not None and contacts.count is not None:
            timed = contacts.count[(contacts.time >= 0) & (contacts.time < horizon)].sum()
            per_step = (contacts.time < 0).sum() + timed / horizon
        # The average case has half the horizon before it.
        steps = min(spreading.infectivity.sum() or np.inf, horizon / 2)
        spreading.rate[1:] = usual = USUAL_OFFSPRING / max(steps * per_step / spreading.n_nodes, 10)
        self._usual, self._stride = logit(usual), Stride()

    def update(self, spreading: Spreading, pace: float) -> float:
        assert spreading.trials is not None
        transmitted, tried = spreading.trials.T
        rate = spreading.rate[1:].copy()
        log_odds, seen = logit(rate), transmitted / np.maximum(tried, 1e-300)
        gradient = transmitted - tried * rate - (log_odds - self._usual) / PRIOR_VARIANCE
        # The larger curvature, here or at EM's target, keeps Newton's step from overshooting.
        step = gradient / (tried * np.maximum(rate * (1 - rate), seen * (1 - seen)) + 1 / PRIOR_VARIANCE)
        spreading.rate[1:] = expit((log_odds + self._stride(step, pace)).clip(-28, 16))
        return float(np.abs(step * rate * (1 - rate)).max(initial=0))
