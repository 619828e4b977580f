"""What a fit must tell the user: observations that cannot be, and answers that cannot be trusted."""

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._errors import ImpossibleObservationsError, listed, warn
from .._model import Likelihood
from .._propagation import Solution, Spreading
from .._sampling import Diagnosis
from .._typing import Array, FloatArray
from .settings import SamplingSettings, Settings

# Exactly, a case's part of the graph holds at least one source or infection from outside. This few is clearly wrong.
TOO_FEW_SOURCES = 0.75


def impossible(nodes: Array) -> ImpossibleObservationsError:
    return ImpossibleObservationsError(
        f"The observations are impossible under this model: no infection time is left for node "
        f"{listed(nodes)}, given what was seen of it and its neighbours. Allow infection from outside the graph "
        "(background='auto'), let contacts fail (transmission below 1, or 'auto'), or allow for errors with "
        "Observations.from_tests.",
        nodes.tolist(),
    )


def warn_if_blind(likelihood: Likelihood) -> None:
    first, last, _ = likelihood.window.T
    tested = likelihood.log_rows
    tells = (last == 0) | (first == 1) | ((first > 0) & (last <= likelihood.horizon))
    if not tells.any() and np.array_equal(tested[:, 0], tested[:, 1]):
        warn(
            "The observations say nothing of time 0: none tells a source from a later case, so AMPOnly cannot "
            "learn who the sources are. SpreadingSourceEstimator can, through the graph."
        )


def warn_if_unsettled(solution: Solution, settings: Settings) -> None:
    remedy = "Try prior='gaussian' with solver, threshold and noise on 'auto', and standardised covariates."
    if solution.given_up:
        warn(
            f"The prior diverged (solver {listed(solution.given_up)}): it predicted the observations worse than a "
            f"flat source rate. The covariates were left out of the source prior. {remedy}",
            ConvergenceWarning,
        )
    elif solution.doubted:
        warn(
            f"The prior is overconfident: it all but rules out some of what was observed. {remedy}",
            ConvergenceWarning,
        )
    if not solution.outcome.converged:
        settled = ", which has settled" if solution.outcome.n_iter < settings.max_iter else ""
        warn(
            f"The fit did not converge in {solution.outcome.n_iter} iterations (last change "
            f"{solution.outcome.change:.1e}, tol {settings.tol:.1e}). The result is the average of the later "
            f"iterations{settled}. Raise max_iter; on a graph with many short loops, use MCMCSourceEstimator.",
            ConvergenceWarning,
        )


def warn_if_cases_lack_a_source(spreading: Spreading, belief: FloatArray, labels: Array) -> None:
    """Belief propagation lets a loop explain its own infection."""
    introduced = belief[:, 0].astype(float)
    if spreading.has_background:
        introduced += spreading.outside.sum(axis=1)
    cases = np.flatnonzero(spreading.window[:, 1] <= spreading.horizon)
    part = spreading.layout.parts()
    expected = np.bincount(part, introduced)[part[cases]]
    if (expected < TOO_FEW_SOURCES).any():
        warn(
            f"This answer cannot be right. Node {listed(labels[[cases[expected.argmin()]]])} is a certain case, yet "
            f"in its part of the graph the sources and infections from outside add up to {expected.min():.2f}, "
            "not 1 or more. Short loops in the contacts do that to belief propagation. Read the source "
            "probabilities as a ranking, or use MCMCSourceEstimator, which is exact."
        )


def no_history(nodes: Array, settings: SamplingSettings) -> ImpossibleObservationsError:
    way_in = "Raise n_sources or leave it None" if settings.n_sources else "Leave background on 'auto'"
    if settings.n_sources and not settings.start_floats:
        way_in += ", let the sources come at any step (start='auto')"
    fault = (
        f"the nearest could not account for node {listed(nodes)}"
        if len(nodes)
        else "too few nodes can be sources"
    )
    return ImpossibleObservationsError(
        f"The observations are impossible under this model, or all but so: a long search found no history that fits "
        f"them, and {fault}. {way_in if len(nodes) else 'Lower n_sources'}, let contacts fail (transmission below 1, "
        "or 'auto'), or allow for errors with Observations.from_tests.",
        nodes.tolist(),
    )


def warn_if_imprecise(diagnosis: Diagnosis, n_iter: int, tol: float) -> None:
    if diagnosis.passes(tol):
        return
    figures = f"Monte Carlo error {diagnosis.error:.2g}, tol {tol:.2g}"
    if diagnosis.agrees(tol):
        advice = f"({figures}). Raise max_iter or tol."
    else:
        advice = (
            f"and the chains disagree ({figures}, error between chains {diagnosis.gap:.2g}, R-hat "
            f"{diagnosis.r_hat:.2f}), so the probabilities may be far off. Raise max_iter, or give the rates that "
            "you know. Contacts that almost never fail slow the chains most."
        )
    warn(f"The fit did not converge in {n_iter:,} draws for each chain {advice}", ConvergenceWarning)
