"""An estimator's parameters, checked before any work."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.base import is_classifier

from .._errors import warn
from .._inputs import as_chances, is_word
from .._priors import LAWS, Perceptron


def _number_or_auto(name: str, value: Any, meaning: str, low: float, high: float) -> float | None:
    if is_word(value, "auto"):
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not (low <= float(value) <= high):
        raise ValueError(f"{name} must be 'auto' or {meaning}; got {value!r}.")
    return float(value)


def _require(holds: bool, name: str, value: Any, meaning: str) -> None:
    if not holds:
        raise ValueError(f"{name} must be {meaning}; got {value!r}.")


def _is_count(value: Any) -> bool:
    return isinstance(value, Integral) and int(value) >= 1


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters of every estimator. The defaults stand for those that one of them lacks."""

    uses_covariates: bool
    uses_contacts: bool
    dynamics: Any
    infectious_period: Any
    horizon: Any
    max_iter: Any
    tol: Any
    n_threads: Any
    verbose: Any
    random_state: Any
    latent_period: Any = "auto"
    source_rate: Any = "auto"
    transmission: Any = 0.0
    infectivity: Any = None
    contact_type: Any = None
    background: Any = None  # None: the histogram of the observed times

    def __post_init__(self) -> None:
        if self.uses_contacts and isinstance(self.background, str):
            words = ("auto", "time", "covariates") if self.uses_covariates else ("auto", "time")
            meaning = f"a probability, one for each step, or one of {words}"
            _require(self.background in words, "background", self.background, meaning)
        elif self.uses_contacts:
            as_chances(self.background, "background")
        _require(isinstance(self.tol, Real) and 0 <= float(self.tol) < np.inf, "tol", self.tol, "0 or more")
        whole = self.n_threads is None or (isinstance(self.n_threads, Integral) and self.n_threads != 0)
        _require(whole, "n_threads", self.n_threads, "None, a positive number, or -1 for every core")
        _ = self.fixed_rate

    @property
    def fixed_rate(self) -> float | None:
        return _number_or_auto("source_rate", self.source_rate, "a number in (0, 1)", 1e-300, 1 - 1e-16)


@dataclass(frozen=True, kw_only=True)
class SamplingSettings(Settings):
    n_sources: Any
    start: Any
    n_chains: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("n_sources", "max_iter"):
            value = getattr(self, name)
            _require(value is None or _is_count(value), name, value, "None, or a whole number from 1 up")
        _require(_is_count(self.n_chains), "n_chains", self.n_chains, "1 or more")
        known = isinstance(self.start, Real) and self.start == 0
        _require(known or self.start_floats, "start", self.start, "0, or 'auto' where it is unknown")
        if self.n_sources and not is_word(self.background, "auto") and np.any(self.background):
            warn("background is ignored, since with n_sources nobody else is infected from outside.")
        if self.fixed_rate is not None and (self.n_sources or self.start_floats):
            warn(
                f"source_rate is ignored, since {'n_sources' if self.n_sources else 'background'} sets the sources."
            )

    @property
    def start_floats(self) -> bool:
        return is_word(self.start, "auto")


@dataclass(frozen=True, kw_only=True)
class PropagationSettings(Settings):
    damping: Any
    warm_start: Any
    prior: Any = None  # None: flat
    threshold: Any = "auto"
    noise: Any = "auto"
    solver: Any = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        if is_word(self.dynamics, "SEIR"):
            raise ValueError(
                "dynamics='SEIR' needs MCMCSourceEstimator. With this estimator, an infectivity profile that begins "
                "with zeros gives a latent period of known length."
            )
        if self.uses_covariates and not is_word(self.prior, *LAWS):
            usable = hasattr(self.prior, "__sklearn_tags__") and not isinstance(self.prior, type)
            meaning = "'rademacher', 'gaussian' or a scikit-learn classifier"
            _require(usable and is_classifier(self.prior), "prior", self.prior, meaning)
        _require(is_word(self.solver, "auto", "amp", "ep"), "solver", self.solver, "'auto', 'amp' or 'ep'")
        _require(_is_count(self.max_iter), "max_iter", self.max_iter, "1 or more")
        _require(isinstance(self.warm_start, bool | np.bool_), "warm_start", self.warm_start, "True or False")
        _ = self.fixed_damping
        if self.perceptron is None:
            for name in ("threshold", "noise", "solver"):
                if not is_word(getattr(self, name), "auto"):
                    warn(f"{name} is ignored, since the prior is a classifier. Leave it on 'auto'.")

    @property
    def fixed_damping(self) -> float | None:
        return _number_or_auto("damping", self.damping, "a number in [0, 1)", 0, 1 - 1e-6)

    @property
    def perceptron(self) -> Perceptron | None:
        threshold = _number_or_auto("threshold", self.threshold, "a finite number", -1e150, 1e150)
        noise = _number_or_auto("noise", self.noise, "a number from 0 up", 0, 1e150)
        return Perceptron(LAWS[self.prior], threshold, noise) if isinstance(self.prior, str) else None
