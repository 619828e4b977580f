"""The methods that all estimators share."""

from typing import Any, ClassVar, Self

import numpy as np
import scipy.sparse as sp
from sklearn.base import BaseEstimator
from sklearn.utils import ClassifierTags, Tags
from sklearn.utils.metadata_routing import UNUSED
from sklearn.utils.validation import check_is_fitted

from .._errors import listed
from .._formats import opened, stamped
from .._inputs import (
    NodeIndex,
    Outbreak,
    Rows,
    as_observations,
    as_step,
    fitted_nodes_of,
    indexed,
    locate_records,
    nodes_of,
    read_matrix,
    read_rows,
)
from .._model import Matrix
from .._threads import thread_count
from .._typing import Array, BoolArray, FloatArray, IntArray
from .posterior import Beliefs, Posterior
from .scoring import log_score, overlap_score


class BaseSourceEstimator(BaseEstimator):
    """In ``predict_*`` and ``score``, ``F`` says which nodes are meant.

    None, or an array with one row for each node, means every node in the order of ``nodes_``. A data frame
    names its nodes by its index. Nodes whose covariates the fit did not see have them joined in.
    """

    # F and graph are scikit-learn's X and y, not metadata to be routed.
    __metadata_request__fit: ClassVar = {"F": UNUSED, "graph": UNUSED}
    __metadata_request__score: ClassVar = {"F": UNUSED}
    __metadata_request__predict: ClassVar = {"F": UNUSED}
    __metadata_request__predict_proba: ClassVar = {"F": UNUSED}

    _ignores_covariates = False
    _posterior: Posterior
    n_threads: int | None

    def fit(self, F: Any, graph: Any = None, observations: Any = None) -> Self:
        """Infer the sources and infection times, and learn every parameter that is on ``"auto"``.

        Parameters
        ----------
        F : array, sparse matrix, frame or Dask array of shape (n_nodes, n_features)
            The covariates.
        graph : Outbreak, networkx graph, sparse matrix, array of shape (n_edges, 2) or frame
            The contacts, or an `Outbreak` that holds the observations too.
        observations : Observations, list of (node, time, state) or frame
            What was seen.
        """
        return self._keep(self._infer(F, graph, observations))

    def _infer(self, F: Any, graph: Any, observations: Any) -> dict[str, Any]:
        """Run the engine, and return the fitted attributes."""
        raise NotImplementedError

    def _was_fitted_to_covariates(self) -> bool:
        return not self._ignores_covariates

    def _keep(self, fitted: dict[str, Any]) -> Self:
        # One assignment, so that a failure or an interrupt leaves the earlier fit whole.
        self.__dict__ = {name: value for name, value in vars(self).items() if not name.endswith("_")} | fitted
        return self

    def predict_sources(self, F: Any = None) -> BoolArray:
        """Return whether each node is more likely a source than not, shape (n_nodes,)."""
        return self.predict_proba(F)[:, 1] > 0.5

    def predict(self, F: Any = None) -> BoolArray:
        """The same as `predict_sources`."""
        return self.predict_sources(F)

    def predict_proba(self, F: Any = None) -> FloatArray:
        """Return the probabilities of "not a source" and "source", shape (n_nodes, 2)."""
        belief, source = self._beliefs(F)
        other = belief[:, 1:].sum(axis=1, dtype=float) + (belief[:, 0] - source)
        return _normalised(np.column_stack([other.clip(min=0), source]))

    def predict_times(self, F: Any = None) -> FloatArray:
        """Return posterior mean infection times, shape (n_nodes,). "Not by the horizon" is ``horizon_ + 1``."""
        belief = self._beliefs(F).times
        return np.einsum("it,t->i", belief, np.arange(float(belief.shape[1]))) / belief.sum(
            axis=1, dtype=float
        )

    def predict_time_proba(self, F: Any = None) -> FloatArray:
        """Return the distribution of each node's infection time, shape (n_nodes, horizon_ + 2)."""
        return _normalised(self._beliefs(F).times.astype(float))

    def predict_state_proba(self, time: int) -> FloatArray:
        """Return the probabilities of S, I and R at a step, shape (n_nodes, 3); under SEIR, of S, E, I and R."""
        belief, time = self._beliefs(None).times, as_step(time, "time")
        if time > self.horizon_:
            raise ValueError(
                f"time {time} is past the horizon, {self.horizon_}. To forecast, fit with horizon={time}."
            )
        if self._posterior.stages is not None:
            return _normalised(self._posterior.stages.states(belief, time))
        period, so_far = self._posterior.period, belief[:, : time + 1]
        recovered = np.zeros(1, bool) if period is None else np.arange(time + 1) <= time - period[:, None]
        parts = (belief[:, time + 1 :], True), (so_far, ~recovered), (so_far, recovered)
        return _normalised(
            np.column_stack([part.sum(axis=1, dtype=float, where=mask) for part, mask in parts])
        )

    def predict_prior(self, F: Any) -> FloatArray:
        """Return the source probability of new rows from their covariates alone, shape (n_rows,)."""
        check_is_fitted(self)
        if not self._was_fitted_to_covariates():
            return np.full(len(self.nodes_) if F is None else read_rows(F).count, self.source_rate_)
        return self._posterior.prior(self._matrix(F, self._rows(F)))

    def predict_infectors(self) -> sp.csr_array:
        """Return a sparse (n_nodes, n_nodes) array whose ``[i, j]`` is the chance that j infected i.

        What a row lacks of 1 is "source, infected from outside, or never infected". Transmissions that
        arrive at the same step share the chance equally.
        """
        check_is_fitted(self)
        return self._posterior.infectors.copy()

    def suggest_tests(
        self,
        n: int,
        about: str = "sources",
        *,
        sensitivity: float = 1.0,
        specificity: float = 1.0,
        among: Any = None,
    ) -> tuple[Array, FloatArray]:
        """Say whom to test next. Only `MCMCSourceEstimator` can."""
        raise ValueError(
            f"{type(self).__name__} knows only each node's own probabilities, and choosing tests needs joint draws. "
            "Fit MCMCSourceEstimator."
        )

    def score(self, F: Any, y: Any, sample_weight: Any = None) -> float:
        """Score against the true sources, or against held-out observations. Higher is better.

        For a boolean ``y``, this is the overlap: the share of nodes classed rightly. For `Observations` or
        rows of an `Outbreak`, it is the mean over the observed nodes of the log predictive probability of
        what was seen of each. ``sample_weight`` has one weight for each row of ``F``.
        """
        check_is_fitted(self)
        if _lists_sources(y):
            return overlap_score(y, self.predict_sources(F), sample_weight)
        index = NodeIndex(self._posterior.labels)
        if isinstance(y, Outbreak):
            labels = y.nodes if F is None else nodes_of(self._rows(F), indexed(y))
            nodes = index.locate(labels, "the held-out rows")
            observations = y.observations
        else:
            nodes, observations = self._nodes(F), as_observations(y)
        records = locate_records(observations, index, nodes)
        belief = self._beliefs_of(nodes, F).times
        return log_score(
            self._posterior, nodes, belief, records, sample_weight, quiet=isinstance(y, Outbreak)
        )

    def _rows(self, F: Any) -> Rows:
        rows = read_rows(F)
        if self._was_fitted_to_covariates():
            if rows.n_columns != self.n_features_in_:
                raise ValueError(
                    f"X has {rows.n_columns} features, but {type(self).__name__} is expecting "
                    f"{self.n_features_in_} features as input: F must have the columns that it had in fit."
                )
            names = getattr(self, "feature_names_in_", None)
            if names is not None and rows.names is not None and not np.array_equal(names, rows.names):
                raise ValueError(
                    f"The feature names should match those that were passed during fit, in the same order: "
                    f"got {listed(rows.names[names != rows.names])} for {listed(names[names != rows.names])}."
                )
        return rows

    def _matrix(self, F: Any, rows: Rows) -> Matrix:
        return read_matrix(F, rows, thread_count(self.n_threads))

    def _nodes(self, F: Any) -> IntArray:
        """The positions of the nodes that F stands for."""
        posterior = self._posterior
        if F is None:
            return np.arange(len(posterior.labels))
        return fitted_nodes_of(self._rows(F), posterior.labels, posterior.n_rows, posterior.index_counts_rows)

    def _beliefs(self, F: Any) -> Beliefs:
        check_is_fitted(self)
        return self._posterior.of(slice(None)) if F is None else self._beliefs_of(self._nodes(F), F)

    def _beliefs_of(self, nodes: IntArray, F: Any) -> Beliefs:
        if F is None or not self._posterior.needs_covariates(nodes):
            return self._posterior.of(nodes)
        return self._posterior.joined(nodes, self._matrix(F, self._rows(F)))

    def __sklearn_tags__(self) -> Tags:
        # Not tagged a classifier: scikit-learn would try to stratify an Outbreak.
        tags = super().__sklearn_tags__()
        tags.classifier_tags = ClassifierTags(multi_class=False)
        tags.input_tags.sparse = tags.target_tags.required = True
        tags.input_tags.allow_nan = tags.input_tags.string = tags.no_validation = self._ignores_covariates
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        posterior = state.pop("_posterior", None)
        return stamped({"attributes": state, "posterior": posterior and posterior.to_plain()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = opened(state)
        # Parameters that are newer than the pickle take their defaults.
        self.__dict__ = vars(type(self)()) | state["attributes"]
        if state["posterior"] is not None:
            self._posterior = Posterior.from_plain(state["posterior"])


def _lists_sources(y: Any) -> bool:
    if isinstance(y, list | tuple):
        return len(y) > 0 and not isinstance(y[0], tuple | list | np.ndarray)
    return hasattr(y, "dtype") and len(y.shape) == 1


def _normalised(weights: FloatArray) -> FloatArray:
    weights /= weights.sum(axis=1, keepdims=True)
    return weights
