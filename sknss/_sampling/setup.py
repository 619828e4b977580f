"""A problem as the chains read it. The fields are those of `Setup` in _native/sampling/setup.h."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._kernels import CHAIN_LEAD
from .._memory import require_memory
from .._model import (
    PRIOR_CASES,
    PRIOR_NODES,
    RATE_VARIANCE,
    USUAL_EFFECT,
    USUAL_PROBIT,
    USUAL_RISE,
    Contacts,
    Course,
    Duration,
    Layout,
    Likelihood,
    Matrix,
    Unlisted,
    usual_rate,
)
from .._typing import FloatArray, IntArray

MOST_COVARIATES = 2000
LITTLE_SEEN = 8  # observed nodes in a part of the graph
FORBIDDEN = -1e5  # the log weight of what cannot happen, as in history.h


class Design(NamedTuple):
    """Covariates on their principal axes, where weights are nearly independent and their Gaussian prior is the same."""

    values: FloatArray  # (F - centre) @ axes / unit
    power: FloatArray
    node: IntArray
    centre: FloatArray
    axes: FloatArray
    unit: float

    @classmethod
    def none(cls) -> "Design":
        return cls(
            np.empty((0, 0), np.float32),
            np.empty(0),
            np.empty(0, np.int32),
            np.empty(0),
            np.empty((0, 0)),
            1.0,
        )

    @classmethod
    def of(cls, F: Matrix, row_nodes: IntArray) -> "Design":
        advice = "Use fewer covariates, or SpreadingSourceEstimator."
        if F.n_columns > MOST_COVARIATES:
            raise ValueError(
                f"The sampler takes up to {MOST_COVARIATES:,} covariates, and F has {F.n_columns:,}. {advice}"
            )
        require_memory(20.0 * F.n_rows * F.n_columns, "The sampler's copy of F", advice)
        centre, unit = F.moments.mean, float(np.sqrt(F.moments.variance.sum())) or 1.0
        rows = (F.sample(F.n_rows) - centre) / unit
        power, axes = linalg.eigh(rows.T @ rows / F.n_rows)
        values = np.ascontiguousarray(rows @ axes, np.float32)
        return cls(values, power.clip(min=0), row_nodes.astype(np.int32), centre, axes, unit)

    @property
    def n_columns(self) -> int:
        return len(self.power)


@dataclass(frozen=True)
class Sources:
    count: int  # 0 where they are independent
    start_floats: bool
    probit: float = USUAL_PROBIT
    learns_probit: bool = False
    design: Design = field(default_factory=Design.none)

    @property
    def are_drawn(self) -> bool:
        """Whether step 0 has a source rate of its own."""
        return not self.count and not self.start_floats


@dataclass(frozen=True)
class Outside:
    hazard: FloatArray  # (1 or n_nodes, horizon + 1), from step 0; unused where there are levels
    n_levels: int = 0  # learned, for the first steps; later steps keep the last
    prior_trials: float = PRIOR_NODES
    design: Design = field(default_factory=Design.none)
    prior_cases = PRIOR_CASES
    usual_rise, usual_effect = USUAL_RISE, USUAL_EFFECT


class Stage(NamedTuple):
    is_random: bool = False
    is_learned: bool = False
    ending: float = 0.0
    chances: FloatArray | None = None

    @classmethod
    def of(cls, duration: Duration | None, horizon: int) -> "Stage":
        if duration is None:
            return cls()
        if duration.table is not None:
            return cls(True, chances=duration.chances(horizon + CHAIN_LEAD))
        return cls(True, duration.is_learned, 1 / duration.expected(horizon))


class Setup:
    rate_variance = RATE_VARIANCE

    def __init__(
        self,
        layout: Layout,
        contacts: Contacts,
        course: Course,
        likelihood: Likelihood,
        sources: Sources,
        outside: Outside,
        unlisted: Unlisted,
    ) -> None:
        self.layout, self.contacts, self.sources, self.outside = layout, contacts, sources, outside
        self.horizon, n_nodes = likelihood.horizon, len(layout.node)
        self.position, self.unlisted = layout.position, unlisted
        self.window = likelihood.window.copy()
        self.log_likelihood = likelihood.log_rows.clip(min=FORBIDDEN)
        # An infection from outside that cannot fail is a last possible time.
        certain = np.column_stack([outside.hazard == 1, np.ones(len(outside.hazard), bool)])
        self.window[:, 1] = np.minimum(self.window[:, 1], certain.argmax(axis=1))
        self.course, self.stages, self.n_stages = course, likelihood.stages, len(course.durations)
        self.latent, self.infectious = (
            Stage.of(each, self.horizon) for each in (course.latent, course.infectious)
        )
        self.stage_window = self.log_factors = None
        if self.stages is not None:
            self.stage_window, self.log_factors = (
                self.stages.window,
                self.stages.log_factors.clip(min=FORBIDDEN),
            )
        self.cases, self.parts = self._cases_in_parts()

        self.band, factors = course.bands(n_nodes, self.horizon)
        self.infectivity = None if course.profile is None else factors
        self.learns_rate = contacts.rate is None
        self.rate = np.zeros(contacts.n_kinds + 1)
        if contacts.rate is None:
            self.rate[1:] = usual_rate(contacts, course, n_nodes, self.horizon)
        else:
            self.rate[1:] = contacts.rate * course.peak

    @property
    def last_entry(self) -> int:
        """The last step at which a source may come."""
        return self.horizon if self.sources.start_floats else 0

    def _cases_in_parts(self) -> tuple[IntArray, IntArray]:
        """The nodes that may be infected, part by part, and a row of `Part` for each part that is worth a replay."""
        first, last, row = self.window.T
        is_case = first <= self.horizon
        # A fixed number of sources ties all parts together.
        part = np.zeros(len(first), int) if self.sources.count else self.layout.parts(among=is_case)
        cases = np.flatnonzero(is_case)[np.argsort(part[is_case], kind="stable")].astype(np.int32)
        last_seen = np.where(last <= self.horizon, last, first - 1)
        changes = np.diff(self.log_likelihood) != 0
        last_tested = (changes * np.arange(1, self.horizon + 2)).max(axis=1) - 1
        last_seen[row >= 0] = np.maximum(last_seen[row >= 0], last_tested[row[row >= 0]])
        if self.stages is not None:
            window = self.stages.window
            bounds = np.where(window[:, 1:4:2] <= self.horizon, window[:, 1:4:2], window[:, 0:4:2] - 1)
            last_seen = np.maximum(last_seen, bounds.max(axis=1))
            tested = window[:, 4] >= 0
            last_tested = ((self.stages.log_factors != 0) * np.arange(self.horizon + 1)).max(axis=1)
            last_seen[tested] = np.maximum(last_seen[tested], last_tested[window[tested, 4]])
        _, starts, sizes = np.unique(part[cases], return_index=True, return_counts=True)
        latest = np.maximum.reduceat(last_seen[cases], starts)
        little_seen = np.add.reduceat(last_seen[cases] >= 0, starts, dtype=int) <= LITTLE_SEEN
        parts = np.column_stack([starts, sizes, latest, little_seen]).astype(np.int32)
        return cases, parts[(sizes > 1) & (little_seen | (latest < self.horizon))]

    def log_weights(self, nodes: IntArray) -> FloatArray:
        """What the observations say of these nodes' times, shape (len(nodes), horizon + 2)."""
        likelihood = Likelihood(self.window, self.log_likelihood, self.horizon, self.stages)
        logs = likelihood.of(nodes)
        if self.stages is not None:
            with np.errstate(divide="ignore"):
                logs += np.log(likelihood.of_stages(nodes, self.course))
        return np.where(
            (logs > FORBIDDEN) & (np.arange(self.horizon + 2) <= self.window[nodes, 1:2]), logs, -np.inf
        )
