"""The estimator that samples: its parameters and what they mean."""

from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._formats import public
from .._typing import FloatArray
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
