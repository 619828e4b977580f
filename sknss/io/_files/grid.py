"""Rows of cells, as every file format gives them before a header is looked for."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from .._limits import check_size
from .._problems import InputError
from .encoding import tidy

# Trimmed text, or a number that the format stored as one. An empty cell is "".
Cell = str | int | float


@dataclass
class Grid:
    """The rows of one sheet that are not empty, and the line of each."""

    rows: list[list[Cell]]
    lines: list[int]
    how: dict[str, Any] = field(default_factory=dict)  # format, encoding, separator, sheet and the like
    comments: dict[int, list[Cell]] = field(default_factory=dict)  # by line, without their mark
    notes: list[str] = field(default_factory=list)  # to be told if this sheet is the one that is used
    error: InputError | None = None  # to be raised if it is


def make_grid(name: str, rows: Iterable[list[Cell]], first: int = 1, **how: Any) -> Grid:
    """Gather rows, within the limits. ``first`` is the number that the user knows the first row by."""
    grid, cells = Grid([], [], how), 0
    for line, row in enumerate(rows, first):
        cells += len(row)
        if line % 1000 <= 1:
            check_size(name, rows=line, columns=len(row), cells=cells)
        if row.count("") < len(row):
            grid.rows.append(row)
            grid.lines.append(line)
    return grid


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
