"""A study, as it was read from its files."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from sknss import Observations, Outbreak
from sknss._inputs import gamma_law, read_incubation
from sknss._typing import FloatArray

from ._clock import Clock
from ._contacts import to_graph
from ._wording import count


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What :func:`read_study` found. Fit it with ``estimator.fit(study.F, study.outbreak)``.

    Attributes
    ----------
    nodes : list of str
        Everybody in any of the tables, in the order of the rows of ``F`` and ``outbreak``.
    contacts : DataFrame
        ``source`` and ``target``; ``time`` (in steps), ``type`` and ``transmission`` where given.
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

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"cautions": [], "intervals": {}, **state})  # older pickles lack these

    @cached_property
    def graph(self) -> Any:
        """The contacts, as the estimators and the plots take them."""
        return to_graph(self.contacts, directed=self.files["contacts"]["directed"])

    @cached_property
    def outbreak(self) -> Outbreak:
        """The graph and the observations, with one row for each of ``nodes``."""
        how, horizon = self.files["observations"], self.clock.horizon
        if "incubation" in how:
            observations = self._symptoms(read_incubation(gamma_law(*how["incubation"])), how["asymptomatic"])
        elif how["kind"] == "onsets":
            observations = Observations.from_sensors(self.events.set_index("node")["time"], horizon)
            if self.intervals:
                observations += Observations.from_intervals(self.intervals, horizon)
        elif how["kind"] == "tests":
            accuracy = how["sensitivity"], how["specificity"]
            observations = Observations.from_tests(self.events, *accuracy, horizon=horizon)
        else:
            observations = Observations(self.events, horizon=horizon)
        return Outbreak(self.graph, observations, nodes=self.nodes)

    def _symptoms(self, incubation: FloatArray, asymptomatic: float) -> Observations:
        """An onset too early for any infection within the study marks a source."""
        onsets = {**dict(zip(self.events["node"], self.events["time"], strict=True)), **self.intervals}
        shortest, horizon = np.argmax(incubation > 0), self.clock.horizon
        sources = {node: 0 for node, onset in onsets.items() if np.max(onset) <= min(shortest, horizon)}
        later = {node: onset for node, onset in onsets.items() if node not in sources}
        return Observations.from_sensors(sources, horizon) + Observations.from_onsets(
            later, incubation, horizon, asymptomatic
        )

    def __repr__(self) -> str:
        return (
            f"<Study of {count(len(self.nodes), 'person', 'people')}, {count(len(self.contacts), 'contact')} "
            f"and {count(len(self.events), 'observation')}, from {self.clock.label(0)} to "
            f"{self.clock.label(self.clock.horizon)}>"
        )
