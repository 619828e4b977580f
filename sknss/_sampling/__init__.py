"""The engine that draws from the exact posterior: chains, their tuning and their diagnostics."""

from .batches import memory_needed
from .diagnosis import Diagnosis
from .run import NoHistory, Schedule, sample
from .setup import Design, Outside, Setup, Sources
from .summary import Parameters, Summary, summarise

__all__ = [
    "Design",
    "Diagnosis",
    "NoHistory",
    "Outside",
    "Parameters",
    "Schedule",
    "Setup",
    "Sources",
    "Summary",
    "memory_needed",
    "sample",
    "summarise",
]
