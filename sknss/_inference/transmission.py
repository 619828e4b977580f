"""Learning the rate of each kind of contact, by EM."""

import numpy as np
from scipy.special import expit, logit

from .pace import Stride
from .problem import Contacts
from .spreading import Spreading


class Transmission:
    """The weak prior is worth one trial, half of it a transmission."""

    def __init__(self, spreading: Spreading, contacts: Contacts) -> None:
        # Start where a case infects about one node in two steps, whatever the density of contacts.
        chances = float(len(contacts.source))
        if contacts.time is not None and contacts.count is not None:
            timed = contacts.count[(contacts.time >= 0) & (contacts.time < spreading.horizon)].sum()
            chances = (contacts.time < 0).sum() + timed / max(spreading.horizon, 1)
        spreading.rate[1:] = 0.5 / max(chances / spreading.n_nodes, 2)
        self._stride = Stride()

    def update(self, spreading: Spreading, pace: float) -> float:
        """Move the rates, and return a change comparable with that of a node's probabilities."""
        assert spreading.trials is not None
        transmitted, tried = spreading.trials.T
        old = spreading.rate[1:].copy()
        target = ((transmitted + 0.5) / (tried + 1)).clip(1e-12, 1 - 1e-7)
        spreading.rate[1:] = expit(logit(old) + self._stride(logit(target) - logit(old), pace)).clip(
            1e-12, 1 - 1e-7
        )
        return float(np.abs(target - old).max(initial=0))
