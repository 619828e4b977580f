"""The content of summary.json."""

import math
from typing import Any

import numpy as np

from ._analysis import Analysis
from ._answer import case_cautions
from ._findings import find
from ._people import CREDIBLE
from ._verdict import cautions, standings

_LEARNED = (
    "transmission",
    "background",
    "source_rate",
    "threshold",
    "noise",
    "infectious_period",
    "latent_period",
)
_UNREPORTED = ("verbose", "warm_start", "horizon")


def summarise(analysis: Analysis) -> dict[str, Any]:
    """Return plain values only, as JSON has them."""
    study, model, people, table = analysis.study, analysis.model, analysis.people, analysis.comparison
    clock = study.clock
    parameters = {name: getattr(model, f"{name}_", None) for name in _LEARNED}
    if isinstance(parameters["transmission"], np.ndarray):
        parameters["transmission"] = None  # each contact's own, from the file
    for name in ("coef", "background_coef")[study.lists_cases :]:  # where the outside is the only source
        if study.F is not None and hasattr(model, f"{name}_"):
            rows = zip(study.F, getattr(model, f"{name}_"), getattr(model, f"{name}_std_"), strict=True)
            parameters[name] = {label: {"mean": mean, "std": std} for label, mean, std in rows}
    comparison = None
    if table is not None:
        comparison = {"models": table.to_dict("index"), "standing_against": standings(analysis)}
    summary = {
        "counts": {
            "people": len(people),
            "population": study.outbreak.population,
            "contacts": len(study.contacts),
            "observed_people": study.outbreak.observed.sum(),
            "expected_sources": people["source_probability"].sum(),
            "expected_infected": people["infected_probability"].sum(),
            "expected_from_outside": people["outside_probability"].sum(),
        },
        "clock": {
            "start": clock.label(0),
            "end": clock.label(clock.horizon),
            "step": clock.step_label,
            "horizon": clock.horizon,
        },
        "credible_level": CREDIBLE,
        "cautions": (case_cautions if study.lists_cases else cautions)(analysis),
        "convergence": {
            "converged": model.converged_,
            "iterations": model.n_iter_,
            "solver": model.solver_,
            "log_evidence_per_person": getattr(model, "free_entropy_", None),
            "warnings": analysis.warnings,
        },
        "comparison": comparison,
        "findings": find(analysis) if study.lists_cases else None,
        "outlook": analysis.outlook,
        "engine": analysis.engine.name,
        "estimator": type(model).__name__,
        "options": {name: value for name, value in model.get_params().items() if name not in _UNREPORTED},
        "parameters": parameters,
        "files": study.files,
        "notes": study.notes,
    }
    return dict(_plain(summary))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
