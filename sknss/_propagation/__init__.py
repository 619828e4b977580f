"""The engine of belief propagation: the loop, the spreading side and the learning of rates."""

from .background import Background, HazardRule, Histogram, Regression
from .loop import Control
from .recovery import Recovery
from .solve import Memory, Plan, Solution, solve
from .spreading import Contradiction, Spreading, memory_needed
from .transmission import Transmission

__all__ = [
    "Background",
    "Contradiction",
    "Control",
    "HazardRule",
    "Histogram",
    "Memory",
    "Plan",
    "Recovery",
    "Regression",
    "Solution",
    "Spreading",
    "Transmission",
    "memory_needed",
    "solve",
]
