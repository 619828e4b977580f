"""The package's own error, and helpers for messages."""

import os
import sys
import warnings
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from ._formats import public


@public
class ImpossibleObservationsError(ValueError):
    """The model gives the observations probability zero. ``nodes`` lists where the conflict showed."""

    def __init__(self, message: str, nodes: Iterable[Any] = ()) -> None:
        super().__init__(message)
        self.nodes = list(nodes)


def listed(values: Iterable[Any], most: int = 5) -> str:
    """Spell out the first few values."""
    first = [value.item() if isinstance(value, np.generic) else value for value in islice(values, most + 1)]
    return ", ".join(map(repr, first[:most])) + (", ..." if len(first) > most else "")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the nearest caller outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
