"""The estimator that samples: its parameters and what they mean."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.utils import Bunch
from sklearn.utils.validation import check_is_fitted

from .._formats import public
from .._inputs import NodeIndex, as_chances, as_labels, is_word
from .._sampling import choose_tests
from .._threads import blas_threads
from .._typing import Array, FloatArray
from .base import BaseSourceEstimator
from .by_sampling import draw_posterior
from .problem import read_problem
from .settings import SamplingSettings


@public
class MCMCSourceEstimator(BaseSourceEstimator):
    """Draw from the exact posterior: for clustered contacts, few sources, or an unknown start.

    ``F`` may be None. Otherwise it sets each node's chance of being a source, with its weights sampled.
    The methods, and the parameters not listed here, are those of `SpreadingSourceEstimator` and `BPOnly`.
    Those on ``"auto"`` are sampled, so the probabilities include their uncertainty.

    Parameters
    ----------
    dynamics : {"SI", "dSIR", "SIR", "SEIR"}, default="SI"
        Under "SEIR" a case first spends ``latent_period`` steps in state E, in which it infects nobody.
    latent_period : float, frozen scipy.stats distribution or "auto", default="auto"
        As ``infectious_period`` under "SIR", but a distribution may also give 0 steps.
    n_sources : int, optional
        Exactly this many nodes are infected from outside, and nobody else is. By default they are independent.
    start : 0 or "auto", default=0
        With 0, the sources are infected at step 0. With "auto", a source is whoever is infected from outside:
        each of ``n_sources`` at a step of its own, all steps alike, or else anyone at the rate ``background``.
    n_chains : int, default=4
    tol : float, default=0.02
        The chains run until they agree, and the probabilities of sources, first cases and times have no larger
        Monte Carlo error; one node in 200 may. Where that takes under a second, they go on towards an eighth of it.
    max_iter : int, optional
        The most draws for each chain, after its warm-up. By default a million, or half a minute's work.
    n_threads : int, optional
        Each runs one chain at a time. The result does not depend on them.
    random_state : int or RandomState, optional

    Attributes
    ----------
    start_proba_ : ndarray of shape (horizon + 2,)
        The step of the first infection. The last entry is "none by the horizon".
    samples_ : dict of ndarrays of shape (n_chains, n_draws, ...)
        ``"times"`` by node, with ``"infectious_times"`` and ``"recovery_times"`` where those are random, and
        each parameter that was learned, by its name; the weights are ``"coef"`` and ``"background_coef"``.
        Each chain gives 512 evenly spaced draws, or fewer where
        the times would have more than 2**24 entries.
    transmission_, background_, source_rate_, coef_, background_coef_ : as given, or the posterior mean
    infectious_period_, latent_period_ : float
        The mean of each random period, as given or learned.
    coef_std_, background_coef_std_ : ndarray of shape (n_features,)
    error_ : float
        The Monte Carlo error that is held against ``tol``.
    converged_ : bool
        False if the fit raised a ``ConvergenceWarning``.
    n_iter_ : int
        The draws of each chain.

    Examples
    --------
    >>> seen = [("ann", 5, "I"), ("bo", 3, "I"), ("bo", 2, "S"), ("cy", 5, "I"), ("cy", 3, "S"), ("ann", 3, "S")]
    >>> model = MCMCSourceEstimator(n_sources=1, start="auto", random_state=0)
    >>> model = model.fit(None, [("ann", "bo"), ("bo", "cy"), ("cy", "ann")], seen)
    >>> model.nodes_[model.predict_first_case().argmax()], int(model.start_proba_.argmax())
    ('bo', 3)
    """

    samples_: dict[str, Array]

    def __init__(
        self,
        dynamics: str = "SI",
        *,
        n_sources: int | None = None,
        start: int | str = 0,
        source_rate: float | str = "auto",
        transmission: Any = "auto",
        infectious_period: Any = 1,
        latent_period: Any = "auto",
        infectivity: Any = None,
        contact_type: str | None = None,
        background: Any = "auto",
        horizon: int | None = None,
        n_chains: int = 4,
        tol: float = 0.02,
        max_iter: int | None = None,
        n_threads: int | None = None,
        verbose: bool | int = False,
        random_state: Any = None,
    ) -> None:
        self.dynamics = dynamics
        self.n_sources = n_sources
        self.start = start
        self.source_rate = source_rate
        self.transmission = transmission
        self.infectious_period = infectious_period
        self.latent_period = latent_period
        self.infectivity = infectivity
        self.contact_type = contact_type
        self.background = background
        self.horizon = horizon
        self.n_chains = n_chains
        self.tol = tol
        self.max_iter = max_iter
        self.n_threads = n_threads
        self.verbose = verbose
        self.random_state = random_state

    def _infer(self, F: Any, graph: Any, observations: Any) -> dict[str, Any]:
        settings = SamplingSettings(
            uses_covariates=F is not None, uses_contacts=True, **self.get_params(deep=False)
        )
        return draw_posterior(settings, read_problem(settings, F, graph, observations))

    def _was_fitted_to_covariates(self) -> bool:
        return hasattr(self, "coef_")

    def predict_first_case(self, F: Any = None) -> FloatArray:
        """Return each node's chance of being infected first, shape (n_nodes,). Ties share it.

        ``F`` only says which nodes are meant. What the chances lack of 1 is "nobody was infected".
        """
        check_is_fitted(self)
        assert self._posterior.first_case is not None
        return self._posterior.first_case[self._nodes(F)]

    def predict_curve(self, credible: float = 0.9, *, cumulative: bool = False) -> Bunch:
        """Return the infections at each step, or so far: ``mean``, ``low`` and ``high``, of shape (horizon_ + 1,).

        The band holds at least the share ``credible`` of the joint draws at each step, so it includes the uncertainty
        of the rates. Fit with a ``horizon`` past the observations to forecast. Only the nodes are counted.
        """
        check_is_fitted(self)
        if not 0 < _chance(credible, "credible") < 1:
            raise ValueError(f"credible must be above 0 and below 1; got {credible!r}.")
        draws = self.samples_["times"].reshape(-1, len(self.nodes_))
        counts = np.array([np.bincount(times, minlength=self.horizon_ + 2)[:-1] for times in draws])
        mean = self.predict_time_proba()[:, :-1].sum(axis=0)
        if cumulative:
            counts, mean = counts.cumsum(axis=1), mean.cumsum()
        low, high = np.quantile(
            counts, [(1 - credible) / 2, (1 + credible) / 2], axis=0, method="inverted_cdf"
        )
        return Bunch(mean=mean, low=low, high=high)

    def suggest_tests(
        self,
        n: int,
        about: str = "sources",
        *,
        sensitivity: float = 1.0,
        specificity: float = 1.0,
        among: Any = None,
    ) -> tuple[Array, FloatArray]:
        """Choose whom to test for state I at the horizon. Each choice allows for what the earlier ones will tell.

        Parameters
        ----------
        n : int
        about : {"sources", "cases"}, default="sources"
            What to learn: who the sources are, or who is in state I now.
        sensitivity, specificity : float, default=1
        among : sequence of labels, optional
            The only nodes that can be tested.

        Returns
        -------
        nodes : ndarray of shape (n,)
            Their labels, best first.
        bits : ndarray of shape (n,)
            The information that each is expected to add to those before it. One bit halves the possibilities.
        """
        check_is_fitted(self)
        draws, candidates = self._posterior.joint, np.arange(len(self.nodes_))
        if draws is None:
            raise ValueError("This fit was stored without its joint draws. Fit it again.")
        if not is_word(about, "sources", "cases"):
            raise ValueError(f"about must be 'sources' or 'cases'; got {about!r}.")
        if among is not None:
            if (
                isinstance(among, str)
                or not isinstance(among, Iterable)
                or getattr(among, "dtype", None) == np.dtype(bool)
            ):
                raise ValueError("among must list the labels of nodes. For a mask, pass nodes_[mask].")
            candidates = np.unique(NodeIndex(self.nodes_).locate(as_labels(list(among)), "among"))
        if isinstance(n, bool) or not isinstance(n, Integral) or not 0 <= n <= len(candidates):
            raise ValueError(
                f"n must be a whole number of tests, up to the {len(candidates):,} candidates; got {n!r}."
            )
        accuracy = _chance(sensitivity, "sensitivity"), _chance(specificity, "specificity")
        with blas_threads(1):
            nodes, bits = choose_tests(draws, candidates, int(n), about == "sources", *accuracy)
        return self.nodes_[nodes], bits


def _chance(value: Any, name: str) -> float:
    if (chance := as_chances(value, name)).ndim:
        raise ValueError(f"{name} must be one number; got {value!r}.")
    return float(chance)
