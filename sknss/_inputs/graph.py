"""Every form of graph becomes one list of edges."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp

from .._typing import Array, IntArray
from .labels import NodeIndex, as_labels, distinct, joined
from .values import as_frame, as_steps, require_columns, unmasked


@dataclass(frozen=True)
class Edges:
    """The edges as the user listed them, with their ends as positions in ``index``."""

    index: NodeIndex
    source: IntArray
    target: IntArray
    directed: bool
    time: IntArray | None = None  # -1 for a static contact
    attributes: Any = None  # columns by name, or one mapping for each edge
    lists_all_nodes: bool = True  # false for an edge list, which cannot show an isolated node
    has_repeats: bool = True

    def attribute(self, name: str, purpose: str) -> Any:
        if isinstance(self.attributes, Mapping) and name in self.attributes:
            return self.attributes[name]
        if isinstance(self.attributes, list) and all(name in edge for edge in self.attributes):
            return [edge[name] for edge in self.attributes]
        raise ValueError(f"{purpose} needs an attribute or column {name!r} on every edge of the graph.")

    def detached(self) -> "Edges":
        """A copy that shares nothing with the user's graph, so that editing that leaves it as it is."""
        columns = self.attributes
        if isinstance(columns, list) and columns:
            shared = [name for name in columns[0] if all(name in edge for edge in columns)]
            columns = {name: [edge[name] for edge in columns] for name in shared}
        elif columns:
            columns = {name: column.copy() for name, column in columns.items()}
        return replace(self, source=self.source.copy(), target=self.target.copy(), attributes=columns)

    def to_plain(self) -> dict[str, Any]:
        return vars(self) | {"index": self.index.labels}

    @classmethod
    def from_plain(cls, state: dict[str, Any]) -> "Edges":
        return replace(cls(**state), index=NodeIndex(state["index"]))

    def in_order_of(self, index: NodeIndex) -> "Edges":
        if index is self.index:
            return self
        position = index.find(self.index.labels)
        return replace(self, index=index, source=position[self.source], target=position[self.target])


def read_graph(graph: Any) -> Edges:
    if isinstance(graph, nx.Graph):
        return _from_networkx(graph)
    if sp.issparse(graph):
        return _from_matrix(graph)
    if (frame := as_frame(graph)) is not None:
        edges = _from_ends(*require_columns(frame, ("source", "target"), "contacts"))
        columns = {name: frame.get_column(name).to_numpy() for name in frame.columns}
        time = as_steps(columns["time"], "The contacts' times") if "time" in columns else None
        return replace(edges, time=time, attributes=columns)
    if isinstance(graph, np.ndarray):
        if graph.size == 0 or (graph.ndim == 2 and graph.shape[1] == 2):
            return _from_ends(*unmasked(graph).reshape(-1, 2).T)
    elif isinstance(graph, list | tuple) and all(
        isinstance(edge, list | tuple | np.ndarray) and len(edge) == 2 for edge in graph
    ):
        return _from_ends([edge[0] for edge in graph], [edge[1] for edge in graph])
    shape = f" of shape {graph.shape}" if hasattr(graph, "shape") else ""
    raise ValueError(
        "graph must be a networkx graph, a SciPy sparse matrix, an (n_edges, 2) array or a frame with the "
        f"columns 'source' and 'target'; got {type(graph).__name__}{shape}. Wrap a dense adjacency matrix "
        "in scipy.sparse.csr_array."
    )


def _from_ends(source: Any, target: Any) -> Edges:
    source, target = (as_labels(end, "node of a contact") for end in (source, target))
    index = NodeIndex(distinct(joined(source, target).reshape(2, -1).T.ravel()))
    return Edges(index, index.find(source), index.find(target), directed=False, lists_all_nodes=False)


def _from_networkx(graph: Any) -> Edges:
    position = {node: i for i, node in enumerate(graph)}
    listing = [edge for edge in graph.edges(data=True)]  # list() would first count them, slowly
    source, target = (np.array([position[edge[end]] for edge in listing], np.int64) for end in (0, 1))
    attributes = [edge[2] for edge in listing]
    timed = [i for i, edge in enumerate(attributes) if "time" in edge]
    time = None
    if timed:
        time = np.full(len(listing), -1)
        times = np.fromiter((attributes[i]["time"] for i in timed), object, len(timed))
        time[timed] = as_steps(times, "The contacts' times")
    index = NodeIndex(as_labels(graph))
    return Edges(index, source, target, graph.is_directed(), time, attributes, True, graph.is_multigraph())


def _from_matrix(graph: Any) -> Edges:
    if graph.ndim != 2 or graph.shape[0] != graph.shape[1]:
        raise ValueError(f"A sparse graph must be a square matrix; got shape {graph.shape}.")
    matrix = sp.csr_array(graph)
    matrix.check_format()
    if not matrix.has_canonical_format or not matrix.data.all():
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        raise ValueError("The graph's matrix holds NaN or infinity. Use zero for no contact.")
    nodes: Array = np.arange(matrix.shape[0])
    source = np.repeat(nodes.astype(matrix.indices.dtype), np.diff(matrix.indptr))
    columns = {"transmission": matrix.data}
    return Edges(NodeIndex(nodes), source, matrix.indices, True, attributes=columns, has_repeats=False)
