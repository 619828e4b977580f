"""The three estimators of belief propagation: their parameters and what they mean."""

from typing import Any

from .._formats import public
from .by_propagation import PropagatingEstimator


@public
class SpreadingSourceEstimator(PropagatingEstimator):
    """Infer who started an outbreak, and when each node was infected, from contacts and covariates.

    Node i is a source if ``F[i] @ u + noise * ξ < threshold``, for unknown weights u and a standard normal
    ξ. Infection then spreads along the contacts. A node's infection time is the first step at which it is
    not susceptible: 0 for a source, ``horizon + 1`` for "not by the horizon".

    Parameters
    ----------
    prior : {"rademacher", "gaussian"} or scikit-learn classifier, default="rademacher"
        The law of the weights, or a classifier for a non-linear prior. Real covariates suit "gaussian".
    dynamics : {"SI", "dSIR", "SIR"}, default="SI"
        Whether nodes stay infectious, recover after ``infectious_period`` steps, or each draws its own period.
    transmission : float, dict, "edges" or "auto", default="auto"
        The chance of infection for each contact and step: a number, a dict by contact type, read from the
        graph's ``transmission`` attribute, column or matrix values, or learned.
    infectious_period : number, frozen scipy.stats distribution, "auto", or one for each node, default=1
        Steps in state I. Under dSIR, a whole number, a dict or series by node, or an array by ``nodes_``. Under
        SIR, the mean of a geometric law, "auto" to learn that, or a distribution, rounded to 1 step or more.
    infectivity : sequence of float, optional
        Factors on ``transmission`` for 1, 2, ... steps after infection, and zero beyond.
    contact_type : str, optional
        An edge attribute. Each of its values has its own ``transmission``.
    background : float, array, "auto", "time" or "covariates", default="auto"
        The chance per step of infection from outside the graph: a number, one for each step from 1, a table
        by node and step, or learned as one rate, as a rate by step, or by step and covariates.
    threshold, noise : float or "auto", default="auto"
        In the units of F. With both learned, shifting F or scaling it as a whole changes nothing.
    solver : {"auto", "amp", "ep"}, default="auto"
        AMP is for many independent covariates, EP for few or correlated ones.
    horizon : int, optional
        The last step modelled; by default the last that the observations cover. A larger one forecasts.
    max_iter : int, default=500
        The most iterations.
    tol : float, default=1e-4
        The fit stops when an iteration moves the nodes' probabilities by less than this on average, and
        none by 30 times as much.
    damping : float in [0, 1) or "auto", default="auto"
        The share of the old messages kept at each update. "auto" starts at 0 and rises if the fit circles.
    warm_start : bool, default=False
        Start from the last fit's messages and learned parameters, where they fit the new problem.
    n_threads : int, optional
        By default as many as OMP_NUM_THREADS and joblib allow; -1 for every core.
    verbose : bool, default=False
        Show a progress bar.
    random_state : int or RandomState, optional
        Seeds a classifier prior. Nothing else is random.

    Attributes
    ----------
    nodes_ : ndarray of shape (n_nodes,)
        The labels, in the order of every prediction.
    coef_, coef_std_ : ndarray of shape (n_features,)
        Posterior mean and standard deviation of -u, so that positive means "more likely a source".
    threshold_, noise_ : float
        As given or learned. Absent where the prior is a classifier, as is ``coef_``, or has diverged.
    transmission_ : float, dict by contact type, or ndarray by edge
    infectious_period_ : float
        Under SIR, the mean period.
    background_ : float or ndarray
        Under "covariates", the rates by step for a node with mean covariates.
    background_coef_, background_coef_std_ : ndarray of shape (n_features,)
        Under "covariates", each covariate's effect on the log-odds of infection from outside.
    source_rate_ : float
        The mean prior probability of being a source.
    free_entropy_ : float
        The log evidence for each node.
    solver_ : {"amp", "ep", "classifier", "bp"}
        "bp" means a flat prior: that of `BPOnly`, or what is left when the covariates' prior diverged.
    converged_ : bool
        False if the fit raised a ``ConvergenceWarning``.
    horizon_, n_iter_, n_features_in_ : int
    classes_, feature_names_in_ : ndarray

    Examples
    --------
    >>> from sknss.datasets import make_outbreak
    >>> data = make_outbreak(2000, 20, observed_fraction=0.3, random_state=0)
    >>> estimator = SpreadingSourceEstimator().fit(data.F, data.graph, data.observations)
    >>> estimator.score(data.F, data.sources) > 0.95
    True
    """

    def __init__(
        self,
        prior: Any = "rademacher",
        dynamics: str = "SI",
        *,
        transmission: Any = "auto",
        infectious_period: Any = 1,
        infectivity: Any = None,
        contact_type: str | None = None,
        background: Any = "auto",
        threshold: float | str = "auto",
        noise: float | str = "auto",
        solver: str = "auto",
        horizon: int | None = None,
        max_iter: int = 500,
        tol: float = 1e-4,
        damping: float | str = "auto",
        warm_start: bool = False,
        n_threads: int | None = None,
        verbose: bool | int = False,
        random_state: Any = None,
    ) -> None:
        self.prior = prior
        self.dynamics = dynamics
        self.transmission = transmission
        self.infectious_period = infectious_period
        self.infectivity = infectivity
        self.contact_type = contact_type
        self.background = background
        self.threshold = threshold
        self.noise = noise
        self.solver = solver
        self.horizon = horizon
        self.max_iter = max_iter
        self.tol = tol
        self.damping = damping
        self.warm_start = warm_start
        self.n_threads = n_threads
        self.verbose = verbose
        self.random_state = random_state


@public
class BPOnly(PropagatingEstimator):
    """The baseline that uses the contacts alone: every node is a source with the same chance.

    ``F`` may be None; only its rows' names are read. The methods, the attributes and the other parameters
    are those of `SpreadingSourceEstimator`.

    Parameters
    ----------
    source_rate : float in (0, 1) or "auto", default="auto"
        The prior probability of being a source.

    Examples
    --------
    >>> seen = [(0, 1, "I"), (2, 1, "I"), (3, 1, "S")]
    >>> model = BPOnly(source_rate=0.01, transmission=1, background=0)
    >>> model.fit(None, [(0, 1), (1, 2), (2, 3)], seen).predict_sources().tolist()
    [False, True, False, False]
    """

    _ignores_covariates = True

    def __init__(
        self,
        dynamics: str = "SI",
        *,
        source_rate: float | str = "auto",
        transmission: Any = "auto",
        infectious_period: Any = 1,
        infectivity: Any = None,
        contact_type: str | None = None,
        background: Any = "auto",
        horizon: int | None = None,
        max_iter: int = 500,
        tol: float = 1e-4,
        damping: float | str = "auto",
        warm_start: bool = False,
        n_threads: int | None = None,
        verbose: bool | int = False,
        random_state: Any = None,
    ) -> None:
        self.dynamics = dynamics
        self.source_rate = source_rate
        self.transmission = transmission
        self.infectious_period = infectious_period
        self.infectivity = infectivity
        self.contact_type = contact_type
        self.background = background
        self.horizon = horizon
        self.max_iter = max_iter
        self.tol = tol
        self.damping = damping
        self.warm_start = warm_start
        self.n_threads = n_threads
        self.verbose = verbose
        self.random_state = random_state


@public
class AMPOnly(PropagatingEstimator):
    """The baseline that uses the covariates alone, and ignores the edges.

    A node that is not a source gets the distribution of infection times of the observed nodes that are
    not; ``background_`` holds it as a hazard by step. ``dynamics`` and ``infectious_period`` only say what
    the states I and R mean. The methods, the attributes and the parameters are those of
    `SpreadingSourceEstimator`.
    """

    _uses_contacts = False

    def __init__(
        self,
        prior: Any = "rademacher",
        *,
        dynamics: str = "SI",
        infectious_period: Any = 1,
        threshold: float | str = "auto",
        noise: float | str = "auto",
        solver: str = "auto",
        horizon: int | None = None,
        max_iter: int = 500,
        tol: float = 1e-4,
        damping: float | str = "auto",
        warm_start: bool = False,
        n_threads: int | None = None,
        verbose: bool | int = False,
        random_state: Any = None,
    ) -> None:
        self.prior = prior
        self.dynamics = dynamics
        self.infectious_period = infectious_period
        self.threshold = threshold
        self.noise = noise
        self.solver = solver
        self.horizon = horizon
        self.max_iter = max_iter
        self.tol = tol
        self.damping = damping
        self.warm_start = warm_start
        self.n_threads = n_threads
        self.verbose = verbose
        self.random_state = random_state
