"""Choosing a model from one outbreak, without knowing its sources."""

import time
from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import BaseCrossValidator, KFold
from sklearn.pipeline import Pipeline
from sklearn.utils import Bunch, _safe_indexing
from sklearn.utils.parallel import Parallel, delayed

from ._estimators import AMPOnly, BaseSourceEstimator, BPOnly, MCMCSourceEstimator, SpreadingSourceEstimator
from ._inputs import EXPOSED, Outbreak, indexed, is_word
from ._typing import FloatArray, IntArray
from .metrics import overlap, rescaled_overlap

__all__ = ["ObservedKFold", "compare_baselines"]


class ObservedKFold(BaseCrossValidator):
    """K-fold splits of the observed rows of an `Outbreak`. Every other row is always trained on.

    Parameters
    ----------
    n_splits : int, default=5
    shuffle : bool, default=True
        Rows are often sorted by place or time, so by default the folds are drawn at random.
    random_state : int, RandomState or None, default=0
        With a number, every call gives the same folds, so that scores can be compared.

    Examples
    --------
    >>> outbreak = Outbreak([(0, 1), (1, 2), (2, 3)], [(0, 1, "I"), (3, 1, "S")])
    >>> [(train.tolist(), test.tolist()) for train, test in ObservedKFold(2, shuffle=False).split(None, outbreak)]
    [([1, 2, 3], [0]), ([0, 1, 2], [3])]
    """

    def __init__(self, n_splits: int = 5, *, shuffle: bool = True, random_state: Any = 0) -> None:
        if not isinstance(n_splits, Integral) or n_splits < 2:
            raise ValueError(f"n_splits must be a whole number from 2 up; got {n_splits!r}.")
        self.n_splits: int = n_splits
        self.shuffle: bool = shuffle
        self.random_state: Any = random_state

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[IntArray, IntArray]]:
        """Yield the training and test rows of each fold. ``y`` is the `Outbreak`."""
        if not isinstance(y, Outbreak):
            raise ValueError(f"ObservedKFold needs an Outbreak as y; got {type(y).__name__}.")
        observed = np.flatnonzero(y.observed)
        if len(observed) < self.n_splits:
            raise ValueError(
                f"{self.n_splits} folds need as many observed nodes, and there are {len(observed)}."
            )
        seed = self.random_state if self.shuffle else None
        for _, test in KFold(self.n_splits, shuffle=self.shuffle, random_state=seed).split(observed):
            yield np.delete(np.arange(len(y)), observed[test]), observed[test]

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return int(self.n_splits)


class _Table(Bunch):
    """Columns by name, which print as a table."""

    def __repr__(self) -> str:
        columns = [
            [name, *(f"{value:.4f}" if isinstance(value, float) else str(value) for value in values)]
            for name, values in self.items()
        ]
        columns = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
        return "\n".join("  ".join(row) for row in zip(*columns, strict=True))


def compare_baselines(
    estimator: Any,
    F: Any,
    outbreak: Outbreak,
    *,
    cv: Any = 5,
    sources: Any = None,
    n_jobs: int | None = None,
    random_state: Any = 0,
) -> Bunch:
    """Score an estimator, `BPOnly` and `AMPOnly` on the same held-out observations.

    The baselines take the estimator's parameters, but for the sampler's ``tol`` and ``max_iter``. They have SIR for
    SEIR, and `BPOnly` has ``background="time"`` where the estimator has ``"covariates"``.

    Parameters
    ----------
    estimator : SpreadingSourceEstimator or MCMCSourceEstimator, or a pipeline that ends in one
    F : covariates, with one row for each row of ``outbreak``
        The sampler takes None, and then there is no `AMPOnly`.
    outbreak : Outbreak
    cv : int, splitter or list of (train, test), default=5
        A number means `ObservedKFold`.
    sources : boolean array by row, optional
        The true sources. They add the overlaps of a fit to all observations.
    n_jobs : int, optional
        Fits to run at once.
    random_state : int, RandomState or None, default=0
        Seeds the folds where ``cv`` is a number.

    Returns
    -------
    Bunch
        Columns with the rows "full", "BPOnly" and "AMPOnly", ready for ``pandas.DataFrame``: ``model``;
        ``score`` and ``score_se``, the mean held-out log score over the folds and its standard error;
        ``gain`` and ``gain_se``, the full model's lead on the same folds; ``fit_time``, in seconds for a
        fit; ``converged``, whether every fit did; and, given ``sources``, ``overlap`` and
        ``rescaled_overlap``.
    """
    if not isinstance(_last(estimator), SpreadingSourceEstimator | MCMCSourceEstimator):
        raise ValueError(
            "estimator must be a SpreadingSourceEstimator, an MCMCSourceEstimator or a pipeline that ends in one; "
            f"got {estimator!r}."
        )
    if not isinstance(outbreak, Outbreak):
        raise ValueError(f"outbreak must be an Outbreak(graph, observations); got {type(outbreak).__name__}.")
    if (indexed(outbreak).records.state == EXPOSED).any():
        raise ValueError(
            "The baselines have no state 'E', so they cannot score these observations. Give it as 'IR', or compare "
            "samplers with cross_val_score."
        )
    n_rows = len(outbreak) if F is None else F.shape[0] if hasattr(F, "shape") else len(F)
    if n_rows != len(outbreak) or (sources is not None and len(sources) != n_rows):
        raise ValueError(f"F and sources need one row for each of the outbreak's {len(outbreak)} rows.")
    splitter = ObservedKFold(cv, random_state=random_state) if isinstance(cv, int | np.integer) else cv  # type: ignore[arg-type]
    folds = list(splitter.split(F, outbreak) if hasattr(splitter, "split") else splitter)
    if len(folds) < 2:
        raise ValueError("Standard errors need at least two folds.")
    models = {
        "full": estimator,
        "BPOnly": _baseline(estimator, BPOnly),
    }
    if F is not None:
        models["AMPOnly"] = _baseline(estimator, AMPOnly)
    parallel = Parallel(n_jobs)
    runs = parallel(
        delayed(_held_out)(model, F, outbreak, *fold) for model in models.values() for fold in folds
    )
    scores, seconds, converged = np.array(runs, float).reshape(len(models), len(folds), 3).transpose(2, 0, 1)
    table = _Table(
        model=np.array(list(models)),
        score=scores.mean(axis=1),
        score_se=_standard_error(scores),
        gain=(scores[0] - scores).mean(axis=1),
        gain_se=_standard_error(scores[0] - scores),
        fit_time=seconds.mean(axis=1),
        converged=converged.all(axis=1),
    )
    if sources is not None:
        guesses = parallel(delayed(_guess_sources)(model, F, outbreak) for model in models.values())
        for metric in (overlap, rescaled_overlap):
            table[metric.__name__] = np.array([metric(sources, guess) for guess in guesses])
    return table


def _last(estimator: Any) -> Any:
    return _last(estimator[-1]) if isinstance(estimator, Pipeline) else estimator


def _baseline(estimator: Any, kind: type[BaseSourceEstimator]) -> Any:
    if isinstance(estimator, Pipeline):
        return clone(estimator).set_params(**{estimator.steps[-1][0]: _baseline(estimator[-1], kind)})
    shared = {name: getattr(estimator, name) for name in kind().get_params() if hasattr(estimator, name)}
    if is_word(shared.get("background"), "covariates"):
        shared["background"] = "time"
    if isinstance(estimator, MCMCSourceEstimator):
        if estimator.dynamics == "SEIR":
            shared["dynamics"] = "SIR"
        del shared["tol"], shared["max_iter"]  # they count draws
        shared |= {"prior": "gaussian"} if kind is AMPOnly else {}
    return kind(**shared)


def _held_out(
    model: Any, F: Any, outbreak: Outbreak, train: IntArray, test: IntArray
) -> tuple[float, float, bool]:
    start = time.perf_counter()
    model = clone(model).fit(_rows(F, train), outbreak[train])
    seconds = time.perf_counter() - start
    return model.score(_rows(F, test), outbreak[test]), seconds, _last(model).converged_


def _rows(F: Any, rows: IntArray) -> Any:
    return None if F is None else _safe_indexing(F, rows)


def _guess_sources(model: Any, F: Any, outbreak: Outbreak) -> Any:
    return clone(model).fit(F, outbreak).predict(F)[: len(outbreak)]


def _standard_error(values: FloatArray) -> FloatArray:
    return values.std(axis=1, ddof=1) / np.sqrt(values.shape[1])
