"""Simulated outbreaks, with their truth."""

from ._make import make_outbreak
from ._simulate import simulate

__all__ = ["make_outbreak", "simulate"]
