"""Read GraphML."""

import io
import re
from collections.abc import Iterator
from typing import Any

import networkx as nx

from .._limits import check_size
from .._problems import InputError
from .grid import Grid, make_grid, to_cell


def read_graphml(data: bytes, name: str) -> Iterator[Grid]:
    """Yield two sheets: ``edges`` and ``nodes``."""
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError(f"{name} defines XML entities, which can unpack without limit. Remove them.")
    graph = nx.read_graphml(io.BytesIO(data), force_multigraph=True)
    # igraph numbers its nodes n0, n1, … and keeps the user's ids in an attribute.
    names = nx.get_node_attributes(graph, "name")
    if len(set(names.values())) == len(graph) and all(re.fullmatch(r"n\d+", node) for node in graph):
        graph = nx.relabel_nodes(graph, names)
        for _, attributes in graph.nodes(data=True):
            del attributes["name"]
    edges: list[tuple[Any, ...]] = [*graph.edges(data=True), *((node, "", {}) for node in nx.isolates(graph))]
    for sheet, ids, records, defaults in (
        ("edges", ["source", "target"], edges, graph.graph.get("edge_default", {})),
        ("nodes", ["node"], list(graph.nodes(data=True)), graph.graph.get("node_default", {})),
    ):
        keys = list(dict.fromkeys(key for record in records for key in (*defaults, *record[-1])))
        check_size(name, cells=len(keys) * len(records))
        rows = [ids + keys, *([*record[:-1], *map((defaults | record[-1]).get, keys)] for record in records)]
        cells = ([to_cell(value) for value in row] for row in rows)
        yield make_grid(name, cells, first=0, format="graphml", sheet=sheet, directed=graph.is_directed())
