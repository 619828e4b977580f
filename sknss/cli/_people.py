"""The result for each person: the table that becomes nodes.csv."""

from typing import Any

import numpy as np
import pandas as pd

from sknss._typing import FloatArray
from sknss.io import Study

CREDIBLE = 0.9
_NEGLIGIBLE = 0.005


def first_infection(model: Any) -> tuple[FloatArray, FloatArray]:
    """Each person's chance of being infected first, and the distribution of that step.

    Belief propagation has no joint answer, so for it the introductions count as independent.
    """
    if hasattr(model, "predict_first_case"):
        return model.predict_first_case(), model.start_proba_[:-1]
    times = model.predict_time_proba()[:, :-1]
    later = times[:, 1:].sum(axis=1)
    times[:, 1:] *= (1 - model.predict_infectors().sum(axis=1) / later.clip(min=1e-300)).clip(0, 1)[:, None]
    waits = np.log((1 - times.cumsum(axis=1)).clip(min=1e-12))
    start = -np.diff(np.exp(waits.sum(axis=0)), prepend=1)
    hazard = times / np.exp(np.pad(waits[:, :-1], ((0, 0), (1, 0))))
    return hazard / hazard.sum(axis=0).clip(min=1e-300) @ start / start.sum(), start / start.sum()


def describe_people(study: Study, model: Any) -> pd.DataFrame:
    """Return one row for each of ``study.nodes``, with times on the user's clock."""
    times = model.predict_time_proba()[:, :-1]
    infected = times.sum(axis=1)
    people = pd.DataFrame({"node": study.nodes, "source_probability": times[:, 0]})
    people["observed"] = np.where(study.outbreak.observed, "yes", "no")
    people["infected_probability"] = infected

    labels = np.array([study.clock.label(step) for step in range(times.shape[1])], object)
    so_far = times.cumsum(axis=1)
    for suffix, share in (("", 0.5), ("_low", (1 - CREDIBLE) / 2), ("_high", (1 + CREDIBLE) / 2)):
        step = (so_far >= share * so_far[:, -1:]).argmax(axis=1)
        people[f"infection_time{suffix}"] = np.where(infected >= _NEGLIGIBLE, labels[step], "")

    states = model.predict_state_proba(study.clock.horizon)
    names = ["susceptible", *["exposed"] * (model.dynamics == "SEIR"), "infectious", "recovered"]
    people[[f"{name}_probability" for name in names]] = states

    infectors = model.predict_infectors()
    chance = infectors.max(axis=1).toarray().ravel()
    likeliest = np.array(study.nodes, object)[np.ravel(infectors.argmax(axis=1))]
    people["likeliest_infector"] = np.where(chance >= _NEGLIGIBLE, likeliest, "")
    people["infector_probability"] = np.where(chance >= _NEGLIGIBLE, chance, np.nan)
    people["outside_probability"] = (infected - times[:, 0] - infectors.sum(axis=1)).clip(min=0)
    people["expected_infectees"] = infectors.sum(axis=0)
    if study.lists_cases:  # whoever no contact infected brought it in
        people["source_probability"] = brought = (infected - infectors.sum(axis=1)).clip(0, 1)
        first = first_infection(model)[0]
        people.insert(2, "first_case_probability", first)
        people["outside_probability"] = (brought - first).clip(min=0)
    return people.round(6)
