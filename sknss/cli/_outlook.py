"""What comes next: whom to test, who may be infected unseen, and a forecast."""

from typing import Any

import pandas as pd
from sklearn.base import clone

from sknss.io import Study

from ._people import CREDIBLE

_LEAST_BITS, _LEAST_CHANCE, _MOST_UNSEEN = 0.005, 0.01, 10


def look_ahead(
    study: Study, model: Any, people: pd.DataFrame, asked: dict[str, Any]
) -> dict[str, Any] | None:
    """The part of summary.json for ``--suggest`` and ``--forecast``."""
    if not asked:
        return None
    unseen = people[
        ~people["node"].isin(_seen_ill(study)) & (people["infected_probability"] >= _LEAST_CHANCE)
    ]
    return {
        "tests": _tests(study, model, people, asked) if "suggest" in asked else None,
        "forecast": _forecast(study, model, asked["forecast"]) if "forecast" in asked else None,
        "unseen": unseen.nlargest(_MOST_UNSEEN, "infected_probability")[
            ["node", "infected_probability"]
        ].to_dict("records"),
        "limits": _limits(study, asked),
    }


def _seen_ill(study: Study) -> set[str]:
    ill = {*study.intervals, *study.undated}
    for rows in (study.events, study.tests):
        if rows is not None:
            is_ill = rows["state"] != "S" if "state" in rows else rows.get("positive", rows["time"].notna())
            ill.update(rows["node"][is_ill])
    return ill


def _tests(study: Study, model: Any, people: pd.DataFrame, asked: dict[str, Any]) -> dict[str, Any]:
    about = asked.get("about", "cases" if study.lists_cases else "sources")
    accuracy = {name: asked[name] for name in ("sensitivity", "specificity")}
    nodes, bits = model.suggest_tests(min(asked["suggest"], len(people)), about, **accuracy)
    chances = people.set_index("node")["infectious_probability"]
    rows = [
        {"node": node, "bits": each, "infectious_probability": chances[node]}
        for node, each in zip(nodes, bits, strict=True)
        if each >= _LEAST_BITS
    ]
    return {"about": about, **accuracy, "asked": asked["suggest"], "people": rows}


def _forecast(study: Study, model: Any, n_steps: int) -> dict[str, Any]:
    """A second fit, so that the other results still stop at the end of the study."""
    clock = study.clock
    longer = clone(model).set_params(horizon=clock.horizon + n_steps).fit(study.F, study.outbreak)
    bands = {name: longer.predict_curve(CREDIBLE, cumulative=name == "total") for name in ("new", "total")}
    return {
        "steps": n_steps,
        "converged": longer.converged_,
        "times": [clock.label(step) for step in range(longer.horizon_ + 1)],
        **{name: dict(band) for name, band in bands.items()},
    }


def _limits(study: Study, asked: dict[str, Any]) -> list[str]:
    limits = []
    if "forecast" in asked and (
        study.n_cases == len(study.nodes) or study.outbreak.population > len(study.nodes)
    ):
        limits.append(
            f"The forecast covers only the {len(study.nodes):,} people in the files. New cases among anybody else "
            "are not in it, so list the contacts who are still well too."
        )
    if "forecast" in asked and "time" in study.contacts:
        limits.append("Timed contacts stop at the end of the study, so in the forecast they infect nobody.")
    return limits
