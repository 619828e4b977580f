"""What a fit must tell the user: observations that cannot be, and answers that cannot be trusted."""

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._errors import ImpossibleObservationsError, listed, warn
from .._model import Likelihood
from .._propagation import Solution
from .._typing import Array
from .settings import Settings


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
        warn(
            f"The fit did not converge in {settings.max_iter} iterations (last change "
            f"{solution.outcome.change:.1e}, tol {settings.tol:.1e}). The result is the average of the later "
            "iterations. Raise max_iter; on a graph with many short loops, read the probabilities as a ranking.",
            ConvergenceWarning,
        )
