"""Figures 5, 6 and 9: the jump to perfect recovery with Rademacher weights, and the hard phase."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from reference import Setting
from sklearn.utils import Bunch
from study import LABELS, Study, panels, signed, sized

from sknss.experiments import perceptron_thresholds

RHO = "observed_fraction"
HARD: dict[str, Any] = {"color": "tab:red", "alpha": 0.15, "linewidth": 0}
ENDS = ("it", "IT", "tab:blue"), ("c", "c", "tab:orange")

# (α, ρ_IT, ρ_c) by (κ, λ), from figure 5 of the paper.
PUBLISHED = {(-1.0, 1.0): (6, 0.106, 0.137), (-2.0, 1.0): (100, 0.0040, 0.0051)}


def _setting(threshold: float, transmission: float, alpha: float, entries: float) -> Setting:
    return {"prior": "rademacher", "threshold": threshold, "transmission": transmission} | sized(
        alpha, entries
    )


def _search(study: Study, setting: Setting) -> Bunch:
    # The graph can only add to what the perceptron knows, so its threshold bounds ours, up to finite size.
    alone = perceptron_thresholds(setting["threshold"]).alpha_c / setting["alpha"]
    top = min(round(1.5 * alone, 4), 1.0)
    return study.thresholds(setting, (top / study.pick(10 if setting["threshold"] > -2 else 80, 100), top))


def _section(
    study: Study, axes: Any, setting: Setting, fractions: np.ndarray, y: str
) -> dict[str, np.ndarray]:
    """Draw the overlap over the free entropy along ρ, with each run as a dot and the hard phase in red."""
    hard_phase = _search(study, setting).hard_phase
    for ax, measure in zip(axes, ("rescaled_overlap", y), strict=True):
        table = study.curve(ax, setting, RHO, fractions, measure, color="tab:blue")
        ax.plot(table[RHO].ravel(), table[measure].ravel(), ".", color="tab:blue", markersize=3, alpha=0.5)
        if hard_phase:
            ax.axvspan(*hard_phase, label="hard phase" if ax is axes[0] else None, **HARD)
        ax.locator_params(axis="x", nbins=5)
    axes[0].set_ylim(-0.05, 1.05)
    return table


def _phase_lines(study: Study, ax: Axes, threshold: float, transmission: float, marker: str) -> None:
    alone = perceptron_thresholds(threshold)
    alphas = np.geomspace(1.25 * alone.alpha_c, 100, study.pick(4, 16)).round(1)
    if study.paper_size:
        alphas = np.concatenate([np.linspace(1.02 * alone.alpha_it, 1.1 * alone.alpha_c, 5).round(2), alphas])
    entries = study.pick(2e6, 2.5e9)
    found = [
        _search(study, study.patience | _setting(threshold, transmission, alpha, entries))
        for alpha in alphas.tolist()
    ]
    lines = []
    for end, name, color in ENDS:
        rho, error = (np.array([point[f"rho_{end}{part}"] for point in found]) for part in ("", "_se"))
        seen = np.isfinite(rho)
        style = {"color": color, "marker": marker, "markersize": 4, "linewidth": 1.2}
        label = rf"$\rho_\mathrm{{{name}}}$, λ = {transmission:g}"
        ax.errorbar(alphas[seen], rho[seen], error[seen], label=label, **style)
        lines.append(np.where(rho > 0, np.minimum(rho, 1), np.nan))
    ax.fill_between(alphas, *lines, **HARD)
    if study.reference and (threshold, transmission) in PUBLISHED:
        alpha, *ends = PUBLISHED[threshold, transmission]
        study.rings(ax, [(alpha, rho) for rho in ends], "black")
    ax.set(xscale="log", yscale="log", xlabel=LABELS["alpha"], ylabel=LABELS[RHO])


def _perceptron_lines(ax: Axes, threshold: float) -> None:
    alone = perceptron_thresholds(threshold)
    for end, name, color in ENDS:
        alphas = np.array([alone[f"alpha_{end}"], 100])
        ax.plot(alphas, alphas[0] / alphas, "--", color=color, label=rf"$\rho_\mathrm{{{name}}}$, AMPOnly")


def hard_phase(study: Study) -> Figure:
    figure, axes = panels(2, 2, sharex="col")
    cases = (-1.0, 6, 0.08, 0.18), (-2.0, 100, 0.003, 0.007)
    for column, (threshold, alpha, low, high) in zip(axes.T, cases, strict=True):
        setting = _setting(threshold, 1.0, alpha, study.pick(1.2e7, 2.5e9))
        table = _section(study, column, setting, np.linspace(low, high, study.pick(9, 21)), "free_entropy")
        column[1].axhline(
            table["informed_free_entropy"].mean(), color="black", linestyle="--", label="informed"
        )
        column[0].set(title=f"κ = {signed(threshold)}, α = {alpha}, N = {setting['n_nodes']:,}", xlabel="")
    figure.suptitle("Rademacher weights, SI, λ = 1")
    return figure


def phase_diagram(study: Study) -> Figure:
    figure, axes = panels(1, 2, sharey=True)
    for ax, threshold in zip(axes, (-1.0, -2.0), strict=True):
        _phase_lines(study, ax, threshold, 1.0, "o")
        _phase_lines(study, ax, threshold, 0.5, "s")
        _perceptron_lines(ax, threshold)
        ax.set_title(f"κ = {signed(threshold)}")
    figure.suptitle("Rademacher weights, SI; the hard phase is red")
    return figure


def three_regimes(study: Study) -> Figure:
    figure, axes = panels(2, 4)
    diagram = figure.add_subplot(axes[0, 0].get_gridspec()[:, 0])
    for ax in axes[:, 0]:
        ax.remove()
    _phase_lines(study, diagram, -2.0, 0.5, "s")
    _perceptron_lines(diagram, -2.0)
    for column, (alpha, low, high) in zip(
        axes.T[1:], ((5, 0.02, 1), (10, 0.02, 1), (21.5, 0.04, 0.14)), strict=True
    ):
        fractions = np.geomspace(low, high, study.pick(7, 21))
        _section(
            study,
            column,
            study.patience | _setting(-2.0, 0.5, alpha, study.pick(2e6, 2.5e9)),
            fractions,
            "free_entropy_lead",
        )
        column[1].axhline(0, color="black", linestyle="--")
        column[0].set_title(f"α = {alpha:g}")
        diagram.axvline(alpha, color="grey", linestyle=":")
    figure.suptitle("Rademacher weights, κ = −2, SI, λ = 0.5")
    return figure


FIGURES = {5: hard_phase, 6: phase_diagram, 9: three_regimes}
