"""How well sources and infection times were recovered.

A measure that takes the truth takes it first. Its "mean" twin takes the posterior instead and returns
what the posterior expects of its own best guess; under the right model the two agree on average.

A "rescaled" measure is the share of a baseline's error that the estimate removes: 1 is perfect, 0 is no
better than the baseline, and below 0 is worse. Where the baseline makes no error, it is 1 for a perfect
estimate and 0 otherwise, as in :func:`sklearn.metrics.r2_score`.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._inputs import unmasked

__all__ = [
    "mean_overlap",
    "mean_squared_error",
    "overlap",
    "rescaled_mean_overlap",
    "rescaled_mean_squared_error",
    "rescaled_overlap",
    "rescaled_squared_error",
    "squared_error",
]

_Floats = NDArray[np.float64]

# Rows of probabilities that were stored as float32 sum to 1 no better than this.
_SUM_TOLERANCE = 1e-4


def overlap(true_sources: ArrayLike, predicted_sources: ArrayLike) -> float:
    """Return the fraction of nodes that are rightly called a source or not a source.

    Parameters
    ----------
    true_sources, predicted_sources : array-like of bool, shape (n_nodes,)

    Examples
    --------
    >>> overlap([True, False, False, False], [True, True, False, False])
    0.75
    """
    truth, guess = _paired_sources(true_sources, predicted_sources)
    return float(np.mean(truth == guess))


def rescaled_overlap(true_sources: ArrayLike, predicted_sources: ArrayLike) -> float:
    """Return the overlap, rescaled so that guessing the majority class for every node scores 0.

    Parameters
    ----------
    true_sources, predicted_sources : array-like of bool, shape (n_nodes,)
    """
    truth, guess = _paired_sources(true_sources, predicted_sources)
    return _gain(np.mean(truth != guess), min(truth.mean(), 1 - truth.mean()))


def mean_overlap(source_proba: ArrayLike) -> float:
    """Return the overlap that the posterior expects of calling each node by its likelier class.

    Parameters
    ----------
    source_proba : array-like, shape (n_nodes,) or (n_nodes, 2)
        The chance that each node is a source, or the result of ``predict_proba``.
    """
    proba = _source_proba(source_proba)
    return float(np.maximum(proba, 1 - proba).mean())


def rescaled_mean_overlap(source_proba: ArrayLike) -> float:
    """Return the mean overlap, rescaled so that guessing the expected majority class scores 0.

    Parameters
    ----------
    source_proba : array-like, shape (n_nodes,) or (n_nodes, 2)
        The chance that each node is a source, or the result of ``predict_proba``.
    """
    proba = _source_proba(source_proba)
    return _gain(np.minimum(proba, 1 - proba).mean(), min(proba.mean(), (1 - proba).mean()))


def squared_error(true_times: ArrayLike, predicted_times: ArrayLike) -> float:
    """Return the squared error of the infection times, averaged over the nodes.

    Parameters
    ----------
    true_times, predicted_times : array-like, shape (n_nodes,)
        0 for a source, and ``horizon + 1`` for a node that is not infected by the horizon.
    """
    truth, guess = _paired(true_times, predicted_times, "times")
    return float(np.mean((truth - guess) ** 2))


def rescaled_squared_error(true_times: ArrayLike, predicted_times: ArrayLike) -> float:
    """Return the share of squared error removed, against guessing the mean time for every node.

    Higher is better, and 1 is perfect.

    Parameters
    ----------
    true_times, predicted_times : array-like, shape (n_nodes,)
        0 for a source, and ``horizon + 1`` for a node that is not infected by the horizon.
    """
    truth, guess = _paired(true_times, predicted_times, "times")
    return _gain(np.mean((truth - guess) ** 2), np.var(truth - truth[0]))


def mean_squared_error(time_proba: ArrayLike) -> float:
    """Return the squared error that the posterior expects of its mean times: their average variance.

    Parameters
    ----------
    time_proba : array-like, shape (n_nodes, horizon + 2)
        The result of ``predict_time_proba``.
    """
    return float(_time_variance(_distributions(time_proba, "time_proba")).mean())


def rescaled_mean_squared_error(time_proba: ArrayLike) -> float:
    """Return the share of expected squared error removed, against one mean time for every node.

    Higher is better, and 1 means that the posterior is certain of every time.

    Parameters
    ----------
    time_proba : array-like, shape (n_nodes, horizon + 2)
        The result of ``predict_time_proba``.
    """
    proba = _distributions(time_proba, "time_proba")
    return _gain(_time_variance(proba).mean(), _time_variance(proba.mean(axis=0, keepdims=True))[0])


def _gain(error: float | np.floating, baseline_error: float | np.floating) -> float:
    if baseline_error == 0:
        return float(error == 0)
    return float(1 - error / baseline_error)


def _time_variance(proba: _Floats) -> _Floats:
    times = np.arange(proba.shape[1])
    return np.sum(proba * (times - (proba @ times)[:, None]) ** 2, axis=1)


def _numbers(values: ArrayLike, name: str, *ndims: int) -> _Floats:
    try:
        array = unmasked(values).astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers with one row for each node.") from error
    if array.ndim not in ndims or array.size == 0:
        wanted = " or ".join(f"{ndim}-dimensional" for ndim in ndims)
        raise ValueError(f"{name} must be {wanted}, with one row for each node; its shape is {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(
            f"{name} holds NaN or infinity, or is masked. Leave out the nodes whose value is unknown."
        )
    return array


def _paired(truth: ArrayLike, guess: ArrayLike, what: str) -> tuple[_Floats, _Floats]:
    first, second = _numbers(truth, f"true_{what}", 1), _numbers(guess, f"predicted_{what}", 1)
    if len(first) != len(second):
        raise ValueError(
            f"true_{what} has {len(first)} nodes and predicted_{what} has {len(second)}. "
            "Give both one value for each node, in the same order."
        )
    return first, second


def _paired_sources(truth: ArrayLike, guess: ArrayLike) -> tuple[_Floats, _Floats]:
    pair = _paired(truth, guess, "sources")
    for name, values in zip(("true_sources", "predicted_sources"), pair, strict=True):
        if not np.isin(values, (0, 1)).all():
            raise ValueError(
                f"{name} must be True or False for each node, as predict_sources returns. "
                "Probabilities go to mean_overlap; for a list of sources use np.isin(nodes, sources)."
            )
    return pair


def _distributions(values: ArrayLike, name: str) -> _Floats:
    proba = _numbers(values, name, 2)
    totals = proba.sum(axis=1, keepdims=True)
    if proba.min() < 0 or np.abs(totals - 1).max() > _SUM_TOLERANCE:
        raise ValueError(f"Each row of {name} must hold probabilities that sum to 1.")
    return proba / totals


def _source_proba(values: ArrayLike) -> _Floats:
    proba = _numbers(values, "source_proba", 1, 2)
    if proba.ndim == 2:
        if proba.shape[1] != 2:
            raise ValueError(
                f"source_proba must have two columns, as predict_proba returns; it has {proba.shape[1]}."
            )
        return _distributions(proba, "source_proba")[:, 1]
    if proba.min() < 0 or proba.max() > 1:
        raise ValueError("source_proba must lie between 0 and 1.")
    return proba
