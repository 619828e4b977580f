"""A graph with its observations, as one object that scikit-learn can split."""

from dataclasses import replace
from numbers import Integral
from typing import Any, NoReturn

from .._formats import opened, public, stamped
from .._typing import Array, BoolArray
from .graph import Edges, read_graph
from .labels import as_labels
from .observations import Observations, as_observations
from .positions import IndexedOutbreak, index_outbreak


@public
class Outbreak:
    """A graph and its observations, standing where scikit-learn expects ``y``.

    It has one row for each node. ``outbreak[rows]`` keeps the whole graph, but only the observations of
    those rows. It keeps the contacts as they are when it is made: later edits to ``graph`` change nothing.

    Parameters
    ----------
    graph : networkx graph, sparse matrix, array of shape (n_edges, 2) or frame
        The contacts.
    observations : Observations, list of (node, time, state) or frame
        What was seen.
    nodes : sequence of labels, optional
        The node of each row of F. It may be left out where the graph's labels are exactly 0 to N - 1.
    population : int, optional
        How many people were at risk, the nodes included. The others have no contacts, and stay uninfected for as
        long as the observations last. Give it where the nodes are mostly cases, or the rate from outside is learned
        far too high.

    Examples
    --------
    >>> outbreak = Outbreak([("a", "b"), ("b", "c")], [("a", 1, "I"), ("c", 1, "S")], nodes=["a", "b", "c"])
    >>> outbreak[[1, 2]].observed.tolist()
    [False, True]
    """

    def __init__(
        self, graph: Any, observations: Any, nodes: Any = None, *, population: int | None = None
    ) -> None:
        self.graph = graph
        labels = None if nodes is None else as_labels(nodes).copy()
        whole = index_outbreak(read_graph(graph).detached(), as_observations(observations), labels)
        if population is not None and not (
            isinstance(population, Integral) and len(whole.index) <= population <= 10**10
        ):
            raise ValueError(
                f"population must be a whole number from the {len(whole.index):,} nodes, whom it includes, up to ten "
                f"billion; got {population!r}."
            )
        self._indexed = replace(whole, population=None if population is None else int(population))

    @property
    def nodes(self) -> Array:
        """The node of each row."""
        return self._indexed.nodes

    @property
    def observed(self) -> BoolArray:
        """Whether each row has an observation."""
        return self._indexed.observed

    @property
    def observations(self) -> Observations:
        """The observations of these rows."""
        return self._indexed.observations

    @property
    def population(self) -> int:
        """How many people were at risk."""
        return len(self._indexed.index) + self._indexed.unlisted.number

    @property
    def shape(self) -> tuple[int]:
        return (len(self),)

    def __len__(self) -> int:
        return len(self._indexed.rows)

    def __getitem__(self, rows: Any) -> "Outbreak":
        subset = Outbreak.__new__(type(self))
        vars(subset).update(vars(self), _indexed=self._indexed.select(rows))
        return subset

    def __array__(self, dtype: Any = None, copy: Any = None) -> NoReturn:
        raise ValueError(
            "An Outbreak is not an array of targets, so it cannot serve a stratified split, a supervised "
            "transformer, a metric of true labels or cross_val_predict(method='predict_proba'). Use "
            "ObservedKFold, the estimator's own score, and method='predict_times'."
        )

    def __repr__(self) -> str:
        return (
            f"<Outbreak of {len(self)} rows, {self.observed.sum()} observed, on a graph of "
            f"{len(self._indexed.index)} nodes>"
        )

    def __getstate__(self) -> dict[str, Any]:
        outbreak = self._indexed
        return stamped(
            {
                "graph": self.graph,
                "edges": outbreak.edges.to_plain(),
                "observations": self.observations,
                "labels": outbreak.index.labels,
                "rows": outbreak.rows,
                "n_rows": outbreak.n_rows,
                "named": outbreak.named,
                "order_is_guessed": outbreak.order_is_guessed,
                "population": outbreak.population,
            }
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = opened(state)
        self.graph = state["graph"]
        edges = Edges.from_plain(state["edges"]) if "edges" in state else read_graph(self.graph).detached()
        whole = index_outbreak(edges, state["observations"], state["labels"])
        self._indexed = replace(
            whole,
            population=state.get("population"),
            **{name: state[name] for name in ("rows", "n_rows", "named", "order_is_guessed")},
        )


def indexed(outbreak: Outbreak) -> IndexedOutbreak:
    return outbreak._indexed
