"""Figures 2, 3, 4, 10, 11 and 13: how well sources and times are recovered."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from reference import SNAPSHOT, Setting
from study import BASELINE, BP_ONLY, Study, panels, shaded, signed, sized

from sknss.experiments import state_evolution

RHO = "observed_fraction"


def transmission_and_alpha(study: Study) -> Figure:
    figure, (left, centre, right) = panels(1, 3, sharey=True)
    large = {"prior": "gaussian", "n_nodes": study.pick(2000, 40_000)}

    for transmission, color in shaded(study.pick([0.1, 0.4, 0.8, 1.0], [0.1, 0.2, 0.4, 0.8, 1.0])):
        setting = large | {"alpha": 2, "transmission": transmission}
        study.curve(left, setting, RHO, study.fractions(), color=color, label=f"λ = {transmission:g}")
    study.curve(
        left,
        large | {"alpha": 2, "model": "AMPOnly"},
        RHO,
        study.fractions()[1:],
        label="AMPOnly",
        **BASELINE,
    )
    fine = np.linspace(0, 1, 51)
    theory = state_evolution(2, fine, prior="gaussian").rescaled_overlap
    left.plot(fine, theory, ":", color="tab:red", label="state evolution")
    left.set_title("SI, sensors, α = 2")

    snapshot = SNAPSHOT | {"dynamics": "dSIR", "prior": "gaussian", "n_nodes": study.pick(3000, 20_000)}
    centre.set_title("dSIR, snapshot at time 3")
    right.set_title("SI, sensors, λ = 0.2")
    for ax, setting, x, values in (
        (centre, snapshot, "transmission", np.linspace(0.1, 1, study.pick(7, 16))),
        (right, large | {"transmission": 0.2}, RHO, study.fractions()),
    ):
        for alpha, color in shaded(study.pick([2, 5, 10, 40], [1, 2, 5, 10, 20, 40])):
            study.curve(ax, setting | {"alpha": alpha}, x, values, color=color, label=f"α = {alpha}")
        study.curve(ax, setting | BP_ONLY, x, values, label="BPOnly", **BASELINE)
    figure.suptitle("Gaussian weights, κ = −1")
    return figure


def _gaussian_sizes(study: Study, threshold: float) -> list[Setting]:
    alphas = study.pick([2, 4, 10, 40], [1, 2, 4, 10, 40])
    return [{"alpha": alpha, "n_nodes": study.pick(3000, 20_000)} for alpha in alphas]


def _rademacher_sizes(study: Study, threshold: float) -> list[Setting]:
    alphas = [1, 3, 6, 12, 24] if threshold == -2 else [1, 2, 4, 8, 16]
    return [sized(alpha, study.pick(2e6, 1.6e9)) for alpha in alphas]


def _by_threshold(study: Study, prior: str, y: str) -> Figure:
    figure, axes = panels(1, 3, sharey=True)
    sizes = _gaussian_sizes if prior == "gaussian" else _rademacher_sizes
    for ax, threshold in zip(axes, (0.0, -1.0, -2.0), strict=True):
        fractions = study.fractions() if threshold > -2 else np.linspace(0, 0.2, study.pick(7, 21))
        for size, color in shaded(sizes(study, threshold)):
            setting = size | {"prior": prior, "threshold": threshold}
            study.curve(ax, setting, RHO, fractions, y, color=color, label=f"α = {size['alpha']}")
        baseline = BP_ONLY | {"threshold": threshold, "n_nodes": study.pick(5000, 20_000)}
        study.curve(ax, baseline, RHO, fractions, y, label="BPOnly", **BASELINE)
        ax.set(title=f"κ = {signed(threshold)}", ylim=(-0.05, 1.05))
    figure.suptitle(f"{prior.capitalize()} weights, SI, λ = 1")
    return figure


def ensembles(study: Study) -> Figure:
    figure, axes = panels(1, 2, sharey=True)
    base = {"prior": "gaussian", "alpha": 4, "degree": 5, "n_nodes": study.pick(3000, 20_000)}
    graphs = ("regular", "-", {}), ("Erdős–Rényi", "--", {"graph": "erdos_renyi", "largest_component": True})
    for ax, y in zip(axes, ("rescaled_overlap", "rescaled_squared_error"), strict=True):
        for threshold, color in shaded([-1.0, 0.0, 1.0]):
            for name, line, graph in graphs:
                style = {"color": color, "linestyle": line, "label": f"κ = {signed(threshold)}, {name}"}
                study.curve(ax, base | graph | {"threshold": threshold}, RHO, study.fractions(), y, **style)
    figure.suptitle("Gaussian weights, α = 4, SI, λ = 1, mean degree 5")
    return figure


FIGURES = {
    2: transmission_and_alpha,
    3: partial(_by_threshold, prior="gaussian", y="rescaled_overlap"),
    4: partial(_by_threshold, prior="rademacher", y="rescaled_overlap"),
    10: partial(_by_threshold, prior="gaussian", y="rescaled_squared_error"),
    11: partial(_by_threshold, prior="rademacher", y="rescaled_squared_error"),
    13: ensembles,
}
