"""Fill in report.html: from cases.html for a list of cases, and otherwise from sources.html."""

from pathlib import PurePath
from typing import Any

import jinja2
import numpy as np
import pandas as pd

import sknss
from sknss.io import count

from ._analysis import Analysis
from ._answer import answer
from ._figures import draw_band, draw_case_figures, draw_figures
from ._tree import MOST_DRAWN
from ._verdict import check_in_words, outlook_in_words, percent, time_zero

_ROWS = 10


def _rate(chance: float) -> str:
    return "<0.01%" if 0 < chance < 1e-4 else f"{100 * chance:.3g}%"


def rank_sources(analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return those who were seen infected at time 0, and the likeliest sources among the rest."""
    events = analysis.study.events
    at_zero = events["time"] == 0
    if "state" in events:
        at_zero &= events["state"] != "S"
    ranked = analysis.people.sort_values(["source_probability", "expected_infectees"], ascending=False)
    seen = ranked["node"].isin(events["node"][at_zero]) & ("positive" not in events)
    inferred = ranked[~seen & (ranked["source_probability"] > 0)]
    # Rounding must not make an inference look like an observation.
    return ranked[seen], inferred.assign(source_probability=inferred["source_probability"].clip(upper=0.999))


def render_report(analysis: Analysis, summary: dict[str, Any]) -> bytes:
    """Return the page. It holds its own pictures and styles, and no script."""
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("sknss.cli", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(percent=percent, count=count, whole="{:,.0f}".format, rate=_rate)
    parameters = summary["parameters"]
    clear = {
        name: [
            label for label, weight in parameters[name].items() if abs(weight["mean"]) > 1.96 * weight["std"]
        ]
        for name in ("coef", "background_coef")
        if name in parameters
    }
    name, content = ("cases.html", _of_cases) if analysis.study.lists_cases else ("sources.html", _of_sources)
    page = pages.get_template(name).render(
        _without_folders(summary),
        version=sknss.__version__,
        time_zero=time_zero(analysis.study),
        fitted_by=analysis.engine.in_words,
        clear=clear,
        ahead=analysis.outlook and outlook_in_words(analysis.outlook),
        band=draw_band(analysis),
        **content(analysis, summary),
    )
    return page.encode(errors="replace")


def _of_sources(analysis: Analysis, summary: dict[str, Any]) -> dict[str, Any]:
    (seen, inferred), background = rank_sources(analysis), summary["parameters"]["background"]
    return {
        "check": check_in_words(analysis),
        "n_seen": len(seen),
        "seen": seen.head(_ROWS).to_dict("records"),
        "inferred": inferred.head(_ROWS).to_dict("records"),
        "n_likely": int((inferred["source_probability"] > 0.5).sum()),
        "spreaders": analysis.people.nlargest(5, "expected_infectees").to_dict("records"),
        "background": [np.min(background), np.max(background)],
        "has_covariates": analysis.study.F is not None,
        "figures": draw_figures(analysis),
    }


def _of_cases(analysis: Analysis, summary: dict[str, Any]) -> dict[str, Any]:
    study, people, findings = analysis.study, analysis.people, summary["findings"]
    sentences = answer(analysis, findings, "\0{}\0".format)  # no id holds a control character
    return {
        "answer": {
            topic: text.split("\0") for topic, text in sentences.items()
        },  # every second part is an id or a time
        "n_cases": study.n_cases,
        "n_undated": len(study.undated),
        "most_drawn": MOST_DRAWN,
        "serial_interval": study.serial_interval if analysis.model.infectivity is not None else None,
        "spreaders": people[people["expected_infectees"] >= 1.5]
        .nlargest(8, "expected_infectees")
        .to_dict("records"),
        "figures": draw_case_figures(analysis, findings),
    }


def _without_folders(summary: dict[str, Any]) -> dict[str, Any]:
    """The report is passed around, and a folder's name may tell who the user or the patients are."""
    paths = sorted({file["path"] for file in summary["files"].values()}, key=len, reverse=True)

    def shorten(text: str) -> str:
        for path in paths:
            text = text.replace(path, PurePath(path).name)
        return text

    files = {kind: file | {"path": shorten(file["path"])} for kind, file in summary["files"].items()}
    return (
        summary | {"files": files} | {key: list(map(shorten, summary[key])) for key in ("notes", "cautions")}
    )
