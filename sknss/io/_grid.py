"""Rows of cells, as every file format gives them before a header is looked for."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from ._encoding import tidy
from ._limits import MAX_BYTES, MAX_CELLS, MAX_ROWS
from ._reading import InputError

# Trimmed text, or a number that the format stored as one. An empty cell is "".
Cell = str | int | float


@dataclass
class Grid:
    """The rows of one sheet that are not empty, and the line of each."""

    rows: list[list[Cell]]
    lines: list[int]
    how: dict[str, Any] = field(default_factory=dict)  # format, encoding, separator, sheet and the like


def to_cell(value: object) -> Cell:
    """Convert a value from a format that has types."""
    if value is None or value != value:
        return ""
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return tidy(value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def to_text(cell: Cell) -> str:
    """Spell a cell as a spreadsheet shows it: the number 7.0 is ``7``."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def check_size(name: str, *, size: int = 0, rows: int = 0, cells: int = 0) -> None:
    """Refuse a file that is beyond a limit."""
    for value, limit, unit in (
        (size / 1e6, MAX_BYTES // 10**6, "MB unpacked"),
        (rows, MAX_ROWS, "rows"),
        (cells, MAX_CELLS, "cells"),
    ):
        if value > limit:
            raise InputError(
                f"{name} is over the limit of {limit:,} {unit}. Leave out what is not needed, or give the "
                "data to the Python estimators as arrays."
            )
