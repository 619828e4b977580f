"""Turn the command's options into an estimator, of the engine that suits the study."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from sknss import BPOnly, MCMCSourceEstimator, SpreadingSourceEstimator
from sknss.io import InputError, Study

from ._options import course_parameters

# The flags that only belief propagation has, with the values at which they ask nothing of the sampler.
_NOT_SAMPLED = {
    "prior": "gaussian",
    "threshold": "auto",
    "noise": "auto",
    "solver": "auto",
    "damping": "auto",
}
# What one chain may spend, in about nanoseconds, and the fewest draws that are worth it.
_BUDGET, _FEWEST_DRAWS = 2e10, 500
_DROWNING_NOISE = 1e4  # beside standardised covariates


class Engine(NamedTuple):
    """An unfitted estimator, and why it is that one."""

    estimator: Any
    name: str  # "bp" or "mcmc"
    why: str

    @property
    def in_words(self) -> str:
        """Which engine was taken."""
        how = "the exact sampler" if self.name == "mcmc" else "belief propagation, the faster engine"
        return f"Fitted by {how} (--engine {self.name}){self.why and ', ' + self.why}."


def choose_engine(study: Study, options: dict[str, Any]) -> Engine:
    """Refuse the options that do not suit the study. Without covariates, belief propagation is `BPOnly`."""
    parameters = _parameters(study, options)
    asked, n_draws = parameters.pop("engine"), int(_BUDGET / _work_of_draw(study, parameters))
    own_flags = [name for name, idle in _NOT_SAMPLED.items() if parameters.get(name, idle) != idle]
    name, why = asked, ""
    ahead, is_latent = parameters.pop("ahead"), parameters["dynamics"] == "SEIR"
    causes = ["--dynamics SEIR"] * is_latent + [
        f"--{flag}" for flag in ("suggest", "forecast") if flag in ahead
    ]
    if causes:
        if asked == "bp":
            raise InputError(f"{causes[0]} needs the sampler. Leave out --engine bp.")
        name = "mcmc"
        if asked == "auto" and ahead:
            parameters.setdefault("max_iter", max(n_draws, _FEWEST_DRAWS))
    elif asked == "auto" and not is_clustered(study):
        name = "bp"
    elif asked == "auto" and own_flags:
        name, why = "bp", f"since only it has --{own_flags[0]}"
    elif asked == "auto" and n_draws < _FEWEST_DRAWS:
        name, why = "bp", "since sampling this many contacts would take too long"
    elif asked == "auto":
        name = "mcmc"
        parameters.setdefault("max_iter", n_draws)
    if name == "bp":
        return Engine(_propagating(study, parameters), name, why)
    if own_flags:
        cause = next(iter(causes), "--engine mcmc")
        raise InputError(f"{cause} is fitted by sampling, which has no --{own_flags[0]}. Leave it out.")
    sampled = {key: value for key, value in parameters.items() if key not in _NOT_SAMPLED}
    return Engine(MCMCSourceEstimator(start="auto" if study.lists_cases else 0, **sampled), name, why)


def is_clustered(study: Study) -> bool:
    """Whether the study has cases or groups, which the sampler suits."""
    return study.lists_cases or has_groups(study)


def has_groups(study: Study) -> bool:
    """Whether any ``--group`` was given."""
    return any("groups" in file for file in study.files.values())


def shows(study: Study, state: str) -> bool:
    """Whether anybody was seen in this state."""
    rows = study.events if study.tests is None else study.tests
    return "state" in rows and bool((rows["state"] == state).any())


def _parameters(study: Study, options: dict[str, Any]) -> dict[str, Any]:
    parameters = options | course_parameters(options)
    parameters["random_state"] = parameters.pop("seed")
    if parameters["dynamics"] != "SEIR" and shows(study, "E"):
        raise InputError("Some people were seen in the latent state E. Pass --dynamics SEIR.")
    if parameters["dynamics"] == "SI" and shows(study, "R"):
        raise InputError(
            "Some people were seen as recovered. Say how many steps that takes with --infectious-period, or "
            "learn it with --dynamics SIR."
        )
    # Periods describe the timing themselves, so the listed pairs' serial interval yields to them.
    if study.serial_interval and (
        parameters["dynamics"] == "SI" or "serial_interval_pairs" not in study.events_file
    ):
        parameters["infectivity"] = study.infectivity
    if "transmission" in study.contacts:
        parameters.setdefault("transmission", "edges")
    # With a rate for each contact, the kinds keep a pair's contact at home apart from the one at work.
    if (
        "type" in study.contacts
        and len(study.contacts)
        and parameters.get("transmission", "auto") in ("auto", "edges")
    ):
        parameters["contact_type"] = "type"
    if parameters["background"] == "covariates" and study.F is None:
        raise InputError("--background covariates needs covariates: pass --nodes.")
    if study.lists_cases and parameters["background"] == 0:
        raise InputError("With --cases the first case comes from outside too, so --background cannot be 0.")
    return parameters


def _propagating(study: Study, parameters: dict[str, Any]) -> Any:
    # Where the start is unknown, time 0 gets its share of one introduction, whatever the covariates.
    rate = 1 / (study.outbreak.population * (study.clock.horizon + 1))
    if study.F is None:
        known: dict[str, Any] = {"source_rate": rate} if study.lists_cases else {}
        return BPOnly(
            **{key: value for key, value in parameters.items() if key in BPOnly().get_params()}, **known
        )
    if study.lists_cases:
        parameters = parameters | {
            "noise": _DROWNING_NOISE,
            "threshold": float(ndtri(rate)) * _DROWNING_NOISE,
        }
        if isinstance(parameters["background"], str):
            parameters["background"] = "covariates"
    return SpreadingSourceEstimator(**parameters)


def _work_of_draw(study: Study, parameters: dict[str, Any]) -> float:
    """In about nanoseconds. It is counted and not timed, so that every machine takes the same engine."""
    n_people, n_steps, n_ages = len(study.nodes), study.clock.horizon, len(parameters.get("infectivity", ()))
    is_random = parameters["dynamics"] in ("SIR", "SEIR")
    is_exact = (
        study.events_file["kind"] == "onsets" and "incubation" not in study.events_file and not is_random
    )
    n_open = n_people - len(study.events) * is_exact  # whose times must be drawn
    degree = 2 * len(study.contacts) / n_people
    visit = 300 + 12 * n_steps + degree * (30 + 5 * n_ages) * (1 + 4 * (is_random and n_ages > 0))
    visit += is_random * 40 * n_steps * (1 + n_ages / 4)
    n_columns = 0 if study.F is None else np.shape(study.F)[1]
    learning = 1000 * n_steps + bool(n_columns) * 40 * n_people * (5 * n_steps + n_columns)
    return 3 * n_open * visit + n_people * (200 + 40 * degree) + learning
