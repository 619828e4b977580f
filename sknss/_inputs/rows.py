"""The rule that ties the rows of F to nodes.

An index that can be node labels is read as labels; one that cannot must count the rows.
"""

from typing import Any, NamedTuple

import numpy as np

from .._errors import listed, warn
from .._typing import Array, IntArray
from .covariates import Rows
from .graph import read_graph
from .labels import NodeIndex
from .observations import as_observations
from .outbreak import Outbreak, indexed
from .positions import IndexedOutbreak, index_outbreak, require_overlap

INDEX = "the index of F"


class Gathered(NamedTuple):
    outbreak: IndexedOutbreak
    row_nodes: IntArray  # the position of the node of each row of F
    index_counts_rows: bool  # whether the index of F holds those positions, and not labels


def nodes_of(rows: Rows, outbreak: IndexedOutbreak) -> Array:
    """The label of each row of F."""
    if rows.index is None or _counts_rows(rows.index, outbreak):
        if rows.count != len(outbreak.rows):
            raise ValueError(
                f"F has {rows.count} rows, but there are {len(outbreak.rows)} nodes. Give one row for each node, "
                "or name the rows by a frame's index or Outbreak(graph, observations, nodes=...)."
            )
        return outbreak.nodes
    labels = NodeIndex.checked(rows.index, INDEX).labels
    if outbreak.named:
        outbreak.index.locate(labels, INDEX)
    else:  # a row that the graph lacks is a node without contacts
        require_overlap(outbreak.index, labels, INDEX)
    known = outbreak.named or not outbreak.order_is_guessed
    if known and _are_row_numbers(labels, outbreak) and not np.array_equal(labels, outbreak.nodes):
        warn_of_two_readings(labels, outbreak.nodes, as_labels=True)
    return labels


def _are_row_numbers(index: Array, outbreak: IndexedOutbreak) -> bool:
    """Whether this numbers the outbreak's rows, as they were before a selection or are after it."""
    return any(np.array_equal(index, numbers) for numbers in (outbreak.rows, np.arange(len(outbreak.rows))))


def _counts_rows(index: Array, outbreak: IndexedOutbreak) -> bool:
    """Whether ``nodes=`` named the rows, and this index cannot be their labels."""
    if not outbreak.named or index.dtype == object:
        return False
    if _are_row_numbers(index, outbreak):
        # All row numbers decide, not just these, so that every fold of a frame is read alike.
        return bool((outbreak.index.find(np.arange(outbreak.n_rows)) < 0).any())
    if (outbreak.index.find(index) >= 0).any() or outbreak.index.lookalike(index):
        return False
    warn(  # what filtering or sorting leaves of a default index
        f"No value in the index of F ({listed(index, 3)}) is a node, so its rows are taken in the order of "
        "nodes=. If that is right, pass F.reset_index(drop=True); if not, index F by node."
    )
    return True


def warn_of_two_readings(index: Array, by_number: Array, as_labels: bool) -> None:
    """``by_number`` holds the nodes of the rows if ``index`` counts them."""
    row = int(np.argmax(index != by_number))
    warn(
        f"The index of F could be node labels or row numbers, and the readings differ: the row with index "
        f"{index[row]} is node {index[row]} by label, and node {listed(by_number[row : row + 1])} by number. It "
        f"was read as {'labels' if as_labels else 'row numbers, as in fit'}. To leave no doubt, pass "
        "F.loc[outbreak.nodes] if they are labels, and F.set_axis(outbreak.nodes) if they are row numbers."
    )


def gather(rows: Rows | None, graph: Any, observations: Any, uses_F: bool) -> Gathered:
    """Return the outbreak that ``fit`` was given, and its tie to the rows of F."""
    outbreak = _given_outbreak(rows, graph, observations)
    if rows is None:
        return Gathered(outbreak, outbreak.rows, False)
    labels = nodes_of(rows, outbreak)
    NodeIndex.checked(labels, "the selection of rows")
    positions = outbreak.index.find(labels)
    has_new_nodes = bool((positions < 0).any())
    lacks_nodes = not isinstance(graph, Outbreak) and len(outbreak.index) > len(labels)
    if rows.counts_rows and (has_new_nodes or lacks_nodes):
        warn(
            "The index of F names its nodes, but it is the default 0, 1, 2, ... and the graph has other "
            "nodes. If F has a column of node labels, make that its index."
        )
    elif uses_F and outbreak.order_is_guessed and rows.index is None:
        warn(
            "The graph's labels are not 0 to N - 1 and F has no index, so its rows are taken to follow the "
            "order in which the graph lists its nodes. Name them with Outbreak(graph, observations, nodes=...)."
        )
    in_order = np.arange(len(labels))
    if has_new_nodes or (len(labels) >= outbreak.n_rows and not np.array_equal(positions, in_order)):
        outbreak, positions = outbreak.starting_with(labels), in_order
    by_number = rows.index is not None and labels is not rows.index and np.array_equal(rows.index, positions)
    return Gathered(outbreak, positions, by_number)


def _given_outbreak(rows: Rows | None, graph: Any, observations: Any) -> IndexedOutbreak:
    if isinstance(graph, Outbreak):
        if observations is not None:
            raise ValueError("The Outbreak already holds observations. Pass them once.")
        return indexed(graph)
    if graph is None:
        raise ValueError(
            "fit requires y to be passed, but the target y is None: give a graph or an Outbreak."
        )
    if observations is None:
        raise ValueError(
            "fit needs observations: fit(F, graph, observations) or fit(F, Outbreak(graph, observations)). "
            "Pass [] if there are none."
        )
    nodes, n_rows = (None, None) if rows is None else (rows.index, rows.count)
    return index_outbreak(read_graph(graph), as_observations(observations), nodes, n_rows, INDEX)


def fitted_nodes_of(rows: Rows, labels: Array, n_rows: int, index_counts_rows: bool) -> IntArray:
    """The positions among a fit's ``labels`` of the rows of F. An index is read as that fit read its own."""
    if rows.index is None:
        if rows.count not in (len(labels), n_rows):
            raise ValueError(
                f"F has {rows.count} rows and no index, so it is unclear which of the {len(labels)} "
                "nodes they are. Pass None or one row for each node, or a pandas frame indexed by node (in a "
                "pipeline, call set_output(transform='pandas')). For new rows, use predict_prior."
            )
        return np.arange(rows.count)
    by_label, by_number = NodeIndex(labels), NodeIndex(np.arange(n_rows))
    as_labels, as_numbers = by_label.find(rows.index), by_number.find(rows.index)
    counts = index_counts_rows and (as_numbers >= 0).all()
    either = (counts or (rows.counts_rows and rows.count == n_rows)) and (as_labels >= 0).all()
    if either and not np.array_equal(as_labels, as_numbers):
        warn_of_two_readings(rows.index, labels[as_numbers], as_labels=not counts)
    return as_numbers if counts else by_label.locate(rows.index, f"{INDEX} (for new rows, use predict_prior)")
