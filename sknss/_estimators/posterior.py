"""What a fit keeps, as plain arrays, and how it answers for rows whose covariates it never saw."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._model import Course, Matrix
from .._priors import RULES, FlatRule, Rule
from .._propagation import HazardRule, Memory
from .._typing import Array, BoolArray, FloatArray, IntArray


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
    hidden_outside: FloatArray | None  # with a hazard rule, the hidden nodes' arrivals from outside
    memory: Memory
    _infectors: sp.csr_array | None = None

    @property
    def horizon(self) -> int:
        return self.belief.shape[1] - 2

    @property
    def course(self) -> Course:
        return Course(self.period, None)

    @property
    def infectors(self) -> sp.csr_array:
        if self._infectors is None:
            assert self.memory.spreading is not None
            self._infectors = self.memory.spreading.infectors()
        return self._infectors

    def needs_covariates(self, nodes: IntArray) -> bool:
        uses_them = not isinstance(self.rule, FlatRule) or self.hazard_rule is not None
        return uses_them and bool(self.hidden[nodes].any())

    def joined(self, nodes: IntArray, F: Matrix) -> FloatArray:
        """These nodes' beliefs, where each hidden one swaps the base rates for those of its row of F."""
        belief, new = self.belief[nodes], self.hidden[nodes]
        weights = belief[new].astype(float)
        if self.hazard_rule is not None and self.hidden_outside is not None:
            outside = self.hidden_outside[np.cumsum(self.hidden)[nodes[new]] - 1]
            hazard = self.hazard_rule.hazard(F)[new].clip(1e-13, 1 - 1e-7)
            usual = self.hazard_rule.usual
            spared = np.exp(np.cumsum(np.log1p(-hazard) - np.log1p(-usual), axis=1).clip(-600, 600))
            from_contacts = (weights[:, 1:-1] - outside).clip(min=0)
            weights[:, 1:-1] = spared * (
                from_contacts + outside * hazard / (1 - hazard) * (1 - usual) / usual
            )
            if self.horizon:
                weights[:, -1] *= spared[:, -1]
        if not isinstance(self.rule, FlatRule):
            chance = self.rule.proba(F)[new].clip(1e-13, 1 - 1e-13)
            weights[:, 0] *= chance / (1 - chance) / self.base_odds
        belief[new] = weights / weights.sum(axis=1, keepdims=True)
        return belief

    def to_plain(self) -> dict[str, Any]:
        """Everything but the messages, which are large and serve only the infectors and warm starts."""
        state = {
            field.name: getattr(self, field.name) for field in fields(self) if field.name != "_infectors"
        }
        kind = next(name for name, rule in RULES.items() if isinstance(self.rule, rule))
        infectors, memory = self.infectors, self.memory
        return state | {
            "rule": (kind, self.rule._asdict()),
            "hazard_rule": self.hazard_rule and self.hazard_rule._asdict(),
            "memory": {name: getattr(memory, name) for name in ("source_rate", "rate", "background_level")},
            "infectors": (infectors.data, infectors.indices, infectors.indptr),
        }

    @classmethod
    def from_plain(cls, state: dict[str, Any]) -> "Posterior":
        state = dict(state)
        kind, rule = state["rule"]
        state.update(
            rule=RULES[kind](**rule),
            hazard_rule=state["hazard_rule"] and HazardRule(**state["hazard_rule"]),
            memory=Memory(**state["memory"]),
            _infectors=sp.csr_array(state.pop("infectors"), shape=(len(state["labels"]),) * 2),
        )
        return cls(**state)
