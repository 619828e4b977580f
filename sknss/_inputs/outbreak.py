"""A graph with its observations, and the rule that ties rows of F to nodes."""

from typing import Any, NoReturn

import numpy as np

from .._errors import listed, warn
from .._formats import opened, public, stamped
from .._typing import Array, BoolArray, IntArray
from .covariates import Rows
from .graph import Edges, read_graph
from .labels import NodeIndex, as_labels
from .observations import Observations, Records, as_observations


@public
class Outbreak:
    """A graph and its observations, standing where scikit-learn expects ``y``.

    It has one row for each node. ``outbreak[rows]`` keeps the whole graph, but only the observations of
    those rows.

    Parameters
    ----------
    graph : networkx graph, sparse matrix, array of shape (n_edges, 2) or frame
        The contacts.
    observations : Observations, list of (node, time, state) or frame
        What was seen.
    nodes : sequence of labels, optional
        The node of each row of F. It may be left out where the graph's labels are exactly 0 to N - 1.

    Examples
    --------
    >>> outbreak = Outbreak([("a", "b"), ("b", "c")], [("a", 1, "I"), ("c", 1, "S")], nodes=["a", "b", "c"])
    >>> outbreak[[1, 2]].observed.tolist()
    [False, True]
    """

    def __init__(self, graph: Any, observations: Any, nodes: Any = None) -> None:
        named = None if nodes is None else NodeIndex.checked(as_labels(nodes), "nodes")
        self._build(graph, as_observations(observations), named, None, "nodes")

    def _build(
        self, graph: Any, observations: Observations, named: NodeIndex | None, n_rows: int | None, what: str
    ) -> "Outbreak":
        edges = read_graph(graph)
        self.graph = graph
        self._named = named is not None
        self._order_is_guessed = False
        if named is None:
            named, self._order_is_guessed = _default_rows(edges, n_rows or observations._n_rows)
        elif len(edges.index):
            _require_overlap(edges.index, named.labels, what)
        index = named.followed_by(edges.index.labels)
        if not len(index):
            raise ValueError("There are no nodes: the graph is empty and no rows name any.")
        self._edges = edges.in_order_of(index)
        self._all_rows = len(named)
        self._rows: IntArray = np.arange(len(named))
        self._records = locate_records(observations, index, self._rows)
        self._study_end = observations._study_end
        return self

    @property
    def nodes(self) -> Array:
        """The node of each row."""
        return self._edges.index.labels[self._rows]

    @property
    def observed(self) -> BoolArray:
        """Whether each row has an observation."""
        return self._marked(self._records.node)[self._rows]

    @property
    def observations(self) -> Observations:
        """The observations of these rows."""
        labels = self._edges.index.labels[self._records.node]
        return Observations._of(self._records._replace(node=labels), self._study_end)

    @property
    def shape(self) -> tuple[int]:
        return (len(self),)

    def _marked(self, positions: IntArray) -> BoolArray:
        marks = np.zeros(len(self._edges.index), bool)
        marks[positions] = True
        return marks

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, rows: Any) -> "Outbreak":
        subset = self._copy()
        subset._rows = np.atleast_1d(self._rows[rows])
        subset._records = self._records.take(self._marked(subset._rows)[self._records.node])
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
            f"{len(self._edges.index)} nodes>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return stamped(
            {
                "graph": self.graph,
                "observations": self.observations,
                "labels": self._edges.index.labels,
                "rows": self._rows,
                "n_rows": self._all_rows,
                "named": self._named,
                "order_is_guessed": self._order_is_guessed,
            }
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = opened(state)
        self._build(state["graph"], state["observations"], NodeIndex(state["labels"]), None, "nodes")
        self._rows, self._all_rows = state["rows"], state["n_rows"]
        self._named, self._order_is_guessed = state["named"], state["order_is_guessed"]

    def _copy(self) -> "Outbreak":
        twin = Outbreak.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def _starting_with(self, labels: Array) -> "Outbreak":
        """The same outbreak with these nodes as its rows, and first in its index."""
        index = NodeIndex(labels).followed_by(self._edges.index.labels)
        moved = self._copy()
        moved._edges, moved._rows, moved._all_rows = (
            self._edges.in_order_of(index),
            np.arange(len(labels)),
            len(labels),
        )
        moved._records = self._records._replace(node=index.find(self._edges.index.labels)[self._records.node])
        return moved

    def _names_rows_of(self, rows: Rows) -> bool:
        """Whether F goes by position: it has no index, or one that only counts rows that ``nodes`` named."""
        if rows.index is None:
            return True
        counts_rows = rows.index.dtype != object and np.array_equal(rows.index, self._rows)
        return self._named and counts_rows

    def _nodes_of(self, rows: Rows) -> Array:
        """The node of each row of F."""
        by_index = rows.index is not None and not self._names_rows_of(rows)
        if (
            rows.index is not None
            and by_index
            and not (self._named and (self._edges.index.find(rows.index) < 0).any())
        ):
            return NodeIndex.checked(rows.index, "The index of F").labels
        if rows.count != len(self):
            raise ValueError(
                f"F has {rows.count} rows, but there are {len(self)} nodes. Give one row for each node, or "
                "name the rows by a frame's index or Outbreak(graph, observations, nodes=...)."
            )
        return self.nodes


def gather(rows: Rows | None, graph: Any, observations: Any, uses_F: bool) -> tuple[Outbreak, IntArray]:
    """Return the outbreak that ``fit`` was given, and the position of the node of each row of F."""
    if isinstance(graph, Outbreak):
        if observations is not None:
            raise ValueError("The Outbreak already holds observations. Pass them once.")
        outbreak = graph
    elif graph is None:
        raise ValueError(
            "fit requires y to be passed, but the target y is None: give a graph or an Outbreak."
        )
    elif observations is None:
        raise ValueError(
            "fit needs observations: fit(F, graph, observations) or fit(F, Outbreak(graph, observations)). "
            "Pass [] if there are none."
        )
    else:
        named = (
            None if rows is None or rows.index is None else NodeIndex.checked(rows.index, "The index of F")
        )
        outbreak = Outbreak.__new__(Outbreak)._build(
            graph, as_observations(observations), named, rows.count if rows else None, "the index of F"
        )
    if rows is None:
        return outbreak, outbreak._rows
    labels = outbreak._nodes_of(rows)
    NodeIndex.checked(labels, "The selection of rows")
    index = outbreak._edges.index
    if rows.index is not None and labels is rows.index:
        _require_overlap(index, labels, "the index of F")
    positions = index.find(labels)
    if rows.counts_rows and ((positions < 0).any() or (outbreak is not graph and len(index) > len(labels))):
        warn(
            "The index of F names its nodes, but it is the default 0, 1, 2, ... and the graph has other "
            "nodes. If F has a column of node labels, make that its index."
        )
    elif uses_F and outbreak._order_is_guessed and rows.index is None:
        warn(
            "The graph's labels are not 0 to N - 1 and F has no index, so its rows are taken to follow the "
            "order in which the graph lists its nodes. Name them with Outbreak(graph, observations, nodes=...)."
        )
    in_order = np.array_equal(positions, np.arange(len(labels)))
    if (positions < 0).any() or (len(labels) >= outbreak._all_rows and not in_order):
        return outbreak._starting_with(labels), np.arange(len(labels))
    return outbreak, positions


def locate_records(observations: Observations, index: NodeIndex, rows: IntArray) -> Records:
    """The records with their nodes as positions in ``index``; ``rows`` holds the position of each row."""
    records = observations._records
    if observations._n_rows not in (None, len(rows)):
        raise ValueError(
            f"The observations have one entry for each of {observations._n_rows} rows, but there are "
            f"{len(rows)} nodes. Give them as a dict by node."
        )
    node = np.empty(len(records.node), np.int64)
    node[records.by_row] = rows[records.node[records.by_row].astype(np.int64)]
    node[~records.by_row] = index.locate(records.node[~records.by_row], "the observations")
    return records._replace(node=node, by_row=np.zeros(len(node), bool))


def _default_rows(edges: Edges, n_rows: int | None) -> tuple[NodeIndex, bool]:
    """The nodes of unnamed rows, and whether their order is a guess."""
    labels = edges.index.labels
    size = len(labels) if edges.lists_all_nodes or n_rows is None else max(n_rows, len(labels))
    if edges.index.is_range and size == len(labels):
        return edges.index, False
    if labels.dtype != object and labels.min(initial=0) >= 0 and labels.max(initial=-1) < size:
        return NodeIndex(np.arange(size)), False
    return edges.index, True


def _require_overlap(index: NodeIndex, labels: Array, what: str) -> None:
    unknown = labels[index.find(labels) < 0]
    if not len(unknown):
        return
    hint = NodeIndex(index.labels[NodeIndex(labels).find(index.labels) < 0]).lookalike(unknown)
    if hint or len(unknown) == len(labels):
        raise ValueError(
            f"The labels in {what} ({listed(unknown, 3)}) are not those of the graph "
            f"({listed(index.labels, 3)}). {hint or 'Use the node labels there.'}"
        )
