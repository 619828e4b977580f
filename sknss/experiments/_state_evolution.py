"""The perceptron alone at infinite size, from the fixed points of state evolution.

A fixed point pairs the overlap q of the estimated weights with the signal-to-noise ratio of the scalar
channel through which each weight is seen. Each ratio belongs to exactly one load (labelled rows for each
weight), so fixed points come from root finding, which does not slow down near a transition as iterating does.
"""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import integrate, optimize, special
from sklearn.utils import Bunch, check_scalar

_POINTS, _WEIGHTS = special.roots_hermitenorm(200)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
_LOG_2 = float(np.log(2))

# Beyond this, fewer than one node in a billion is in the rarer class.
_MAX_THRESHOLD = 6.0


class _Perceptron:
    def __init__(self, prior: str, threshold: float) -> None:
        if prior not in ("rademacher", "gaussian"):
            raise ValueError(f'prior must be "rademacher" or "gaussian", not {prior!r}.')
        check_scalar(threshold, "threshold", Real)
        if not abs(threshold) <= _MAX_THRESHOLD:
            raise ValueError(f"threshold must lie within ±{_MAX_THRESHOLD:g}, not {threshold}.")
        self.binary = prior == "rademacher"
        self.threshold = float(threshold)
        self.spinodal_snr, self.spinodal_load = np.inf, np.inf
        if self.binary:
            peak = optimize.minimize_scalar(lambda snr: -self.load(snr), bounds=(0.01, 12), method="bounded")
            self.spinodal_snr, self.spinodal_load = float(peak.x), float(-peak.fun)

    def variance(self, snr: float) -> float:
        """Return the posterior variance of a weight, which is 1 − q."""
        if self.binary:
            return float(_WEIGHTS @ (2 * special.expit(-2 * (snr + np.sqrt(snr) * _POINTS))))
        return 1 / (1 + snr)

    def load(self, snr: float) -> float:
        """Return the load that has a fixed point at this ratio."""
        variance = self.variance(snr)
        log_density, log_source, log_other, weights = self._margins(variance)
        return float(snr * variance / (weights @ np.exp(log_density - log_source - log_other)))

    def solve(self, load: float) -> float:
        """Return the ratio that an uninformed start reaches; infinity is perfect recovery."""
        if load >= self.spinodal_load:
            return np.inf
        upper = self.spinodal_snr if self.binary else 1.0
        while self.load(upper) < load:
            upper *= 4
        return float(optimize.brentq(lambda snr: self.load(snr) - load, 0, upper, xtol=1e-14))

    def free_entropy(self, snr: float) -> float:
        """Return the log evidence for each weight."""
        if np.isinf(snr):
            return -_LOG_2
        variance = self.variance(snr)
        log_density, log_source, log_other, weights = self._margins(variance)
        labels = weights @ sum(np.exp(log_p - log_density) * log_p for log_p in (log_source, log_other))
        if self.binary:
            field = snr + np.sqrt(snr) * _POINTS
            prior = _WEIGHTS @ np.logaddexp(field, -field) - _LOG_2 - snr / 2
        else:
            prior = (snr - np.log1p(snr)) / 2
        return float(prior - snr * (1 - variance) / 2 + self.load(snr) * labels)

    def error_rate(self, variance: float) -> float:
        """Return the chance of misjudging a row whose label was not seen."""
        if variance == 0:
            return 0.0
        centre, spread = self.threshold / np.sqrt(variance), np.sqrt(max(1 - variance, 0) / variance)
        if spread < 1e-6:
            return float(special.ndtr(-abs(centre)))

        # The error is E[Φ(−|t|)] over the margin t; by parts, that is the mean chance that |t| < |ξ|.
        def within(x: float) -> float:
            inside = special.ndtr((x - abs(centre)) / spread) - special.ndtr((-x - abs(centre)) / spread)
            return float(np.exp(-x * x / 2 - _LOG_ROOT_2PI) * inside)

        return float(integrate.quad(within, 0, 12, points=[min(abs(centre), 11)], epsabs=0, epsrel=1e-7)[0])

    def _margins(self, variance: float) -> tuple[NDArray[np.float64], ...]:
        """Return log φ(t), log Φ(t), log Φ(−t) and weights w over the margin t = (κ − ω) / √V.

        ``w @ h`` is the mean of φ(t) h(t). Taking φ into the measure keeps the points where the integrand
        lives as V goes to 0.
        """
        margin = self.threshold * np.sqrt(variance) + np.sqrt(max(1 - variance, 0)) * _POINTS
        weights = _WEIGHTS * np.sqrt(variance) * np.exp(-(self.threshold**2) / 2 - _LOG_ROOT_2PI)
        return -(margin**2) / 2 - _LOG_ROOT_2PI, special.log_ndtr(margin), special.log_ndtr(-margin), weights


def state_evolution(
    alpha: ArrayLike, observed_fraction: ArrayLike, *, prior: str = "rademacher", threshold: float = -1.0
) -> Bunch:
    """Predict what :class:`~sknss.AMPOnly` achieves from sensors at infinite size.

    Parameters
    ----------
    alpha : float or array-like
        Nodes for each feature, N / M.
    observed_fraction : float or array-like
        The fraction ρ of nodes that are known to be a source or not. Broadcast against `alpha`.
    prior : {"rademacher", "gaussian"}
    threshold : float
        The perceptron's κ, for independent covariates of variance 1 / M.

    Returns
    -------
    Bunch
        ``overlap``, ``rescaled_overlap``, ``weight_overlap`` and ``free_entropy``, in the broadcast shape.
        They mean what they do in :func:`run_trial`; the free entropy is that of ``horizon=0``.
    """
    perceptron = _Perceptron(prior, threshold)
    ratio, fraction = np.broadcast_arrays(np.asarray(alpha, float), np.asarray(observed_fraction, float))
    if not np.all((ratio > 0) & (ratio <= 1e9)):
        raise ValueError("alpha must be positive, and at most 1e9.")
    if not np.all((fraction >= 0) & (fraction <= 1)):
        raise ValueError("observed_fraction must lie between 0 and 1.")

    variance, error, free_entropy = (np.empty(ratio.shape) for _ in range(3))
    for at in np.ndindex(ratio.shape):
        snr = perceptron.solve(float(ratio[at] * fraction[at]))
        variance[at] = 0.0 if np.isinf(snr) else min(perceptron.variance(snr), 1.0)
        error[at] = (1 - fraction[at]) * perceptron.error_rate(float(variance[at]))
        free_entropy[at] = perceptron.free_entropy(snr) / ratio[at]
    return Bunch(
        overlap=1 - error,
        rescaled_overlap=1 - error / special.ndtr(-abs(threshold)),
        weight_overlap=1 - variance,
        free_entropy=free_entropy[()],
    )


def perceptron_thresholds(threshold: float = -1.0, *, prior: str = "rademacher") -> Bunch:
    """Return the labelled rows for each weight above which the perceptron's weights are found exactly.

    Parameters
    ----------
    threshold : float
        The perceptron's κ.
    prior : {"rademacher", "gaussian"}
        Gaussian weights are never found exactly, so both of their thresholds are infinite.

    Returns
    -------
    Bunch
        ``alpha_it``, above which the data determine the weights, and ``alpha_c``, above which AMP finds them.

    Examples
    --------
    >>> round(perceptron_thresholds(0.0).alpha_c, 3)
    1.493
    """
    perceptron = _Perceptron(prior, threshold)
    if not perceptron.binary:
        return Bunch(alpha_it=np.inf, alpha_c=np.inf)
    crossing = optimize.brentq(lambda snr: perceptron.free_entropy(snr) + _LOG_2, 0, perceptron.spinodal_snr)
    return Bunch(alpha_it=perceptron.load(crossing), alpha_c=perceptron.spinodal_load)
