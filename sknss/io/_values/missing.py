"""Apply ``--missing``: the user's own codes for an empty cell."""

from collections.abc import Collection

import numpy as np

from .._reading import name_key
from .._table import Table
from .._wording import count, show_some
from .ids import id_key
from .numbers import to_number


def empty_missing(table: Table, listed: Collection[str]) -> set[str]:
    """Empty the cells that hold a code, and return the codes that were met.

    ``VALUE`` holds in every column, but spares the id of anybody ``listed``. ``COLUMN=VALUE`` holds in one.
    """
    met: set[str] = set()
    if not table.reading.missing:
        return met
    columns, cells = [], 0
    for column in range(len(table.header)):
        codes = _codes_of(table, column, listed)
        rows, texts = table.distinct(column)
        found = [codes.get(_key(text)) if text else None for text in texts]
        if any(found):
            emptied = np.array([code is not None for code in found])[rows]
            table.cells[emptied, column] = ""
            met.update(filter(None, found))
            columns.append(column)
            cells += int(emptied.sum())
    if columns:
        table.note(
            f"--missing {show_some(sorted(met), 5)} emptied {count(cells, 'cell')} in {table.show_columns(columns)}."
        )
    return met


def _codes_of(table: Table, column: int, listed: Collection[str]) -> dict[str | float, str]:
    codes = {}
    for code in table.reading.missing:
        label, sign, value = code.rpartition("=")
        if sign and name_key(label) == name_key(table.label(column)):
            codes[_key(value)] = code
        elif column not in table.id_columns or id_key(code) not in listed:
            codes[_key(code)] = code
    return codes


def _key(text: str) -> str | float:
    """-99 is -99.0, but 007 is not 7."""
    text = text.strip()
    number = np.nan if text[:1] == "0" and text[1:2].isdigit() else to_number(text)
    return text.casefold() if np.isnan(number) else number
