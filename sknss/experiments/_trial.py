"""One run: draw an outbreak, fit an estimator to it and measure the fit against the truth."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from sklearn.utils import Bunch

from .. import AMPOnly, BPOnly, Observations, SpreadingSourceEstimator, metrics
from .._estimators import fit_in_trial
from ..datasets import make_outbreak

_MODELS = {"full": SpreadingSourceEstimator, "BPOnly": BPOnly, "AMPOnly": AMPOnly}
_PREFIX = "model__"


def run_trial(
    *,
    seed: int = 0,
    model: str = "full",
    start: str = "random",
    alpha: float | None = None,
    largest_component: bool = False,
    **setting: Any,
) -> dict[str, Any]:
    """Draw one outbreak, fit it with the true parameters and return every measure of the fit.

    Parameters
    ----------
    seed : int
        The ``random_state`` of the outbreak and of the estimator.
    model : {"full", "BPOnly", "AMPOnly"}
    start : {"random", "informed"}
        An informed start puts the weights at their true values.
    alpha : float, optional
        N / M, in place of ``n_features``.
    largest_component : bool
        Keep only the largest component of the random graph, which leaves fewer than ``n_nodes``.
    **setting
        Keywords of :func:`sknss.datasets.make_outbreak`. A name that begins with ``model__`` sets a
        parameter of the estimator instead: ``model__transmission="auto"`` learns λ. The estimator uses the
        paper's solver, AMP, on one thread unless told otherwise.

    Returns
    -------
    dict
        The eight measures of :mod:`sknss.metrics` by name; ``free_entropy``, ``converged`` and ``n_iter``;
        ``weight_overlap``, the mean product of true and estimated weights; ``weight_sign_error``, the
        fraction of them with the wrong sign; and ``informed_free_entropy``, that of perfect recovery.
        The last three are NaN where they do not apply. A run that does not converge gives no warning.
    """
    if model not in _MODELS:
        raise ValueError(f"model must be one of {list(_MODELS)}, not {model!r}.")
    if start not in ("random", "informed"):
        raise ValueError(f'start must be "random" or "informed", not {start!r}.')
    overrides = {
        name.removeprefix(_PREFIX): setting.pop(name) for name in list(setting) if name.startswith(_PREFIX)
    }
    data = _draw(seed, alpha, largest_component, setting)
    estimator = _true_model(model, data, seed).set_params(**overrides)
    has_weights = model != "BPOnly" and "prior" in data.params
    if start == "informed" and not has_weights:
        raise ValueError(
            "An informed start needs a model with weights, and sources from a single perceptron."
        )

    fit_in_trial(estimator, data, data.weights if start == "informed" else None)
    informed = _informed_free_entropy(model, data, setting) if has_weights else np.nan

    # coef_ is positive where a covariate makes a source likelier, which is the opposite of the paper's u.
    # A fit whose prior diverged has none.
    products = -getattr(estimator, "coef_", 0.0) * data.weights if has_weights else np.nan
    return _measure(estimator, data) | {
        "weight_overlap": float(np.mean(products)),
        "weight_sign_error": float(np.mean(products <= 0)) if has_weights else np.nan,
        "free_entropy": float(estimator.free_entropy_),
        "informed_free_entropy": informed,
        "converged": bool(estimator.converged_),
        "n_iter": int(estimator.n_iter_),
    }


def _draw(seed: int, alpha: float | None, largest_component: bool, setting: dict[str, Any]) -> Bunch:
    if "random_state" in setting:
        raise ValueError("Give seed in place of random_state.")
    if alpha is not None:
        if "n_features" in setting or "n_nodes" not in setting:
            raise ValueError("alpha sets n_features to n_nodes / alpha: give n_nodes, and not n_features.")
        if not 0 < alpha <= setting["n_nodes"]:
            raise ValueError(f"alpha must be positive and at most n_nodes, not {alpha}.")
        setting = setting | {"n_features": round(setting["n_nodes"] / alpha)}
    if largest_component:
        if not isinstance(setting.get("graph", "regular"), str) or "F" in setting:
            raise ValueError("largest_component applies only where the graph and F are both drawn at random.")
        shape = {name: setting[name] for name in ("n_nodes", "graph", "degree") if name in setting}
        graph = make_outbreak(**shape, n_features=1, horizon=0, random_state=seed).graph
        component = connected_components(graph, directed=False)[1]
        kept = np.flatnonzero(component == np.bincount(component).argmax())
        setting = setting | {"graph": graph[kept][:, kept]}
    return make_outbreak(**setting, random_state=seed)


def _true_model(model: str, data: Bunch, seed: int) -> Any:
    estimator = _MODELS[model]()
    # Sources that no single perceptron drew leave the prior open, and Gaussian weights assume least.
    known = {
        "prior": "gaussian",
        **data.params,
        "source_rate": data.source_rate,
        "horizon": data.horizon,
        "solver": "amp",
        "n_threads": 1,
        "random_state": seed,
    }
    return estimator.set_params(**{name: known[name] for name in estimator.get_params() if name in known})


def _measure(estimator: Any, data: Bunch) -> dict[str, Any]:
    if estimator.horizon_ != data.horizon:
        raise ValueError("Times can be compared only on one horizon: set horizon, not model__horizon.")
    sources, times = (data.sources, estimator.predict_sources()), (data.times, estimator.predict_times())
    source_proba, time_proba = estimator.predict_proba(), estimator.predict_time_proba()
    return {
        "overlap": metrics.overlap(*sources),
        "mean_overlap": metrics.mean_overlap(source_proba),
        "rescaled_overlap": metrics.rescaled_overlap(*sources),
        "rescaled_mean_overlap": metrics.rescaled_mean_overlap(source_proba),
        "squared_error": metrics.squared_error(*times),
        "mean_squared_error": metrics.mean_squared_error(time_proba),
        "rescaled_squared_error": metrics.rescaled_squared_error(*times),
        "rescaled_mean_squared_error": metrics.rescaled_mean_squared_error(time_proba),
    }


def _informed_free_entropy(model: str, data: Bunch, setting: dict[str, Any]) -> float:
    """Return log P(true weights) + log P(observations | true sources), for each node."""
    if data.params["prior"] != "rademacher" or data.params["noise"] != 0:
        return np.nan
    n_nodes, n_features = data.F.shape
    weights_part = -float(np.log(2)) * n_features / n_nodes
    chance_elsewhere = any(
        np.any(setting.get(name)) for name in ("background", "infectivity", "sensitivity", "specificity")
    )
    if model == "AMPOnly":
        # Past step 0 its evidence includes a fitted law of the times, which the truth does not determine.
        return np.nan if chance_elsewhere or data.horizon > 0 else weights_part
    if np.array_equal(data.params["transmission"], 1) and not chance_elsewhere:
        return weights_part
    known_sources = Observations.from_snapshot(
        dict(zip(data.nodes.tolist(), np.where(data.sources, "I", "S").tolist(), strict=True)), time=0
    )
    spread = _true_model("BPOnly", data, 0).set_params(source_rate=0.5)
    fit_in_trial(spread, Bunch(F=None, graph=data.graph, observations=data.observations + known_sources))
    # The fit also pays log 2 a node for drawing the sources at a rate of one half.
    return weights_part + float(spread.free_entropy_ + np.log(2))
