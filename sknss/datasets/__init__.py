"""Simulated outbreaks, with their truth."""

from ._line_list import make_line_list
from ._make import make_outbreak
from ._simulate import simulate

__all__ = ["make_line_list", "make_outbreak", "simulate"]
