"""The two meanings of ``score``."""

from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._errors import warn
from .._inputs import Records, as_numbers, compile_records, require_consistent
from .._typing import BoolArray, FloatArray, IntArray
from .posterior import Posterior

# Beliefs are floats, so a time that a model rules out scores as their smallest value: about -87.
LEAST_BELIEF = float(np.finfo(np.float32).tiny)


def overlap_score(y: Any, predicted: BoolArray, sample_weight: Any) -> float:
    truth = as_numbers(y, "True sources")
    if truth.shape != predicted.shape or not np.isin(truth, (0, 1)).all():
        raise ValueError(
            f"y must be True or False for each of the {len(predicted)} nodes, or held-out observations; got "
            f"{len(truth)} values from {truth.min(initial=np.inf):g} to {truth.max(initial=-np.inf):g}."
        )
    return _mean(truth == predicted, _weights(sample_weight, len(truth)))


def log_score(
    posterior: Posterior,
    nodes: IntArray,
    belief: FloatArray,
    records: Records,
    sample_weight: Any,
    quiet: bool,
) -> float:
    """``belief`` and ``sample_weight`` are for ``nodes``; other observed nodes keep their fitted belief."""
    observed = np.unique(records.node)
    if not len(observed):
        raise ValueError(
            "There is no observation to score. In cross-validation, split with "
            "sknss.model_selection.ObservedKFold, which puts observed nodes in every fold."
        )
    if records.time.max() > posterior.horizon and not quiet:
        warn(
            f"The observations reach step {records.time.max()}, past the fitted horizon of {posterior.horizon}, "
            "and count only as far as that. To score a forecast, fit with a larger horizon."
        )
    likelihood = compile_records(records, posterior.labels, posterior.course, posterior.horizon)
    require_consistent(likelihood, posterior.labels, posterior.course)
    row = np.full(len(posterior.labels), -1)
    row[nodes] = np.arange(len(nodes))
    row = row[observed]
    predicted = posterior.belief[observed].astype(float)
    of_stages: Any = 1.0
    if posterior.stages is not None:
        of_stages = posterior.stages.likelihood(
            likelihood, observed, predicted / predicted.sum(axis=1, keepdims=True)
        )
    predicted[row >= 0] = belief[row[row >= 0]]
    predicted *= of_stages / predicted.sum(axis=1, keepdims=True)
    scores = logsumexp(np.log(predicted.clip(min=LEAST_BELIEF)) + likelihood.of(observed), axis=1)
    return _mean(scores, np.where(row >= 0, _weights(sample_weight, len(nodes))[row], 1))


def _weights(sample_weight: Any, n_rows: int) -> FloatArray:
    weights = np.ones(n_rows) if sample_weight is None else as_numbers(sample_weight, "sample_weight")
    if weights.shape != (n_rows,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError(f"sample_weight must hold a weight of 0 or more for each of the {n_rows} rows.")
    return weights


def _mean(values: Any, weights: FloatArray) -> float:
    if not weights.any():
        raise ValueError("sample_weight is zero for every node that is scored.")
    return float(np.average(values, weights=weights))
