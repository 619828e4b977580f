"""The transmission tree, on the calendar."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from sknss.plotting import RED

from ._analysis import Analysis
from ._calendar import inches, on_calendar

MOST_DRAWN = 300  # cases
_ALL_NAMED, _MOST_NAMED = 45, 10
_LEAST_DRAWN = 0.2  # the probability of a link besides the likeliest
_COLOURS = ("#2b6cb0", "#dd6b20", "#2f855a", "#805ad5", "#d53f8c")
_OTHER, _INK = "#718096", "#2d3748"


def _short(label: str, most: int = 20) -> str:
    """A label that fits, and that matplotlib will not read as mathematics."""
    return (label if len(label) <= most else label[: most - 1] + "…").replace("$", r"\$")


def _median_steps(times: Any) -> Any:
    """Each step's chance is spread over its width, so that few cases tie."""
    so_far, rows = times.cumsum(axis=1), np.arange(len(times))
    steps = (so_far >= so_far[:, -1:] / 2).argmax(axis=1)
    return steps + 0.5 - (so_far[rows, steps] - so_far[:, -1] / 2) / times[rows, steps].clip(min=1e-300)


class Tree:
    """The earliest cases, each in a row near its likeliest infector's."""

    def __init__(self, analysis: Analysis) -> None:
        self.clock, self.settings = analysis.study.clock, list(analysis.settings.index)
        times = analysis.model.predict_time_proba()[:, :-1]
        people = analysis.people.set_index("node")
        people["step"] = _median_steps(times)
        people = people[people["infected_probability"] > 0.5].sort_values("step", kind="stable")
        self.n_cases, self.people = len(people), people.head(MOST_DRAWN).copy()
        links, order = analysis.links, pd.Series(range(len(self.people)), self.people.index)
        links = links[links["infector"].map(order) < links["case"].map(order)]
        brought = links["case"].map(self.people["source_probability"])
        is_main = ~links["case"].duplicated() & (links["probability"] > brought)
        self.links = links[is_main | (links["probability"] >= _LEAST_DRAWN)]
        self.people["row"] = self._rows(links[is_main])
        self.n_rows = self.people["row"].max() + 1

    def _rows(self, links: pd.DataFrame) -> pd.Series:
        tree = nx.DiGraph()
        tree.add_nodes_from(self.people.index)
        tree.add_edges_from(sorted(zip(links["infector"], links["case"], strict=True), key=self._order))
        rows: dict[str, float] = {}
        free, is_small = 0.0, len(tree) <= _ALL_NAMED
        for root in (node for node in tree if not tree.in_degree(node) and (tree[node] or is_small)):
            for node in (nx.dfs_preorder_nodes if is_small else nx.dfs_postorder_nodes)(tree, root):
                if is_small or not tree[node]:
                    rows[node], free = free, free + 1
                else:
                    rows[node] = float(np.mean([rows[case] for case in tree[node]]))
            free += 0.5 if is_small else 1.5
        # Those linked to nobody are stacked by their time, below the rest.
        alone = self.people["step"].drop(list(rows))
        stacked = alone.groupby((alone / max(np.ptp(self.people["step"]) / 80, 1)).round()).cumcount()
        return pd.concat([pd.Series(rows, dtype=float), free + 1 + 1.5 * (stacked.max() - stacked)])

    def _order(self, pair: tuple[str, str]) -> float:
        return float(self.people.at[pair[1], "step"])

    @property
    def height(self) -> float:
        """In inches."""
        return float(1.3 + np.clip(self.n_rows * (0.19 if len(self.people) <= _ALL_NAMED else 0.06), 1, 8))

    def draw(self, ax: Axes) -> None:
        """A link is as strong as it is likely, and coloured by its setting."""
        people, links = self.people, self.links.sort_values("probability")
        xy = pd.DataFrame({"x": on_calendar(ax, self.clock, people["step"]), "y": people["row"]})
        colour = dict(zip(self.settings, _COLOURS, strict=False))
        ends = np.stack([xy.loc[links[end]].to_numpy() for end in ("infector", "case")], axis=1)
        shades = [
            to_rgba(colour.get(row.setting, _OTHER), 0.1 + 0.85 * min(row.probability, 1))
            for row in links.itertuples()
        ]
        ax.add_collection(
            LineCollection(list(ends), colors=shades, linewidths=0.5 + 0.9 * links["probability"], zorder=1)
        )
        brought, size = people["source_probability"] > 0.5, np.clip(2500 / len(people), 9, 36)
        ax.scatter(
            xy["x"], xy["y"], size * (1 + brought / 2), np.where(brought, RED, _INK), linewidths=0, zorder=2
        )
        self._name(ax, xy)

        drawn = set(links["setting"])
        keys = [
            (_short(name, 24), Line2D([], [], color=each)) for name, each in colour.items() if name in drawn
        ]
        keys += [("elsewhere", Line2D([], [], color=_OTHER))] * bool(drawn - colour.keys())
        keys += [("no known infector", Line2D([], [], color=RED, marker="o", linestyle=""))] * bool(
            brought.any()
        )
        if keys:
            columns = int(inches(ax) / 2)
            legend = ax.legend(
                [key for _, key in keys],
                ["-"] * len(keys),
                loc="lower left",
                bbox_to_anchor=(0, 1),
                ncols=columns,
                frameon=False,
            )
            for text, (name, _) in zip(legend.get_texts(), keys, strict=True):
                text.set_text(name)  # a label that begins with an underscore would have been dropped
        ax.set(yticks=[], ylim=(self.n_rows * 1.02, -1 - self.n_rows / 40))
        ax.margins(x=0.1)
        ax.spines["left"].set_visible(False)
        ax.grid(axis="x", color="#edf2f7")
        ax.set_axisbelow(True)

    def _name(self, ax: Axes, xy: pd.DataFrame) -> None:
        people, is_small = self.people, len(self.people) <= _ALL_NAMED
        merit = people["expected_infectees"] + 1000 * people["first_case_probability"].where(
            lambda p: p > 0.1, 0
        )
        merit += 100 * ((people["source_probability"] > 0.5) & (people["expected_infectees"] > 0.5))
        room = np.ptp(xy["x"]) * 0.8 / inches(ax), self.n_rows * 0.17 / self.height
        named: list[str] = []
        for node in people.index if is_small else merit[merit >= 2.5].nlargest(_MOST_NAMED).index:
            if is_small or not ((xy.loc[named] - xy.loc[node]).abs() < room).all(axis=1).any():
                named.append(node)
                box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.6}
                shift, side = ((5, 0), "left") if is_small else ((-5, 0), "right")
                ax.annotate(
                    _short(node),
                    tuple(xy.loc[node]),
                    shift,
                    textcoords="offset points",
                    fontsize=8.5,
                    ha=side,
                    va="center",
                    bbox=box,
                )
