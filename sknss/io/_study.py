"""A study, as it was read from its files."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from sknss import Observations, Outbreak, serial_interval
from sknss._inputs import gamma_law, read_incubation
from sknss._typing import BoolArray, FloatArray

from ._clock import Clock
from ._contacts import to_graph
from ._wording import count

# The types of the contacts that have none of their own.
CONTACT, LISTED = "contact", "listed infector"
_LEAST_INFECTIVITY = 0.03
_NEGLIGIBLE = 1e-6
_LONG_DELAYS = 0.05  # the share of reports that may come at any time after the onset


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What :func:`read_study` found. Fit it with ``estimator.fit(study.F, study.outbreak)``.

    Attributes
    ----------
    nodes : list of str
        Everybody in any of the tables, in the order of the rows of ``F`` and ``outbreak``.
    contacts : DataFrame
        ``source`` and ``target``; ``time`` (in steps), ``type`` and ``transmission`` where given. With cases or
        groups, ``directed`` and ``listed`` say which infect one way, and which were given as who infected whom.
    events : DataFrame
        ``node`` and ``time`` (in steps), with ``state`` or ``positive``. With neither these are
        onsets, and NaN means "not by the end".
    covariates : DataFrame or None
        The covariates before encoding.
    F : DataFrame or None
        The covariates scaled, one-hot encoded and imputed. None if there are none.
    encoder : Pipeline or None
        What turned ``covariates`` into ``F``.
    clock : Clock
    files : dict
        How each file was read.
    notes : list of str
        Every guess, and everything that was left out.
    cautions : list of str
        The readings that may make the result wrong, each with the flag that settles it.
    intervals : dict
        The first and the last step of each onset that was given as a range. These are not in ``events``.
    undated : dict
        The cases without an onset, each with the step of its report, or None. These are not in ``events``.
    tests : DataFrame or None
        The states or tests that were given beside the cases, in the form of ``events``.
    population : int or None
        How many people were at risk, where that is not just the ``nodes``.
    serial_interval : (mean, std) or None
        In steps: as given, or from the listed pairs of infector and case.
    outbreak : Outbreak
    """

    nodes: list[str]
    contacts: pd.DataFrame
    events: pd.DataFrame
    covariates: pd.DataFrame | None
    F: pd.DataFrame | None
    encoder: Pipeline | None
    clock: Clock
    files: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    intervals: dict[str, tuple[int, int]] = field(default_factory=dict)
    undated: dict[str, int | None] = field(default_factory=dict)
    tests: pd.DataFrame | None = None
    population: int | None = None
    serial_interval: tuple[float, float] | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Older pickles lack these.
        vars(self).update({"cautions": [], "intervals": {}, "undated": {}, **state})

    @property
    def lists_cases(self) -> bool:
        """Whether the study was read from a list of cases, so that its start is unknown."""
        return "cases" in self.files

    @property
    def events_file(self) -> dict[str, Any]:
        """How the file of the ``events`` was read."""
        return self.files["cases" if self.lists_cases else "observations"]

    @property
    def n_cases(self) -> int:
        """How many people have an onset, or are ``undated``."""
        return (
            int(self.events["time"].count()) * (self.events_file["kind"] == "onsets")
            + len(self.intervals)
            + len(self.undated)
        )

    @property
    def one_way(self) -> BoolArray:
        """For each of the ``contacts``, whether only its source can infect its target."""
        if "directed" in self.contacts:
            return self.contacts["directed"].to_numpy(bool)
        return np.full(len(self.contacts), self.files["contacts"]["directed"])

    @cached_property
    def infectivity(self) -> FloatArray | None:
        """The serial interval as the estimators take it. One from the listed pairs allows every one of them."""
        if self.serial_interval is None:
            return None
        if "serial_interval_pairs" not in self.events_file:
            return serial_interval(*self.serial_interval)
        # The incubations of both spread the onsets further apart than the infections.
        (mean, std), blur = self.serial_interval, self.events_file.get("incubation", (0, 0))[1]
        profile = serial_interval(mean, max(std**2 - 2 * blur**2, std**2 / 4) ** 0.5)
        longest = max(int(self.events_file["longest_interval"]), len(profile))
        return np.pad(profile, (0, longest - len(profile))).clip(min=_LEAST_INFECTIVITY)

    @cached_property
    def graph(self) -> Any:
        """The contacts, as the estimators and the plots take them."""
        return to_graph(self.contacts, self.one_way)

    @cached_property
    def outbreak(self) -> Outbreak:
        """The graph and the observations, with one row for each of ``nodes``."""
        if self.events_file["kind"] != "onsets":
            observations = self._statuses(self.events)
        else:
            observations = (
                self._onsets() if self.tests is None else self._onsets() + self._statuses(self.tests)
            )
        return Outbreak(self.graph, observations, nodes=self.nodes, population=self.population)

    def _statuses(self, rows: pd.DataFrame) -> Observations:
        how, horizon = self.files["observations"], self.clock.horizon
        if how["kind"] == "tests":
            return Observations.from_tests(rows, how["sensitivity"], how["specificity"], horizon=horizon)
        return Observations(rows, horizon=horizon)

    def _onsets(self) -> Observations:
        how, horizon = self.events_file, self.clock.horizon
        incubation = read_incubation(gamma_law(*how["incubation"])) if "incubation" in how else np.ones(1)
        if self.lists_cases:  # the far tail would make the sampler weigh every earlier step
            incubation = incubation[incubation.cumsum() - incubation < 1 - _NEGLIGIBLE]
        if "incubation" in how:
            onsets = {**dict(zip(self.events["node"], self.events["time"], strict=True)), **self.intervals}
            observations = self._delayed(onsets, incubation, how["asymptomatic"])
        else:
            observations = Observations.from_sensors(self.events.set_index("node")["time"], horizon)
            if self.intervals:
                observations += Observations.from_intervals(self.intervals, horizon)
        if not self.undated:
            return observations
        reported = {node: step for node, step in self.undated.items() if step is not None}
        observations += self._delayed(
            {node: (0, horizon) for node in self.undated if node not in reported}, incubation
        )
        if "report_delay" not in how:
            return observations + Observations([(node, step, "IR") for node, step in reported.items()])
        stays = 1 - 1 / (how["report_delay"] + 1.5)
        delay = (1 - _LONG_DELAYS) * (1 - stays) * stays ** np.arange(horizon + 1) + _LONG_DELAYS / (
            horizon + 1
        )
        return observations + self._delayed(reported, np.convolve(incubation, delay / delay.sum()))

    def _delayed(self, seen: dict[str, Any], delay: FloatArray, never: float = 0.0) -> Observations:
        """What is ``seen`` some steps after the infection. Too early for any within the study, it marks a source."""
        shortest, horizon = np.argmax(delay > 0), self.clock.horizon
        sources = {node: 0 for node, step in seen.items() if np.max(step) <= min(shortest, horizon)}
        later = {node: step for node, step in seen.items() if node not in sources}
        return Observations.from_sensors(sources, horizon) + Observations.from_onsets(
            later, delay, horizon, never
        )

    def __repr__(self) -> str:
        return (
            f"<Study of {count(len(self.nodes), 'person', 'people')}, {count(len(self.contacts), 'contact')} "
            f"and {count(len(self.events), 'observation')}, from {self.clock.label(0)} to "
            f"{self.clock.label(self.clock.horizon)}>"
        )
