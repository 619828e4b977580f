"""What a fit keeps, as plain arrays, and how it answers for rows whose covariates it never saw."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .._model import Course, Matrix
from .._priors import RULES, FlatRule, Rule
from .._propagation import HazardRule, Memory
from .._sampling import JointDraws
from .._typing import Array, BoolArray, FloatArray, IntArray
from .stages import LaterStages

# A pickle holds these only where the fit has them.
OPTIONAL = ("first_case", "late_source", "stages", "joint")


class Beliefs(NamedTuple):
    """Weights of some nodes' infection times, and the part of each row's total that is "a source"."""

    times: FloatArray
    source: FloatArray


@dataclass
class Posterior:
    labels: Array
    n_rows: int  # the first nodes are those that have rows
    index_counts_rows: bool  # whether a frame's index held row numbers rather than labels
    belief: FloatArray  # (n_nodes, horizon + 2)
    period: IntArray | None
    rule: Rule
    hidden: BoolArray  # nodes that were fitted at the base rate, for want of covariates
    base_odds: float
    hazard_rule: HazardRule | None
    hidden_outside: (
        FloatArray | None
    )  # where `joined` needs them, the hidden nodes' arrivals from outside by step
    memory: Memory | None  # of belief propagation
    known_infectors: sp.csr_array | None = None  # belief propagation finds them on request
    # The sampler's alone. Where sources may come after step 0, their chance is not a column of the belief.
    first_case: FloatArray | None = None
    late_source: FloatArray | None = None
    joint: JointDraws | None = None
    stages: LaterStages | None = None  # where the course is random

    @property
    def horizon(self) -> int:
        return self.belief.shape[1] - 2

    @property
    def course(self) -> Course:
        return Course(self.period, None) if self.stages is None else self.stages.course

    @property
    def infectors(self) -> sp.csr_array:
        if self.known_infectors is None:
            assert self.memory is not None and self.memory.spreading is not None
            self.known_infectors = self.memory.spreading.infectors()
        return self.known_infectors

    def of(self, nodes: IntArray | slice) -> Beliefs:
        belief = self.belief[nodes]
        return Beliefs(belief, belief[:, 0] if self.late_source is None else self.late_source[nodes])

    def prior(self, F: Matrix) -> FloatArray:
        """Each row's chance of being a source, from its covariates alone."""
        if self.late_source is None or self.hazard_rule is None:
            return self.rule.proba(F)
        spared = 1 - self.hazard_rule.hazard(F)
        return 1 - spared[:, 0] * spared[:, : self.horizon].prod(axis=1)

    def needs_covariates(self, nodes: IntArray) -> bool:
        uses_them = not isinstance(self.rule, FlatRule) or self.hazard_rule is not None
        return uses_them and bool(self.hidden[nodes].any())

    def joined(self, nodes: IntArray, F: Matrix) -> Beliefs:
        """These nodes' beliefs, where each hidden one swaps the base rates for those of its row of F."""
        (belief, source), new = self.of(nodes), self.hidden[nodes]
        weights = belief[new].astype(float)
        # By step, the weight of an arrival from outside. At step 0 there is no other.
        before = np.zeros((len(weights), self.horizon + 1))
        if self.hidden_outside is not None:
            known = self.hidden_outside[np.cumsum(self.hidden)[nodes[new]] - 1]
            before[:, before.shape[1] - known.shape[1] :] = known
        before[:, 0] = weights[:, 0]
        weights[:, :-1] = (weights[:, :-1] - before).clip(min=0)
        outside = before.copy()
        if self.hazard_rule is not None and len(self.hazard_rule.level):
            steps = np.arange(self.horizon + 1)
            hazard = self.hazard_rule.hazard(F)[new].clip(1e-13, 1 - 1e-7)[:, (steps - 1).clip(min=0)]
            usual = self.hazard_rule.usual[(steps - 1).clip(min=0)]
            if self.late_source is None:
                hazard[:, 0] = usual[0]
            spared = np.exp(np.cumsum(np.log1p(-hazard) - np.log1p(-usual), axis=1).clip(-600, 600))
            weights *= np.column_stack([spared, spared[:, -1]])
            outside *= spared * hazard / (1 - hazard) * (1 - usual) / usual
        if not isinstance(self.rule, FlatRule):
            chance = self.rule.proba(F)[new, None].clip(1e-13, 1 - 1e-13)
            outside[:, : 1 if self.late_source is None else None] *= chance / (1 - chance) / self.base_odds
        weights[:, :-1] += outside
        total = weights.sum(axis=1)
        belief[new] = weights / total[:, None]
        if self.late_source is not None:
            share = (source[new] / before.sum(axis=1).clip(min=1e-300)).clip(max=1)  # the rest is a contact's
            source[new] = share * outside.sum(axis=1) / total
        return Beliefs(belief, belief[:, 0] if self.late_source is None else source)

    def to_plain(self) -> dict[str, Any]:
        """Everything but the messages, which are large and serve only the infectors and warm starts."""
        infectors, memory = self.infectors, self.memory
        state = {name: value for name, value in vars(self).items() if name != "known_infectors"}
        state = {name: value for name, value in state.items() if value is not None or name not in OPTIONAL}
        if self.stages is not None:
            state["stages"] = self.stages.to_plain()
        if self.joint is not None:
            state["joint"] = self.joint._asdict()
        kind = next(name for name, rule in RULES.items() if isinstance(self.rule, rule))
        return state | {
            "rule": (kind, self.rule._asdict()),
            "hazard_rule": self.hazard_rule and self.hazard_rule._asdict(),
            "memory": memory
            and {name: getattr(memory, name) for name in ("source_rate", "rate", "background_level")},
            "infectors": (infectors.data, infectors.indices, infectors.indptr),
        }

    @classmethod
    def from_plain(cls, state: dict[str, Any]) -> "Posterior":
        state = dict(state)
        if "stages" in state:
            state["stages"] = LaterStages.from_plain(state["stages"])
        if "joint" in state:
            state["joint"] = JointDraws(**state["joint"])
        kind, rule = state["rule"]
        state.update(
            rule=RULES[kind](**rule),
            hazard_rule=state["hazard_rule"] and HazardRule(**state["hazard_rule"]),
            memory=state["memory"] and Memory(**state["memory"]),
            known_infectors=sp.csr_array(state.pop("infectors"), shape=(len(state["labels"]),) * 2),
        )
        return cls(**state)
