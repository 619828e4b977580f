"""What an analyst asks of a list of cases: who brought it in, when, where it spread, and how fast."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from sknss._typing import FloatArray
from sknss.io import LISTED

from ._analysis import Analysis
from ._people import CREDIBLE, first_infection

_ENDS = np.array([1 - CREDIBLE, 1 + CREDIBLE]) / 2
_FEWEST_FOR_R, _MOST_PERIODS = 20, 16
_HAD_ITS_TURN = 0.9  # the share of a case's transmissions that would have been seen


def find(analysis: Analysis) -> dict[str, Any]:
    """The part of summary.json that answers those questions."""
    people, clock = analysis.people, analysis.study.clock
    ranked = people.sort_values("first_case_probability", ascending=False, kind="stable")
    first = ranked[ranked["first_case_probability"].cumsum().shift(fill_value=0) < CREDIBLE - 1e-5]
    start = first_infection(analysis.model)[1]
    steps = np.searchsorted(start.cumsum() / start.sum(), [0.5, *_ENDS])
    total = people["infected_probability"].sum()
    return {
        "first_cases": [
            {"node": row.node, "probability": row.first_case_probability} for row in first.itertuples()
        ],
        "start": dict(zip(("time", "low", "high"), map(clock.label, steps), strict=True)),
        "introductions": people["source_probability"].sum(),
        "settings": [
            {"setting": name, "cases": cases, "share": cases / total}
            for name, cases in analysis.settings.items()
            if cases >= 0.05
        ],
        "rates": _rates(analysis),
        "reproduction": _reproduction(analysis),
        "unsupported_links": unsupported_links(analysis).to_dict("records"),
    }


def unsupported_links(analysis: Analysis) -> pd.DataFrame:
    """The listed links of the cases that more likely than not came by none of them."""
    links, people = analysis.links, analysis.people
    listed = links[
        (links["listed"] == "yes") & links["case"].isin(people["node"][people["infected_probability"] > 0.5])
    ]
    return listed[listed.groupby("case")["probability"].transform("sum") < 0.5][
        ["case", "infector", "probability"]
    ]


def _poisson_interval(number: Any) -> FloatArray:
    return np.array([gammaincinv(number + 0.5, end) for end in _ENDS])


def _rates(analysis: Analysis) -> list[dict[str, Any]]:
    """Each learned rate. That of links that were listed because they transmitted would mean nothing."""
    model, contacts = analysis.model, analysis.study.contacts
    if model.transmission != "auto" or not isinstance(model.transmission_, dict):
        return []
    met, rates = set(contacts["type"][~contacts["listed"]]) - {LISTED}, []
    for kind, (name, rate) in enumerate(model.transmission_.items()):
        if hasattr(model, "samples_"):
            low, high = np.quantile(model.samples_["transmission"][..., kind], _ENDS)
        else:
            number = analysis.settings.get(name, 0)
            low, high = (rate * _poisson_interval(number) / (number + 0.5)).clip(max=1)
        if name in met:
            rates.append({"setting": name, "rate": rate, "low": low, "high": high})
    return rates


def _reproduction(analysis: Analysis) -> list[dict[str, Any]]:
    """By period of infection, how many people each case infected."""
    clock, people = analysis.study.clock, analysis.people
    times = analysis.model.predict_time_proba()[:, :-1]
    if times.sum() < _FEWEST_FOR_R or analysis.links["probability"].sum() < _FEWEST_FOR_R / 4:
        return []
    infected = times.sum(axis=1).clip(min=1e-300)
    cases, caused = times.sum(axis=0), people["expected_infectees"].to_numpy() / infected @ times
    typical, longest = _generation(analysis, times @ np.arange(len(cases)) / infected)
    width = max(round(typical / 2), -(-len(cases) // _MOST_PERIODS))
    periods = []
    for last in range(clock.horizon % width, len(cases), width):
        within = slice(max(last + 1 - width, 0), last + 1)
        if (number := cases[within].sum()) >= 0.9:
            low, high = _poisson_interval(caused[within].sum()) / number
            step = float(cases[within] @ np.arange(len(cases))[within] / number)
            periods.append(
                {
                    "from": clock.label(within.start),
                    "to": clock.label(last),
                    "step": step,
                    "cases": number,
                    "number": caused[within].sum() / number,
                    "low": min(low, caused[within].sum() / number),
                    "high": high,
                    "complete": step + longest <= clock.horizon,
                }
            )
    return periods if len(periods) >= 3 else []


def _generation(analysis: Analysis, mean_times: FloatArray) -> tuple[float, float]:
    """The usual steps between generations, and those until nearly all whom a case infects would be listed."""
    study, links, profile = analysis.study, analysis.links, analysis.model.infectivity
    if profile is None:
        times = pd.Series(mean_times, study.nodes)
        gaps = (times[links["case"]].to_numpy() - times[links["infector"]].to_numpy()).clip(min=1)
        profile = np.bincount(gaps.round().astype(int), links["probability"])[1:]
    typical, longest = 1 + np.searchsorted(profile.cumsum() / profile.sum(), [0.5, _HAD_ITS_TURN])
    return float(typical), float(longest) + study.events_file.get("incubation", [0])[0]
