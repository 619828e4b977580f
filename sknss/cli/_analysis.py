"""Fit a study, and check the fit against the baselines."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from tqdm import tqdm

from sknss import (
    BPOnly,
    ImpossibleObservationsError,
    MCMCSourceEstimator,
    SpreadingSourceEstimator,
    serial_interval,
)
from sknss.io import InputError, Study, show_some
from sknss.model_selection import compare_baselines

from ._options import course_parameters
from ._people import describe_people

# The flags that only belief propagation has, with the values at which they ask nothing of the sampler.
_NOT_SAMPLED = {
    "prior": "gaussian",
    "threshold": "auto",
    "noise": "auto",
    "solver": "auto",
    "damping": "auto",
}


@dataclass(frozen=True)
class Analysis:
    """A fit, and all that is reported of it."""

    study: Study
    model: Any
    people: pd.DataFrame  # nodes.csv
    comparison: pd.DataFrame | None  # by model; "BPOnly" is absent where there are no covariates
    unchecked: str | None  # why there is no comparison
    warnings: list[str]


def analyse(study: Study, options: dict[str, Any], *, folds: int, progress: bool) -> Analysis:
    """Fit the model that the command's ``options`` describe."""
    parameters = model_parameters(study, options)
    is_sampled = parameters["dynamics"] == "SEIR"
    full = (MCMCSourceEstimator if is_sampled else SpreadingSourceEstimator)(**parameters)
    model: Any = clone(full)
    if study.F is None and not is_sampled:
        model = BPOnly(**{k: v for k, v in full.get_params().items() if k in BPOnly().get_params()})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            model.set_params(verbose=progress).fit(study.F, study.outbreak)
        except ImpossibleObservationsError as error:
            latent = " A source is still latent at time 0, so an earlier --start may be needed." * is_sampled
            raise InputError(
                f"What was seen of {show_some(error.nodes, 5)} cannot happen under this model. Check those "
                "rows. If they are right, see whether people recover (--infectious-period), allow for "
                "unlisted contacts (--background time) and failed ones (--transmission auto), or give "
                f"tests a --sensitivity and --specificity below 1.{latent}"
            ) from None
    messages = [str(each.message) for each in caught if issubclass(each.category, UserWarning)]

    comparison = unchecked = None
    if folds == 0:
        unchecked = "--folds 0 turned the check off"
    elif _shows(study, "E"):
        unchecked = "the models to compare it with have no state E"
    elif study.outbreak.observed.sum() < 2 * folds:
        unchecked = f"{folds} folds need at least {2 * folds} observed people"
    else:
        try:
            comparison = _compare(study, full, folds, progress)
        except ImpossibleObservationsError:
            unchecked = "a model ruled out what it was shown"
    if comparison is not None and not np.isfinite(comparison["score"].iloc[0]):
        comparison, unchecked = None, "the model ruled out some of the observations that were hidden from it"
    return Analysis(study, model, describe_people(study, model), comparison, unchecked, messages)


def model_parameters(study: Study, options: dict[str, Any]) -> dict[str, Any]:
    """Turn the command's options into the estimator's, and refuse those that do not suit the study."""
    parameters = options | course_parameters(options)
    parameters["random_state"] = parameters.pop("seed")
    if parameters["dynamics"] == "SEIR":
        for name, idle in _NOT_SAMPLED.items():
            if parameters.pop(name, idle) != idle:
                raise InputError(
                    f"--dynamics SEIR is fitted by sampling, which has no --{name}. Leave it out."
                )
    elif _shows(study, "E"):
        raise InputError("Some people were seen in the latent state E. Pass --dynamics SEIR.")
    if parameters["dynamics"] == "SI" and _shows(study, "R"):
        raise InputError(
            "Some people were seen as recovered. Say how many steps that takes with --infectious-period, or "
            "learn it with --dynamics SIR."
        )
    if "serial_interval" in parameters:
        parameters["infectivity"] = serial_interval(*parameters.pop("serial_interval"))
    if "transmission" in study.contacts:
        parameters.setdefault("transmission", "edges")
    # With a rate for each contact, the kinds keep a pair's contact at home apart from the one at work.
    if "type" in study.contacts and parameters.get("transmission", "auto") in ("auto", "edges"):
        parameters["contact_type"] = "type"
    if parameters["background"] == "covariates" and study.F is None:
        raise InputError("--background covariates needs covariates: pass --nodes.")
    return parameters


def _shows(study: Study, state: str) -> bool:
    return "state" in study.events and bool((study.events["state"] == state).any())


def _compare(study: Study, full: Any, folds: int, progress: bool) -> pd.DataFrame:
    F = np.zeros((len(study.nodes), 1)) if study.F is None else study.F
    shape = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    # Each of the three models sees F twice in a fold: to fit, and to score.
    with tqdm(desc="Checking", total=6 * folds, bar_format=shape, disable=not progress) as bar:

        def tick(rows: Any) -> Any:
            bar.update()
            return rows

        counted = make_pipeline(FunctionTransformer(tick), full)
        with warnings.catch_warnings():
            for category in (ConvergenceWarning, UserWarning, RuntimeWarning):  # the table tells of these
                warnings.simplefilter("ignore", category)
            table = compare_baselines(counted, F, study.outbreak, cv=folds, random_state=full.random_state)
    comparison = pd.DataFrame(dict(table)).set_index("model").drop(columns="fit_time")
    return comparison.drop(index="BPOnly") if study.F is None else comparison
