"""What both engines believe of a learned parameter before they see the data."""

# A source rate is Φ(b), where b is Gaussian with this mean and variance 1.
USUAL_PROBIT = -1.0
# Infection from outside: a tenth of a case, among ten nodes watched throughout.
PRIOR_CASES, PRIOR_NODES = 0.1, 10
# The log-odds of transmission are Gaussian with this variance, about the rate at which a case would pass the
# infection on three times.
RATE_VARIANCE, USUAL_OFFSPRING = 4.0, 3.0
# The precisions of the background's steps and of its covariates' effects: one seen, of this squared size.
USUAL_RISE, USUAL_EFFECT = 0.02, 1e-3


def usual_duration(horizon: int) -> float:
    """The log-odds that a stage ends at a step have `RATE_VARIANCE` too, about those of this mean duration."""
    return max(horizon / 4, 2.0)
