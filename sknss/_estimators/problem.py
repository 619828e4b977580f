"""What ``fit`` was given, read once and in the same way for every engine."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import warn
from .._inputs import (
    IndexedOutbreak,
    Rows,
    as_step,
    compile_records,
    gather,
    read_contacts,
    read_course,
    read_matrix,
    read_rows,
    require_consistent,
)
from .._memory import require_memory
from .._model import Contacts, Course, Likelihood, Matrix
from .._typing import Array, BoolArray, IntArray
from .settings import Settings

# Later times than this are more likely clock readings than counts of steps.
TIMESTAMP = 100_000


@dataclass(frozen=True)
class Problem:
    """What grows with the horizon or with F is made on request, after the engine has checked its room."""

    F: Any  # as the user gave it; None where its values are not used
    rows: Rows | None
    row_nodes: IntArray  # the node of each row of F
    index_counts_rows: bool  # whether a frame's index held row numbers rather than labels
    outbreak: IndexedOutbreak
    course: Course
    contacts: Contacts
    types: Array | None  # the label of each kind of contact
    horizon: int

    @property
    def labels(self) -> Array:
        return self.outbreak.index.labels

    @property
    def hidden(self) -> BoolArray:
        """The nodes that have no row of F."""
        hidden = np.ones(len(self.labels), bool)
        hidden[self.row_nodes] = False
        return hidden

    @property
    def n_possible_cases(self) -> int:
        """How many nodes are not known to be susceptible at the horizon."""
        return len(self.labels) - len(self.outbreak.records.spared_until(self.horizon))

    def require_room(self, n_bytes: float, n_pairs: int) -> None:
        advice = "Use longer steps, or a smaller part of the graph."
        if self.horizon >= TIMESTAMP:
            advice = (
                "The times look like timestamps or dates. Count steps (days, say) from the start instead."
            )
        what = f"{len(self.labels):,} nodes and {n_pairs:,} pairs in contact, over {self.horizon:,} steps,"
        require_memory(n_bytes, what, advice)
        if self.horizon >= 2**24:
            raise ValueError(
                f"A horizon of {self.horizon:,} steps is beyond the limit of {2**24 - 1:,}. {advice}"
            )

    def likelihood(self) -> Likelihood:
        likelihood = compile_records(self.outbreak.records, self.labels, self.course, self.horizon)
        require_consistent(likelihood, self.labels, self.course)
        return likelihood

    def matrix(self, n_threads: int) -> Matrix | None:
        return None if self.F is None or self.rows is None else read_matrix(self.F, self.rows, n_threads)


def read_problem(settings: Settings, F: Any, graph: Any, observations: Any) -> Problem:
    rows = None if F is None and not settings.uses_covariates else read_rows(F)
    outbreak, row_nodes, counts_rows = gather(rows, graph, observations, uses_F=settings.uses_covariates)
    edges = outbreak.edges
    course = read_course(
        settings.dynamics,
        settings.infectious_period,
        settings.infectivity,
        edges.index,
        settings.latent_period,
    )
    contacts, types = Contacts.none(), None
    if settings.uses_contacts:
        contacts, types = read_contacts(edges, settings.transmission, settings.contact_type, course)
    horizon = _horizon(settings, outbreak, contacts)
    F = F if settings.uses_covariates else None
    return Problem(F, rows, row_nodes, counts_rows, outbreak, course, contacts, types, horizon)


def _horizon(settings: Settings, outbreak: IndexedOutbreak, contacts: Contacts) -> int:
    last_seen = outbreak.last_seen
    horizon = (
        max(last_seen, outbreak.study_end)
        if settings.horizon is None
        else as_step(settings.horizon, "horizon")
    )
    if horizon < last_seen:
        raise ValueError(
            f"horizon is {horizon}, but the observations reach step {last_seen}. Raise it, or leave it None."
        )
    if horizon and contacts.time is not None and len(contacts.time) and contacts.time.min() >= horizon:
        warn(
            f"Every contact is at step {contacts.time.min()} or later, too late for the horizon of {horizon}. "
            "Put contacts and observations on the same clock."
        )
    return horizon
