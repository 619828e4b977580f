"""Figures 7, 8 and 12: the free entropy with Gaussian weights, and the Nishimori condition."""

import numpy as np
from matplotlib.figure import Figure
from reference import SNAPSHOT
from study import Study, panels, shaded


def gaussian_free_entropy(study: Study) -> Figure:
    figure, (left, right) = panels(1, 2)
    base = {"prior": "gaussian", "alpha": 4, "n_nodes": study.pick(2000, 20_000)}
    thresholds = np.linspace(-2, 2, study.pick(9, 17))
    fractions = study.pick([0, 0.1, 0.2, 0.4, 1], [step / 10 for step in range(11)])
    dsir = {"dynamics": "dSIR", "observed_fraction": 0.4}
    for ax, fixed, name, symbol, values in (
        (left, {}, "observed_fraction", "ρ", fractions),
        (right, dsir, "transmission", "λ", study.pick([0.7, 0.9, 1.0], [0.7, 0.8, 0.9, 1.0])),
    ):
        for value, color in shaded(values):
            setting = base | fixed | {name: value}
            study.curve(
                ax,
                setting,
                "threshold",
                thresholds,
                "free_entropy",
                color=color,
                label=f"{symbol} = {value:g}",
            )
            informed = study.run(setting | {"start": "informed"}, "threshold", thresholds[::2])
            ax.plot(thresholds[::2], informed["free_entropy"].mean(axis=1), "x", color=color)
    left.set_title("SI, λ = 1")
    right.set_title("dSIR, ρ = 0.4")
    figure.suptitle("Gaussian weights, α = 4; crosses are informed starts")
    return figure


def gaussian_nishimori(study: Study) -> Figure:
    figure, axes = panels(2, 4, sharex=True, sharey="row")
    alphas = np.geomspace(2, 50, study.pick(5, 20))
    spreads = ("SI, λ = 1", {}), ("dSIR, λ = 0.8", {"dynamics": "dSIR", "transmission": 0.8})
    views = ("snapshot at time 3", SNAPSHOT), ("ρ = 0.2", {"observed_fraction": 0.2})
    cases = [(f"{first}, {second}", spread | view) for first, spread in spreads for second, view in views]
    for (top, bottom), (title, case) in zip(axes.T, cases, strict=True):
        for n_nodes, color in shaded(study.pick([1000, 4000], [5000, 20_000, 80_000])):
            setting = case | {"prior": "gaussian", "n_nodes": n_nodes}
            study.curve(
                top, setting, "alpha", alphas, "overlap_excess", color=color, label=f"N = {n_nodes:,}"
            )
            study.curve(bottom, setting, "alpha", alphas, color=color)
        top.axhline(0, color="black", linewidth=0.6)
        top.set(title=title, xscale="log", xlabel="")
    figure.suptitle("Gaussian weights, κ = −1")
    return figure


def rademacher_nishimori(study: Study) -> Figure:
    figure, (left, right) = panels(1, 2)
    along = "observed_fraction", np.linspace(0.08, 0.16, study.pick(9, 21))
    for n_nodes, color in shaded(study.pick([2500, 5000, 10_000], [10_000, 40_000, 160_000])):
        setting = study.patience | {"prior": "rademacher", "alpha": 10, "threshold": 0.0, "n_nodes": n_nodes}
        study.curve(left, setting, *along, "rescaled_mean_overlap", color=color, linestyle="--", marker="")
        study.curve(left, setting, *along, color=color, label=f"N = {n_nodes:,}")
        study.curve(right, setting, *along, "rescaled_overlap_excess", color=color)
    left.set(title="Overlap (solid), mean overlap (dashed)", ylim=(0.4, 1.03))
    right.axhline(0, color="black", linewidth=0.6)
    right.set_title("Their difference")
    figure.suptitle("Rademacher weights, α = 10, κ = 0, SI, λ = 1")
    return figure


FIGURES = {7: gaussian_free_entropy, 8: gaussian_nishimori, 12: rademacher_nishimori}
