"""An axis with the user's times, and the curves that are drawn on it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sknss.io import Clock
from sknss.plotting import BLUE, GREY


def on_calendar(ax: Axes, clock: Clock, steps: Any) -> Any:
    """Label the axis with the user's times, and return the positions of ``steps`` on it."""
    times, most = clock.start + np.asarray(steps, float) * clock.step, round(inches(ax)) + 1
    if not clock.dated:
        ax.xaxis.set_major_locator(MaxNLocator(most, integer=clock.step % 1 == 0))
        return times
    locator = dates.AutoDateLocator(minticks=3, maxticks=most)
    ticks, offsets = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"], ["", "%Y", "%Y", *["%Y-%m-%d"] * 3]
    firsts = ["", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
    ax.xaxis.set(
        major_locator=locator,
        major_formatter=dates.ConciseDateFormatter(locator, None, ticks, offsets, firsts),
    )
    return times / 86_400 + dates.date2num(np.datetime64("1970-01-01"))


def inches(ax: Axes) -> float:
    """The width of the figure."""
    return float(ax.figure.bbox.width / ax.figure.dpi)


def draw_reproduction(ax: Axes, clock: Clock, periods: list[dict[str, Any]]) -> None:
    """Each period's number with its interval. Those still under way are hollow, on grey."""
    table = pd.DataFrame(periods)
    table["x"] = on_calendar(ax, clock, table["step"])
    for complete, part in table.groupby("complete"):
        errors = [part["number"] - part["low"], part["high"] - part["number"]]
        ax.errorbar(
            part["x"],
            part["number"],
            errors,
            fmt="o",
            color=BLUE,
            markerfacecolor=BLUE if complete else "white",
        )
        if not complete:
            left, right = on_calendar(
                ax, clock, [part["step"].min() - table["step"].diff().min() / 2, clock.horizon + 0.5]
            )
            ax.axvspan(left, right, color="#edf2f7", zorder=0, label="Too recent: still counting")
            ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1))
    ax.axhline(1, color=GREY, linestyle="--", zorder=1)
    top = 1.3 * max(table["high"].max(), 1.5)
    if top > 8:  # one early case that infected dozens would flatten the rest
        ax.set_yscale("symlog", linthresh=2, linscale=1.2)
        ax.set_yticks(
            ticks := [tick for tick in (0, 1, 2, 5, 10, 20, 50, 100) if tick < top], map(str, ticks)
        )
    ax.set(ylim=(-0.1, top), ylabel="People infected by each case")


def draw_forecast(ax: Axes, clock: Clock, curve: dict[str, Any]) -> None:
    """The infections in each step with their band, and the steps past the end on grey."""
    x = on_calendar(ax, clock, range(len(curve["mean"])))
    ax.axvspan(x[clock.horizon], x[-1], color="#edf2f7", zorder=0, label="Forecast")
    ax.fill_between(x, curve["low"], curve["high"], color=BLUE, alpha=0.25, linewidth=0, label="90% band")
    ax.plot(x, curve["mean"], color=BLUE, label="Expected")
    ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.set(ylim=0, ylabel="New infections")
