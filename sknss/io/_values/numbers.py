"""Read numbers, with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from .._files.grid import Cell
from .._table import Table

_SPELLINGS = {
    decimal: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for decimal, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
_TO_PYTHON = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that it allows."""
    if not isinstance(cell, str):
        return dict.fromkeys(_SPELLINGS, float(cell))
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    scale, text = 100 if text.endswith("%") else 1, text.removesuffix("%").strip("$€£¥ ")
    return {
        decimal: float(text.translate(_TO_PYTHON[decimal])) / scale
        for decimal, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def to_number(cell: Cell) -> float:
    """The cell's value, with a decimal point where it allows both marks. NaN if it is no number."""
    return next(iter(readings(cell).values()), math.nan)


def read_numbers(table: Table, column: int) -> NDArray[np.float64]:
    """Read a column, with NaN for each cell that is not a finite number."""
    cells = table.cells[:, column]
    if table.how.get("separator") != ";" and table.reading.decimal != "comma":
        with suppress(ValueError):
            filled = np.where(cells == "", "nan", cells)
            values = filled.astype(float)
            # Python also reads 1_2, which to anybody else is a code.
            if "_" not in "".join(map(str, filled)) and _decimal(table) != "comma":
                return np.where(np.isfinite(values), values, np.nan)

    def read(cell: Cell) -> float:
        options = readings(cell)
        if table.reading.decimal:
            return options.get(table.reading.decimal, math.nan)
        if len(set(options.values())) < 2:
            return next(iter(options.values()), math.nan)
        decimal = _decimal(table)
        if decimal is None and "," not in str(cell) and table.how.get("separator") != ";":
            decimal = "point"
        if decimal not in options:
            raise table.error(
                cells.tolist().index(cell),
                column,
                "a number that can be read one way only",
                f"could be {options['point']:g} or {options['comma']:g}. Pass --decimal point or "
                "--decimal comma.",
            )
        return options[str(decimal)]

    numbers = {cell: read(cell) for cell in dict.fromkeys(cells)}
    values = np.array([numbers[cell] for cell in cells])
    return np.where(np.isfinite(values), values, np.nan)


def _decimal(table: Table) -> str | None:
    """The mark of the numbers that can be read one way only: "point", "comma", "both" or None."""
    if "decimal" not in table.how:
        sample = np.delete(table.cells[: max(10_000 // len(table.header), 10)], table.id_columns, axis=1)
        marks = {next(iter(options)) for options in map(readings, set(sample.flat)) if len(options) == 1}
        table.how["decimal"] = table.reading.decimal or (
            "both" if len(marks) > 1 else next(iter(marks), None)
        )
    return table.how["decimal"]
