"""A table whose columns have roles, and which can say where each of its cells came from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._grid import to_text
from ._reading import InputError, Reading, count, name_key, show, show_some


@dataclass
class Table:
    """The cells below a header."""

    name: str
    header: list[str]
    cells: NDArray[Any]  # (n_rows, n_columns)
    lines: NDArray[np.intp]
    roles: dict[str, int]
    how: dict[str, Any]
    reading: Reading

    @property
    def unit(self) -> str:
        """What the user counts rows in."""
        return "line" if self.how["format"] == "text" else "row"

    @property
    def id_columns(self) -> list[int]:
        """The columns that name people."""
        return [self.roles[role] for role in ("source", "target", "id", "nodes_id") if role in self.roles]

    def text(self, column: int) -> NDArray[Any]:
        """A column's cells, all as text."""
        cells = self.cells[:, column]
        return cells if self.how["format"] == "text" else np.array([to_text(c) for c in cells], object)

    def distinct(self, column: int) -> tuple[NDArray[np.intp], list[str]]:
        """A column's distinct texts, and for each row which of them it holds."""
        codes, texts = pd.factorize(self.text(column))
        return codes, list(texts)

    def label(self, column: int) -> str:
        """A column's name, or its number where it has none."""
        return self.header[column] or str(column + 1)

    def spare_columns(self) -> list[int]:
        """The columns that hold something, have no role and are not ignored."""
        ignored = set(map(name_key, self.reading.ignore))
        return [
            column
            for column in range(len(self.header))
            if column not in self.roles.values()
            and name_key(self.label(column)) not in ignored
            and any(cell != "" for cell in self.cells[:, column])
        ]

    def error(self, row: int, column: int, problem: str) -> InputError:
        """An error about one cell. ``problem`` goes on from the cell's content: "is not a date"."""
        cell = self.cells[row, column]
        return InputError(
            f"{self.name}, {self.unit} {self.lines[row]}, column {show(self.label(column))}: "
            f"{'an empty cell' if cell == '' else show(to_text(cell))} {problem}"
        )

    def refuse(self, bad: NDArray[np.bool_], column: int, problem: str) -> None:
        """Raise an error about the first of the ``bad`` rows, if there is one."""
        if bad.any():
            more = int(bad.sum()) - 1
            rest = f" The same goes for {count(more, 'more cell')}." if more else ""
            raise self.error(int(bad.argmax()), column, problem + rest)

    def note_rows(self, rows: NDArray[np.bool_], what: str) -> None:
        """Count the rows that were treated specially, if there are any."""
        if rows.any():
            number = int(rows.sum())
            place = f"{'the first at ' if number > 1 else ''}{self.unit} {self.lines[rows.argmax()]}"
            self.reading.note(f"{self.name}: {count(number, 'row')} ({place}) {what}")

    def note_columns(self, columns: list[int], why: str = "") -> None:
        """Name the columns that were not used, if there are any."""
        if columns:
            labels = [self.label(column) for column in columns]
            self.how.setdefault("unused_columns", []).extend(labels)
            self.reading.note(f"{self.name}: not used{why}: {show_some(labels, 8)}.")

    def keep(self, rows: NDArray[np.bool_]) -> None:
        """Forget all other rows."""
        if not rows.all():
            self.cells, self.lines = self.cells[rows], self.lines[rows]

    def describe(self) -> dict[str, Any]:
        """How the file was read."""
        return {**self.how, "columns": {role: self.label(column) for role, column in self.roles.items()}}
