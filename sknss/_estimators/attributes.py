"""The fitted attributes that every engine sets in the same way."""

from typing import Any

import numpy as np

from .._inputs import is_word
from .._typing import FloatArray
from .posterior import Posterior
from .problem import Problem
from .settings import Settings


def shared_attributes(
    settings: Settings, problem: Problem, posterior: Posterior, learned_rate: FloatArray
) -> dict[str, Any]:
    """``learned_rate`` holds the transmission by kind of contact, and counts where that was not given."""
    fitted = {
        "_posterior": posterior,
        "nodes_": posterior.labels.copy(),
        "classes_": np.array([False, True]),
        "horizon_": posterior.horizon,
    }
    if settings.uses_contacts:
        fitted["transmission_"] = _transmission(settings, problem, learned_rate)
    if posterior.stages is not None:
        for name, duration in zip(problem.course.durations, posterior.stages.durations, strict=True):
            fitted[f"{name}_"] = duration.expected(problem.horizon)
    if problem.rows is not None:
        fitted["n_features_in_"] = problem.rows.n_columns
        if problem.rows.names is not None:
            fitted["feature_names_in_"] = problem.rows.names
    if posterior.hazard_rule is not None:
        fitted["background_coef_"] = posterior.hazard_rule.weights.copy()
        fitted["background_coef_std_"] = posterior.hazard_rule.std.copy()
    return fitted


def _transmission(settings: Settings, problem: Problem, learned: FloatArray) -> Any:
    rate, types = learned if problem.contacts.rate is None else problem.contacts.rate, problem.types
    if is_word(settings.transmission, "edges"):
        return rate.copy()
    return float(rate[0]) if types is None else dict(zip(types.tolist(), rate.tolist(), strict=True))
