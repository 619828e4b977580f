"""An outbreak with its nodes as positions: what an `Outbreak` holds, and what a fit reads."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._errors import listed
from .._model import Unlisted
from .._typing import Array, BoolArray, IntArray
from .graph import Edges
from .labels import NodeIndex
from .observations import Observations, Records


@dataclass(frozen=True)
class IndexedOutbreak:
    edges: Edges
    records: Records
    study_end: int
    rows: IntArray  # the position of each row's node, which is also its row number before any selection
    n_rows: int  # before any selection; those nodes come first
    named: bool  # whether the user named the rows
    order_is_guessed: bool
    population: int | None = None

    @property
    def index(self) -> NodeIndex:
        return self.edges.index

    @property
    def nodes(self) -> Array:
        """The label of each row."""
        return self.index.labels[self.rows]

    @property
    def observed(self) -> BoolArray:
        return self._marked(self.records.node)[self.rows]

    @property
    def observations(self) -> Observations:
        labels = self.index.labels[self.records.node]
        return Observations._of(self.records._replace(node=labels), self.study_end)

    @property
    def last_seen(self) -> int:
        return int(self.records.time.max(initial=0))

    @property
    def unlisted(self) -> Unlisted:
        return Unlisted(max((self.population or 0) - len(self.index), 0), max(self.last_seen, self.study_end))

    def _marked(self, positions: IntArray) -> BoolArray:
        marks = np.zeros(len(self.index), bool)
        marks[positions] = True
        return marks

    def select(self, rows: Any) -> "IndexedOutbreak":
        """The whole graph, with only these rows and their observations."""
        kept = np.atleast_1d(self.rows[rows])
        return replace(self, rows=kept, records=self.records.take(self._marked(kept)[self.records.node]))

    def starting_with(self, labels: Array) -> "IndexedOutbreak":
        """The same outbreak with these nodes as its rows, and first in its index."""
        index = NodeIndex(labels).followed_by(self.index.labels)
        records = self.records._replace(node=index.find(self.index.labels)[self.records.node])
        edges = self.edges.in_order_of(index)
        return replace(self, edges=edges, records=records, rows=np.arange(len(labels)), n_rows=len(labels))


def index_outbreak(
    edges: Edges,
    observations: Observations,
    nodes: Array | None,
    n_rows: int | None = None,
    what: str = "nodes",
) -> IndexedOutbreak:
    """``nodes`` names the rows, and ``what`` says where it came from. Without it, ``n_rows`` may count them."""
    guessed = False
    if nodes is None:
        first, guessed = _default_rows(edges, n_rows or observations._n_rows)
    else:
        first = NodeIndex.checked(nodes, what)
        if len(edges.index):
            require_overlap(edges.index, nodes, what)
    index = first.followed_by(edges.index.labels)
    if not len(index):
        raise ValueError("There are no nodes: the graph is empty and no rows name any.")
    rows = np.arange(len(first))
    records = locate_records(observations, index, rows)
    return IndexedOutbreak(
        edges.in_order_of(index),
        records,
        observations._study_end,
        rows,
        len(rows),
        nodes is not None,
        guessed,
    )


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


def require_overlap(index: NodeIndex, labels: Array, what: str) -> None:
    unknown = labels[index.find(labels) < 0]
    if not len(unknown):
        return
    hint = NodeIndex(index.labels[NodeIndex(labels).find(index.labels) < 0]).lookalike(unknown)
    if hint or len(unknown) == len(labels):
        raise ValueError(
            f"The labels in {what} ({listed(unknown, 3)}) are not those of the graph "
            f"({listed(index.labels, 3)}). {hint or 'Use the node labels there.'}"
        )
