"""Figures of a fit. Each takes an optional matplotlib ``ax`` and returns the one that it drew on."""

from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
from scipy import stats
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from ._inputs import NodeIndex, Outbreak, as_chances, as_steps, indexed, is_word, read_graph
from ._typing import FloatArray, IntArray

try:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("sknss.plotting needs matplotlib: pip install matplotlib") from error

__all__ = ["plot_coefficients", "plot_comparison", "plot_epidemic_curve", "plot_reliability", "plot_sources"]

BLUE, RED, GREEN, GREY = "#2b6cb0", "#c53030", "#2f855a", "#a0aec0"


def plot_sources(
    estimator: Any, graph: Any, *, pos: Any = None, max_nodes: int = 300, ax: Axes | None = None
) -> Axes:
    """Draw the graph with its nodes coloured by source probability, and name the likeliest.

    ``pos`` maps nodes to (x, y); by default a spring layout places them. Of a graph with more than
    ``max_nodes`` nodes, the surroundings of the likeliest sources are drawn.
    """
    model = _fitted(estimator)
    chance = model.predict_proba()[:, 1]
    edges = indexed(graph).edges if isinstance(graph, Outbreak) else read_graph(graph)
    position = NodeIndex(model.nodes_).locate(edges.index.labels, "the graph")
    position = position.astype(np.int32)  # SciPy before 1.15 finds paths only with these
    ends = position[edges.source], position[edges.target]
    contacts = sp.csr_array((np.ones(len(ends[0])), ends), (len(chance),) * 2)
    contacts = (contacts + contacts.T).astype(bool).astype(float)
    shown = _surroundings(contacts, chance, max_nodes)
    shown = shown[np.argsort(chance[shown], kind="stable")]  # the likeliest are drawn on top
    contacts, labels = contacts[shown][:, shown], model.nodes_[shown].tolist()
    xy = _layout(contacts) if pos is None else np.array([pos[label] for label in labels], float)

    ax = _axes(ax)
    pairs = np.column_stack(sp.triu(contacts, 1).nonzero())
    fade = float(np.clip(400 / max(len(pairs), 1), 0.15, 0.8))
    ax.add_collection(LineCollection(list(xy[pairs]), colors=GREY, linewidths=0.6, alpha=fade, zorder=1))
    size = np.clip(4000 / len(shown), 14, 90) * (1 + chance[shown])
    dots = ax.scatter(
        xy[:, 0],
        xy[:, 1],
        size,
        chance[shown],
        cmap="OrRd",
        vmin=0,
        vmax=1,
        edgecolors="#4a5568",
        linewidths=0.4,
    )
    named: list[int] = []
    for i in range(len(shown))[:-4:-1]:
        crowded = (np.abs(xy[named] - xy[i]) < np.ptp(xy, axis=0) * (0.12, 0.05)).all(axis=1).any()
        if chance[shown[i]] > 0.05 and not crowded:
            named.append(i)
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
            ax.annotate(_text(labels[i]), xy[i], (7, 5), textcoords="offset points", fontsize=8, bbox=box)
    ax.figure.colorbar(dots, ax=ax, label="Source probability", shrink=0.8)
    if len(shown) < len(chance):
        ax.set_title(
            f"{len(shown):,} of {len(chance):,} nodes, around the likeliest sources", fontsize="medium"
        )
    ax.set_axis_off()
    return ax


def plot_epidemic_curve(estimator: Any, *, times: Any = None, ax: Axes | None = None) -> Axes:
    """Draw the expected number of new infections at each step, and the true one if ``times`` is given.

    A sampler's curve has its 90% band. Where recovery is random, a line shows the recoveries.
    """
    model = _fitted(estimator)
    expected = model.predict_time_proba()[:, :-1].sum(axis=0)
    steps = np.arange(len(expected))
    ax = _axes(ax)
    if is_word(getattr(model, "start", 0), "auto"):  # a source may then come at any step
        ax.bar(steps, expected, color=BLUE, label="Cases, inferred")
        ax.bar(steps, model.start_proba_[:-1], color=RED, label="The first case, inferred")
    else:
        ax.bar(steps[:1], expected[:1], color=RED, label="Sources, inferred")
        ax.bar(steps[1:], expected[1:], color=BLUE, label="Later cases, inferred")
    if hasattr(model, "predict_curve"):
        band = model.predict_curve()
        ax.vlines(steps, band.low, band.high, color="#1a202c", linewidth=0.8, label="90% band")
    if hasattr(model, "infectious_period_"):
        recovered = [model.predict_state_proba(step)[:, -1].sum() for step in steps]
        ax.plot(steps, np.diff(recovered, prepend=0), color=GREEN, label="Recoveries, inferred")
    if times is not None:
        true = np.bincount(as_steps(times, "times").clip(max=len(steps)), minlength=len(steps))[: len(steps)]
        ax.plot(steps, true, "o", color="black", markersize=4, label="True")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Step", ylabel="New infections")
    ax.margins(y=0.22)  # room for the legend
    ax.legend(frameon=False)
    return ax


def plot_reliability(sources: Any, proba: Any, *, n_bins: int = 10, ax: Axes | None = None) -> Axes:
    """Draw the share of true sources against their predicted probability, with 95% intervals."""
    chance, truth = as_chances(proba, "proba"), as_chances(sources, "sources").astype(bool)
    chance = chance[:, -1] if chance.ndim == 2 else chance
    if chance.shape != truth.shape:
        raise ValueError(f"sources has shape {truth.shape}, but proba is for {len(chance)} nodes.")
    bins = np.unique(np.minimum((chance * n_bins).astype(int), n_bins - 1), return_inverse=True)[1]
    count, hits = np.bincount(bins), np.bincount(bins, truth)
    low, high = stats.beta.interval(0.95, hits + 0.5, count - hits + 0.5)
    share = hits / count
    ax = _axes(ax)
    ax.plot([0, 1], [0, 1], "--", color=GREY, label="Calibrated")
    spread = np.array([share - low, high - share]).clip(min=0)
    ax.errorbar(np.bincount(bins, chance) / count, share, spread, fmt="o", color=BLUE, label="This fit")
    ax.set(xlabel="Predicted source probability", ylabel="Share that are sources")
    ax.legend(frameon=False)
    return ax


def plot_coefficients(
    estimator: Any, *, names: Any = None, max_features: int = 20, ax: Axes | None = None
) -> Axes:
    """Draw the clearest covariates' coefficients with 95% intervals. Positive means "more likely a source"."""
    model = _fitted(estimator)
    if not hasattr(model, "coef_"):
        raise ValueError("This fit has no coefficients: they need prior='gaussian' or 'rademacher'.")
    steps = list(estimator[:-1]) if isinstance(estimator, Pipeline) and len(estimator) > 1 else []
    if names is None and steps and all(hasattr(step, "get_feature_names_out") for step in steps):
        names = estimator[:-1].get_feature_names_out()
    if names is None:
        names = getattr(model, "feature_names_in_", [f"x{i}" for i in range(len(model.coef_))])
    if len(names) != len(model.coef_):
        raise ValueError(f"There are {len(names)} names for {len(model.coef_)} coefficients.")
    shown = np.argsort(-np.abs(model.coef_) / (model.coef_std_ + 1e-12), kind="stable")[:max_features]
    shown = shown[np.argsort(model.coef_[shown])]
    ax = _intervals(model.coef_[shown], model.coef_std_[shown], np.asarray(names, object)[shown], ax)
    ax.axvline(0, color=GREY, zorder=0)
    ax.set_xlabel("Coefficient (positive: more likely a source)")
    return ax


def plot_comparison(table: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the held-out scores of `compare_baselines`, with 95% intervals."""
    names, score, error = (np.asarray(table[column])[::-1] for column in ("model", "score", "score_se"))
    ax = _intervals(score, error, names, ax)
    ax.set_xlabel("Held-out log score (higher is better)")
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # chooses a backend, which a caller with their own axes does not need

    return pyplot.subplots(layout="constrained")[1]


def _fitted(estimator: Any) -> Any:
    model = estimator[-1] if isinstance(estimator, Pipeline) else estimator
    check_is_fitted(model)
    return model


def _text(label: Any) -> str:
    """A label that matplotlib will not read as mathematics, and of a length that fits."""
    text = str(label)
    return (text if len(text) <= 48 else text[:47] + "…").replace("$", r"\$")


def _intervals(values: FloatArray, errors: FloatArray, names: Any, ax: Axes | None) -> Axes:
    ax = _axes(ax)
    ax.errorbar(values, np.arange(len(values)), xerr=1.96 * errors, fmt="o", color=BLUE)
    ax.set_yticks(np.arange(len(values)), map(_text, names))
    ax.set_ylim(-0.6, len(values) - 0.4)
    return ax


def _surroundings(contacts: sp.csr_array, chance: FloatArray, size: int) -> IntArray:
    """The nodes nearest to the likeliest sources."""
    if size < 1:
        raise ValueError(f"max_nodes must be 1 or more; got {size!r}.")
    # Among sources that are equally sure, the best connected show the most.
    seeds = np.lexsort((-contacts.sum(axis=1), -chance.round(3)))[: max(1, size // 30)]
    distance = sp.csgraph.dijkstra(contacts, indices=seeds, unweighted=True, min_only=True)
    return np.lexsort((-chance, distance))[:size]


def _layout(contacts: sp.csr_array) -> FloatArray:
    """Springs place each component, and the components stand on shelves, the largest first."""
    graph = nx.from_scipy_sparse_array(contacts)
    components = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    xy, shelf = np.zeros((len(graph), 2)), 1.3 * np.sqrt(len(graph))
    x = y = height = 0.0
    for nodes in components:
        side = np.sqrt(len(nodes))
        if x and x + side > shelf:
            x, y, height = 0.0, y + height, 0.0
        part = graph.subgraph(nodes).copy()
        if len(nodes) <= 300:
            layout = nx.kamada_kawai_layout(part, dict(nx.all_pairs_shortest_path_length(part)))
        else:
            layout = nx.spring_layout(part, seed=0)
        xy[nodes] = 0.44 * side * np.array([layout[node] for node in nodes]) + (x + side / 2, -y - side / 2)
        x, height = x + side, max(height, side)
    return xy
