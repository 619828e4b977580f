"""The report's figures, as addresses that hold the whole picture."""

import base64
import copy
import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sknss import plotting

from ._analysis import Analysis
from ._calendar import draw_forecast, draw_reproduction
from ._tree import Tree

_WEIGHTS_SHOWN = 12
_STYLE = {
    "svg.fonttype": "none",  # the browser has letters that matplotlib's fonts lack
    "svg.hashsalt": "sknss",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def draw_figures(analysis: Analysis) -> dict[str, str]:
    """Return "curve" and "network", and "coef" and "background_coef" where the fit has them."""
    study, model = analysis.study, analysis.model
    clock = study.clock

    def curve(ax: Axes) -> None:
        plotting.plot_epidemic_curve(model, ax=ax)
        ticks = MaxNLocator(3 if clock.dated else 7, integer=True).tick_values(0, clock.horizon)
        steps = [int(step) for step in ticks if 0 <= step <= clock.horizon]
        ax.set_xticks(steps, [clock.label(step).replace(" ", "\n") for step in steps])
        ax.set_xlabel("" if clock.dated else "Time")

    return {
        "curve": _draw(curve, 3.9),
        "network": _draw(lambda ax: plotting.plot_sources(model, study.outbreak, ax=ax), 3.9),
        **_draw_covariates(analysis, "coef", "background_coef"),
    }


def draw_case_figures(analysis: Analysis, findings: dict[str, Any]) -> dict[str, str]:
    """Return those that have something to show of "tree", "narrow_tree", "reproduction" and "background_coef"."""
    figures = _draw_covariates(analysis, "background_coef")
    if len((tree := Tree(analysis)).links):
        figures |= {
            "tree": _draw(tree.draw, tree.height, 10.5),
            "narrow_tree": _draw(tree.draw, tree.height, 4.2),
        }
    if periods := findings["reproduction"]:
        figures["reproduction"] = _draw(lambda ax: draw_reproduction(ax, analysis.study.clock, periods), 3.2)
    return figures


def draw_band(analysis: Analysis) -> str | None:
    """Return the forecast, if there is one and anything can still happen in it."""
    forecast, clock = (analysis.outlook or {}).get("forecast"), analysis.study.clock
    if forecast is None or forecast["total"]["mean"][-1] - forecast["total"]["mean"][clock.horizon] < 0.05:
        return None
    return _draw(lambda ax: draw_forecast(ax, clock, forecast["new"]), 3.2)


def _draw_covariates(analysis: Analysis, *names: str) -> dict[str, str]:
    F, model = analysis.study.F, analysis.model
    meanings = {"coef": "likelier a source", "background_coef": "likelier from outside"}
    return {
        name: _draw_weights(model, name, list(F), meanings[name])
        for name in names
        if F is not None and hasattr(model, f"{name}_")
    }


def _draw_weights(model: Any, name: str, labels: list[str], meaning: str) -> str:
    weights = copy.copy(model)
    weights.coef_, weights.coef_std_ = getattr(model, f"{name}_"), getattr(model, f"{name}_std_")
    short = [label if len(label) <= 32 else f"{label[:14]}…{label[-17:]}" for label in labels]

    def plot(ax: Axes) -> None:
        plotting.plot_coefficients(weights, names=short, max_features=_WEIGHTS_SHOWN, ax=ax)
        ax.set_xlabel(f"Weight (right: {meaning})")

    return _draw(plot, 0.9 + 0.24 * min(len(labels), _WEIGHTS_SHOWN))


def _draw(plot: Callable[[Axes], object], height: float, width: float = 5) -> str:
    """In an image, a browser runs no script and fetches nothing, whatever the labels say."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings(action="ignore"):
        figure = Figure((width, height), layout="constrained")
        plot(figure.add_subplot())
        figure.savefig(buffer := io.StringIO(), format="svg", metadata={"Date": None, "Creator": None})
    # XML allows no control characters, and one in a label would blank the picture.
    svg = buffer.getvalue().translate(dict.fromkeys({*range(32), 0xFFFE, 0xFFFF} - {10}, " "))
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode(errors="replace")).decode()
