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

from sknss import BPOnly, ImpossibleObservationsError, MCMCSourceEstimator, SpreadingSourceEstimator
from sknss.io import InputError, Study, show_some
from sknss.model_selection import compare_baselines

from ._engine import Engine, choose_engine, shows
from ._links import describe_links, split_by_setting
from ._outlook import look_ahead
from ._people import describe_people


@dataclass(frozen=True)
class Analysis:
    """A fit, and all that is reported of it."""

    study: Study
    engine: Engine
    model: Any
    people: pd.DataFrame  # nodes.csv
    links: pd.DataFrame  # links.csv
    settings: pd.Series  # the expected number of transmissions in each
    comparison: pd.DataFrame | None  # by model; "BPOnly" is absent where there are no covariates
    unchecked: str | None  # why there is no comparison
    warnings: list[str]
    outlook: dict[str, Any] | None


def analyse(study: Study, options: dict[str, Any], *, folds: int, progress: bool) -> Analysis:
    """Fit the model that the command's ``options`` describe."""
    engine = choose_engine(study, options)
    model: Any = clone(engine.estimator)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            model.set_params(verbose=progress).fit(study.F, study.outbreak)
        except ImpossibleObservationsError as error:
            latent = " A source is still latent at time 0, so an earlier --start may be needed." * (
                model.dynamics == "SEIR"
            )
            raise InputError(
                f"What was seen of {show_some(error.nodes, 5)} cannot happen under this model. Check those "
                "rows. If they are right, see whether people recover (--infectious-period), allow for "
                "unlisted contacts (--background time) and failed ones (--transmission auto), or give "
                f"tests a --sensitivity and --specificity below 1.{latent}"
            ) from None
        people = describe_people(study, model)
        outlook = look_ahead(study, model, people, options["ahead"])
    messages = list(
        dict.fromkeys(str(each.message) for each in caught if issubclass(each.category, UserWarning))
    )

    comparison = unchecked = None
    if study.lists_cases:
        unchecked = "a case that is hidden from a list of cases would count as well"
    elif folds == 0:
        unchecked = "--folds 0 turned the check off"
    elif shows(study, "E"):
        unchecked = "the models to compare it with have no state E"
    elif study.outbreak.observed.sum() < 2 * folds:
        unchecked = f"{folds} folds need at least {2 * folds} observed people"
    else:
        try:
            comparison = _compare(study, engine.estimator, folds, progress)
        except ImpossibleObservationsError:
            unchecked = "a model ruled out what it was shown"
    if comparison is not None and not np.isfinite(comparison["score"].iloc[0]):
        comparison, unchecked = None, "the model ruled out some of the observations that were hidden from it"
    shares = split_by_setting(study, model)
    settings = shares.groupby("setting")["probability"].sum().sort_values(ascending=False)
    return Analysis(
        study,
        engine,
        model,
        people,
        describe_links(study, shares),
        settings,
        comparison,
        unchecked,
        messages,
        outlook,
    )


def _compare(study: Study, full: Any, folds: int, progress: bool) -> pd.DataFrame:
    if isinstance(full, BPOnly):  # the comparison starts from a model with covariates
        shared = {name: value for name, value in full.get_params().items() if name != "source_rate"}
        full = SpreadingSourceEstimator("gaussian", **shared)
    # A mean score needs less precision than each person's probability.
    elif isinstance(full, MCMCSourceEstimator):
        full = clone(full).set_params(
            tol=max(full.tol, 0.05), n_chains=2, max_iter=min(full.max_iter or 2000, 2000)
        )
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
