"""What ``fit`` was given, read once and in the same way for every engine."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import warn
from .._inputs import (
    Outbreak,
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
from .._model import Contacts, Course, Likelihood, Matrix
from .._resources import require_memory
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
    outbreak: Outbreak
    course: Course
    contacts: Contacts
    types: Array | None  # the label of each kind of contact
    horizon: int

    @property
    def labels(self) -> Array:
        return self.outbreak._edges.index.labels

    @property
    def last_seen(self) -> int:
        return _last_seen(self.outbreak)

    @property
    def hidden(self) -> BoolArray:
        """The nodes that have no row of F."""
        hidden = np.ones(len(self.labels), bool)
        hidden[self.row_nodes] = False
        return hidden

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
        likelihood = compile_records(self.outbreak._records, self.labels, self.course, self.horizon)
        require_consistent(likelihood, self.labels)
        return likelihood

    def matrix(self, n_threads: int) -> Matrix | None:
        return None if self.F is None or self.rows is None else read_matrix(self.F, self.rows, n_threads)


def read_problem(settings: Settings, F: Any, graph: Any, observations: Any) -> Problem:
    rows = None if F is None and not settings.uses_covariates else read_rows(F)
    outbreak, row_nodes = gather(rows, graph, observations, uses_F=settings.uses_covariates)
    counts_rows = rows is not None and rows.index is not None and outbreak._names_rows_of(rows)
    edges = outbreak._edges
    course = read_course(settings.dynamics, settings.infectious_period, settings.infectivity, edges.index)
    contacts, types = Contacts.none(), None
    if settings.uses_contacts:
        contacts, types = read_contacts(edges, settings.transmission, settings.contact_type, course)
    horizon = _horizon(settings, outbreak, contacts)
    F = F if settings.uses_covariates else None
    return Problem(F, rows, row_nodes, counts_rows, outbreak, course, contacts, types, horizon)


def _last_seen(outbreak: Outbreak) -> int:
    return int(outbreak._records.time.max(initial=0))


def _horizon(settings: Settings, outbreak: Outbreak, contacts: Contacts) -> int:
    last_seen = _last_seen(outbreak)
    horizon = (
        max(last_seen, outbreak._study_end)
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
