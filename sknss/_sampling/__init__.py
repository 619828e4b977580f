"""The engine that draws from the exact posterior: chains, their tuning and their diagnostics."""

from .batches import memory_needed
from .diagnosis import Diagnosis
from .joint import JointDraws, choose_tests
from .run import NoHistory, Schedule, sample
from .setup import Design, Outside, Setup, Sources
from .summary import Parameters, Summary, summarise

__all__ = [
    "Design",
    "Diagnosis",
    "JointDraws",
    "NoHistory",
    "Outside",
    "Parameters",
    "Schedule",
    "Setup",
    "Sources",
    "Summary",
    "choose_tests",
    "memory_needed",
    "sample",
    "summarise",
]
