"""Random graphs, drawn in arrays: networkx takes many seconds for a million nodes."""

import networkx as nx
import numpy as np
import scipy.sparse as sp

from .._typing import IntArray


def random_graph(kind: str, n_nodes: int, degree: float, random: np.random.Generator) -> sp.csr_array:
    if kind not in ("regular", "erdos_renyi"):
        raise ValueError(f"graph must be 'regular', 'erdos_renyi' or a graph; got {kind!r}.")
    if not 0 <= degree < n_nodes:
        raise ValueError(f"degree must be from 0 to n_nodes - 1; got {degree!r}.")
    pairs = (_regular if kind == "regular" else _erdos_renyi)(n_nodes, degree, random).astype(np.int32)
    return sp.csr_array((np.ones(pairs.size), (pairs.ravel(), pairs[:, ::-1].ravel())), (n_nodes, n_nodes))


def _erdos_renyi(n: int, degree: float, random: np.random.Generator) -> IntArray:
    n_pairs = n * (n - 1) // 2
    number = random.choice(n_pairs, random.binomial(n_pairs, min(1, degree / max(n - 1, 1))), replace=False)
    high = ((1 + np.sqrt(1 + 8.0 * number)) // 2).astype(np.int64)
    high -= high * (high - 1) // 2 > number  # the square root may round up
    return np.column_stack([number - high * (high - 1) // 2, high])


def _regular(n: int, degree: float, random: np.random.Generator) -> IntArray:
    """Pair up the nodes' stubs, then reshuffle each loop and repeat with one other pair until none is left."""
    if degree != int(degree) or n * degree % 2:
        raise ValueError(
            f"A regular graph needs a whole degree and an even n_nodes * degree; got {n} * {degree}."
        )
    if degree > n / 4:  # reshuffling stalls on dense graphs
        return np.array(nx.random_regular_graph(int(degree), n, seed=random).edges).reshape(-1, 2)
    pairs = random.permutation(np.repeat(np.arange(n), int(degree))).reshape(-1, 2)
    while True:
        wrong = np.ones(len(pairs), bool)
        wrong[np.unique(pairs.min(axis=1) * n + pairs.max(axis=1), return_index=True)[1]] = False
        wrong |= pairs[:, 0] == pairs[:, 1]
        if not wrong.any():
            return pairs
        wrong[random.integers(len(pairs), size=wrong.sum())] = True
        pairs[wrong] = random.permutation(pairs[wrong].ravel()).reshape(-1, 2)
