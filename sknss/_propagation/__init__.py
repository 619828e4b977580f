"""The engine of belief propagation: the loop, the spreading side and the learning of rates."""

from .background import Background, HazardRule, Histogram, Regression
from .layout import Layout
from .loop import Control
from .solve import Memory, Plan, Solution, solve
from .spreading import Contradiction, Spreading, memory_needed
from .transmission import Transmission

__all__ = [
    "Background",
    "Contradiction",
    "Control",
    "HazardRule",
    "Histogram",
    "Layout",
    "Memory",
    "Plan",
    "Regression",
    "Solution",
    "Spreading",
    "Transmission",
    "memory_needed",
    "solve",
]
