"""``sknss simulate``: a made-up study as files, with its truth."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.special import ndtri

from sknss._inputs import gamma_law
from sknss.datasets import make_line_list, make_outbreak
from sknss.io import check_size

from ._options import course_parameters
from ._output import Folder, to_csv

_FIRST_DAY = np.datetime64("2025-03-03")


def simulate(out: Path, **options: Any) -> list[str]:
    """Write the files, and return the flags with which ``sknss infer`` reads them."""
    folder = Folder(
        out, "sknss simulation", "simulation.json", ("edges.csv", "nodes.csv", "events.csv", "truth.csv")
    )
    folder.check()
    people, steps, course = options["people"], options["steps"], course_parameters(options)
    if unknown := [name for name, value in course.items() if value == "auto"]:
        raise ValueError(
            f"A simulation of {course['dynamics']} needs a number for --{unknown[0].replace('_', '-')}."
        )
    if options["asymptomatic"] and not options["incubation"]:
        raise ValueError("--asymptomatic needs --incubation MEAN SD.")
    check_size(
        "The simulation", rows=int(people * options["degree"] / 2), cells=people * (options["covariates"] + 1)
    )
    # The weights depend on the seed alone, and with few covariates their size sways the share of sources.
    weights = make_outbreak(10, options["covariates"], prior="gaussian", random_state=options["seed"]).weights
    data = make_outbreak(
        people,
        options["covariates"],
        graph="erdos_renyi",
        degree=options["degree"],
        prior="gaussian",
        threshold=ndtri(options["source_rate"]) * np.sqrt(np.mean(weights**2)),
        **course,
        incubation=options["incubation"] and gamma_law(*options["incubation"]),
        asymptomatic=options["asymptomatic"] or 0,
        transmission=options["transmission"],
        background=options["background"],
        horizon=steps,
        observed_fraction=options["observed"],
        random_state=options["seed"],
    )
    ids = np.array([f"P{row + 1:0{len(str(people))}}" for row in range(people)], object)
    days, onsets = _days(data.times, steps), _days(data.get("onsets", data.times), steps)
    pairs = sp.triu(data.graph).nonzero()
    traits = [f"trait_{column + 1}" for column in range(options["covariates"])]
    tables = {
        "edges.csv": pd.DataFrame({"source": ids[pairs[0]], "target": ids[pairs[1]]}),
        "nodes.csv": pd.DataFrame(data.F, pd.Index(ids, name="node"), traits).reset_index(),
        "events.csv": pd.DataFrame({"node": ids, "time": onsets}).iloc[np.sort(data.observations.nodes)],
        "truth.csv": pd.DataFrame(
            {
                "node": ids,
                "is_source": data.sources.astype(int),
                "infection_time": days,
                "infector": _infectors(data, ids),
            }
        ),
    }
    start, end = str(_FIRST_DAY), str(_FIRST_DAY + steps)
    # In the model a source has a low F @ u, and in a fit's coefficients a high one.
    truth = {"start": start, "end": end, "coef": dict(zip(traits, (-data.weights).tolist(), strict=True))}
    folder.write(
        {"options": options | course, **truth}, {name: to_csv(table) for name, table in tables.items()}
    )
    flags = {
        "--contacts": out / "edges.csv",
        "--nodes": out / "nodes.csv",
        "--observations": out / "events.csv",
        "--start": start,
        "--end": end,
    }
    disease = ("dynamics", "infectious_period", "latent_period", "incubation", "asymptomatic")
    return [
        *(str(word) for flag in flags.items() for word in flag),
        *_flags({name: options[name] for name in disease}),
    ]


def simulate_cases(out: Path, seed: int) -> list[str]:
    """Write a line list of households and classes, and return the flags with which ``sknss infer`` reads it."""
    folder = Folder(out, "sknss line list", "simulation.json", ("cases.csv", "truth.csv"))
    folder.check()
    data = make_line_list(random_state=seed)
    ids = np.array([f"P{row + 1:03}" for row in range(len(data.times))], object)
    groups = {
        name: [f"{name[0].upper()}{label + 1}" for label in labels] for name, labels in data.groups.items()
    }
    cases = pd.DataFrame({"case_id": ids, "onset": _days(data.onsets, data.horizon), **groups})
    truth = pd.DataFrame(
        {"node": ids, "infection_time": _days(data.times, data.horizon), "infector": _infectors(data, ids)}
    )
    options = {"serial_interval": data.serial_interval, "incubation": data.incubation}
    folder.write(
        {"options": options | {"seed": seed}},
        {"cases.csv": to_csv(cases[data.is_case]), "truth.csv": to_csv(truth)},
    )
    return [
        "--cases",
        str(out / "cases.csv"),
        *(word for name in groups for word in ("--group", name)),
        *_flags(options),
    ]


def _days(steps: Any, horizon: int) -> Any:
    return np.where(steps <= horizon, (_FIRST_DAY + np.nan_to_num(steps).astype(int)).astype(str), "")


def _infectors(data: Any, ids: Any) -> Any:
    return np.where(data.infectors >= 0, ids[data.infectors], "")


def _flags(options: dict[str, Any]) -> list[str]:
    return [
        word
        for name, value in options.items()
        if value is not None
        for word in (
            f"--{name.replace('_', '-')}",
            *(str(each).removesuffix(".0") for each in np.ravel(value)),
        )
    ]


def links_against_truth(out: Path, results: Path) -> str:
    """Say how often a fit of the line list named the true infector."""
    people = pd.read_csv(results / "nodes.csv").merge(
        pd.read_csv(out / "truth.csv"), on="node", suffixes=("_inferred", "")
    )
    named, first = people.dropna(subset="likeliest_infector"), people.sort_values("infection_time").iloc[0]
    return (
        f"Against the truth: {first['node']} was infected first, on {first['infection_time']}. "
        "The likeliest infector is "
        f"right for {(named['likeliest_infector'] == named['infector']).mean():.0%} of the cases, and the fit claims "
        f"{named['infector_probability'].mean():.0%}."
    )


def against_truth(out: Path, results: Path) -> str:
    """Say how many of a simulation's unobserved sources a fit found."""
    people = pd.read_csv(results / "nodes.csv").merge(pd.read_csv(out / "truth.csv"), on="node")
    hidden = people[people["observed"] == "no"]
    named = hidden[hidden["source_probability"] > 0.5]
    return (
        f"Against the truth: {hidden['is_source'].sum()} of the {len(hidden)} unobserved people were sources. "
        f"The fit named {len(named)}, and {named['is_source'].sum()} of those are right."
    )
