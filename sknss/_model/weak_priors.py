"""What both engines believe of a learned parameter before they see the data."""

import numpy as np

from .spread import Contacts

# A source rate is Φ(b), where b is Gaussian with this mean and variance 1.
USUAL_PROBIT = -1.0
# Infection from outside: a tenth of a case, among ten nodes watched throughout.
PRIOR_CASES, PRIOR_NODES = 0.1, 10
# The log-odds of transmission are Gaussian with this variance, about the rate at which a case would pass the
# infection on three times.
RATE_VARIANCE, USUAL_OFFSPRING = 4.0, 3.0
# The precisions of the background's steps and of its covariates' effects: one seen, of this squared size.
USUAL_RISE, USUAL_EFFECT = 0.02, 1e-3


def usual_rate(contacts: Contacts, infectious_steps: float, n_nodes: int, horizon: int) -> float:
    """The centre of the prior on transmission. ``infectious_steps`` is 0 where they never end."""
    horizon, per_step = max(horizon, 1), float(len(contacts.source))
    if contacts.time is not None and contacts.count is not None:
        timed = contacts.count[(contacts.time >= 0) & (contacts.time < horizon)].sum()
        per_step = (contacts.time < 0).sum() + timed / horizon
    # The average case has half the horizon before it.
    steps = min(infectious_steps or np.inf, horizon / 2)
    return USUAL_OFFSPRING / max(steps * per_step / n_nodes, 10)
