"""The flags of ``sknss infer``: those of `read_study`, and those of the estimator."""

import math
from typing import Any

import click

from sknss.io import MAX_STEPS, TEST_ACCURACY, column_flag


class Number(click.ParamType):
    """A number in a closed range, or one of some words."""

    def __init__(self, low: float, high: float, *words: str) -> None:
        self.low, self.high, self.words = low, high, words
        self.name = "|".join([*words, "number"])

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return "|".join([*self.words, "NUMBER"])

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value in self.words:
            return value
        try:
            number = float(value)
        except ValueError:
            number = math.nan
        if not (math.isfinite(number) and self.low <= number <= self.high):
            span = f" from {self.low:g} to {self.high:g}" if self.low > -math.inf else ""
            self.fail(f"{value!r} is not {' or '.join([*self.words, 'a number'])}{span}.", param, ctx)
        return number


CHANCE = Number(0, 1)
SEED = click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, help="Seeds all that is random.")
_COURSE = {
    "dynamics": click.option(
        "--dynamics",
        type=click.Choice(["SI", "dSIR", "SIR", "SEIR"]),
        help="No recovery, recovery after a fixed time or a random one, or a latent period too.  "
        "[default: SI, or what the periods imply]",
    ),
    "infectious_period": click.option(
        "--infectious-period",
        type=Number(1, MAX_STEPS, "auto"),
        help="Steps until a case recovers: exactly (dSIR), or on average (SIR and SEIR, which learn it by default).",
    ),
    "latent_period": click.option(
        "--latent-period",
        type=Number(1, MAX_STEPS, "auto"),
        help="Mean steps until a case is infectious (SEIR, which learns it by default).",
    ),
}
_SYMPTOMS = [
    click.option(
        "--incubation",
        type=Number(0.01, MAX_STEPS),
        nargs=2,
        metavar="MEAN SD",
        help="Steps from infection to onset.  [default: an onset is the infection]",
    ),
    click.option(
        "--asymptomatic", type=Number(0, 0.999), help="The share of cases without symptoms.  [default: 0]"
    ),
]
_COLUMNS = {
    "case_id": "Cases: who.",
    "onset": "Cases: when they fell ill.",
    "infector": "Cases: who infected them.",
    "id": "Observations: who.",
    "time": "Observations: when.",
    "state": "Observations: S, E, I, R or IR, or 0, 1 and 2.",
    "result": "Observations: a test's result.",
    "nodes_id": "Nodes: who.",
    "source": "Contacts: one person.",
    "target": "Contacts: the other person.",
    "contact_time": "Contacts: when.",
    "contact_start": "Contacts: from when.",
    "contact_end": "Contacts: until when.",
    "contact_type": "Contacts: their kind; each kind gets its own rate.",
    "transmission": "Contacts: each one's own rate.",
}
_READING = [
    click.option(
        "--group",
        "groups",
        multiple=True,
        metavar="COLUMN",
        help="Those who share a value are in contact. Repeatable.",
    ),
    click.option(
        "--population",
        type=click.IntRange(1, 10**10),
        metavar="N",
        help="How many people were at risk.  [default: where only cases are listed, 20 more for each]",
    ),
    click.option(
        "--start", metavar="TIME", help="Time 0. Except with --cases, those infected by then are the sources."
    ),
    click.option("--end", metavar="TIME", help="The end of the study.  [default: the last observation]"),
    click.option(
        "--step", metavar="LENGTH", help="Such as 1d, 7d, 1h or 5.  [default: 1d, 1w for weeks, or 1]"
    ),
    click.option(
        "--unlisted",
        type=click.Choice(["unknown", "uninfected"]),
        default="unknown",
        help="What holds for people who are not in a table of onsets.",
    ),
    *_SYMPTOMS,
    click.option("--directed/--undirected", default=None, help="Whether only a source infects its target."),
    click.option("--sensitivity", type=CHANCE, help="Of the tests, made or suggested.  [default: 0.9]"),
    click.option("--specificity", type=CHANCE, help="Of the same.  [default: 0.99]"),
    click.option("--ignore", multiple=True, metavar="COLUMN", help="Leave out a column. Repeatable."),
    click.option(
        "--covariate",
        "covariates",
        multiple=True,
        metavar="COLUMN",
        help="Use only these of --nodes. Repeatable.",
    ),
    click.option("--categorical", multiple=True, metavar="COLUMN", help="Its numbers are codes. Repeatable."),
    click.option(
        "--missing",
        multiple=True,
        metavar="[COLUMN=]VALUE",
        help="A code for an empty cell, such as -99 or onset=0. Repeatable.",
    ),
    click.option(
        "--skip-bad-rows", is_flag=True, help="Go on without the rows that hold a bad cell, and list them."
    ),
    click.option(
        "--weeks", type=click.Choice(["iso", "cdc"]), help="For weeks like 2022_50: ISO, or CDC's (MMWR)."
    ),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="For dates like 03/04/21."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="For numbers like 1,250."),
    click.option("--encoding", metavar="NAME", help="Of files that are not Unicode, such as cp1251."),
    *(click.option(column_flag(role), metavar="COLUMN", help=meaning) for role, meaning in _COLUMNS.items()),
]
_MODEL = {
    "engine": click.option(
        "--engine",
        type=click.Choice(["auto", "bp", "mcmc"]),
        default="auto",
        help="Belief propagation, or the exact sampler. auto samples cases and groups where that is affordable.",
    ),
    **_COURSE,
    "serial_interval": click.option(
        "--serial-interval",
        type=Number(0.01, MAX_STEPS),
        nargs=2,
        metavar="MEAN SD",
        help="Steps from a case's infection to those it causes.",
    ),
    "transmission": click.option(
        "--transmission", type=Number(0, 1, "auto"), help="Chance of infection per contact and step."
    ),
    "background": click.option(
        "--background",
        type=Number(0, 1, "auto", "time", "covariates"),
        default="time",
        help="Chance per step of infection from outside the contacts: one learned rate, a learned curve, "
        "or one that also varies with the covariates.",
    ),
    "prior": click.option(
        "--prior",
        type=click.Choice(["gaussian", "rademacher"]),
        default="gaussian",
        help="The law of the covariates' weights.",
    ),
    "threshold": click.option(
        "--threshold", type=Number(-math.inf, math.inf, "auto"), default="auto", help="Of the source prior."
    ),
    "noise": click.option(
        "--noise", type=Number(0, 1e6, "auto"), default="auto", help="Of the source prior."
    ),
    "solver": click.option(
        "--solver", type=click.Choice(["auto", "amp", "ep"]), default="auto", help="For the weights."
    ),
    "max_iter": click.option("--max-iter", type=click.IntRange(1), metavar="N", help="Most iterations."),
    "tol": click.option("--tol", type=CHANCE, help="The change at which a fit has converged."),
    "damping": click.option("--damping", type=Number(0, 0.99, "auto"), help="Higher is slower and steadier."),
    "n_threads": click.option(
        "--threads", "n_threads", type=click.IntRange(1, 1024), metavar="N", help="[default: all cores]"
    ),
    "seed": SEED,
}
_AHEAD = {
    "suggest": click.option(
        "--suggest",
        type=click.IntRange(1, 1000),
        metavar="N",
        help="Say which N people to test next, at the end.",
    ),
    "about": click.option(
        "--about",
        type=click.Choice(["sources", "cases"]),
        help="What those tests should tell.  [default: cases with --cases, or else sources]",
    ),
    "forecast": click.option(
        "--forecast",
        type=click.IntRange(1, MAX_STEPS),
        metavar="STEPS",
        help="Forecast this far past the end.",
    ),
}


def infer_options(command: Any) -> Any:
    """Add the flags for reading and for the model to a command."""
    for option in reversed([*_READING, *_MODEL.values(), *_AHEAD.values()]):
        command = option(command)
    return command


def disease_options(command: Any) -> Any:
    """Add the flags for the course of the disease to a command."""
    for option in reversed([*_COURSE.values(), *_SYMPTOMS]):
        command = option(command)
    return command


def course_parameters(options: dict[str, Any]) -> dict[str, Any]:
    """Return the dynamics and the periods that the flags mean, as the library takes them."""
    dynamics, period, latent = map(options.get, _COURSE)
    implied = "SEIR" if latent else "SIR" if period == "auto" else "dSIR" if period else "SI"
    dynamics = dynamics or implied
    if latent and dynamics != "SEIR":
        raise ValueError(
            f"--dynamics {dynamics} has no --latent-period. Leave it out, or pass --dynamics SEIR."
        )
    if dynamics in ("SIR", "SEIR"):
        periods = {"latent_period": latent or "auto"} if dynamics == "SEIR" else {}
        return {"dynamics": dynamics, "infectious_period": period or "auto", **periods}
    if (dynamics == "dSIR") != bool(period):
        raise ValueError("--dynamics dSIR needs --infectious-period, and --dynamics SI has none.")
    if period == "auto" or (period or 0) % 1:
        raise ValueError(
            "A fixed --infectious-period is a whole number of steps. For the mean of a random one, pass --dynamics SIR."
        )
    return {"dynamics": dynamics} | ({"infectious_period": int(period)} if period else {})


def split_options(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keywords for `read_study`, and the model's options. "ahead" holds the outlook's."""
    reading = {name: value for name, value in options.items() if value is not None}
    model = {name: reading.pop(name) for name in _MODEL if name in reading}
    reading["serial_interval"] = model.pop("serial_interval", None)  # the study keeps it
    ahead = {name: reading.pop(name) for name in _AHEAD if name in reading}
    if "suggest" in ahead:
        reading["will_test"] = True
        ahead |= {name: reading.get(name, usual) for name, usual in TEST_ACCURACY.items()}
    elif "about" in ahead:
        raise ValueError("--about says what the tests of --suggest N should tell, so pass that too.")
    model["ahead"] = ahead
    columns = {role: reading.pop(f"{role}_column") for role in _COLUMNS if f"{role}_column" in reading}
    return reading | {"columns": columns}, model
