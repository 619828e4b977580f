"""A table whose columns have roles, and which can say where each of its cells came from."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._files.grid import to_text
from ._problems import BadRows, InputError, Problem
from ._reading import Reading, name_key
from ._values.placeholders import is_placeholder
from ._wording import column_flag, count, missing_flag, show, show_some

Mask = NDArray[np.bool_]
_SAMPLE, _SAMPLED_ROWS = 60, 5_000
_CODES = 4


@dataclass
class Table:
    """The cells below a header."""

    name: str
    header: list[str]
    cells: NDArray[Any]  # (n_rows, n_columns)
    lines: NDArray[np.intp]
    how: dict[str, Any]
    reading: Reading
    roles: dict[str, int] = field(default_factory=dict)
    parts: dict[str, int] = field(default_factory=dict)  # columns that complete the time, by their unit
    groups: list[int] = field(default_factory=list)  # columns whose equal values put people in contact
    bad_lines: set[int] = field(default_factory=set)
    ignored: set[int] = field(init=False)

    def __post_init__(self) -> None:
        keys = set(map(name_key, self.reading.ignore))
        self.ignored = {c for c in range(len(self.header)) if keys and name_key(self.label(c)) in keys}

    @property
    def unit(self) -> str:
        """What the user counts rows in."""
        return "line" if self.how["format"] == "text" else "row"

    @property
    def lists_cases(self) -> bool:
        """Whether this is the table of ``--cases``."""
        return self.how.get("only_cases", False)

    @property
    def id_columns(self) -> list[int]:
        """The columns that name people."""
        return [self.roles[role] for role in ("source", "target", "id", "nodes_id") if role in self.roles]

    @property
    def bad(self) -> Mask:
        """The rows that were refused."""
        return np.isin(self.lines, list(self.bad_lines))

    def text(self, column: int) -> NDArray[Any]:
        """A column's cells, all as text."""
        cells = self.cells[:, column]
        return cells if self.how["format"] == "text" else np.array([to_text(c) for c in cells], object)

    def distinct(self, column: int) -> tuple[NDArray[np.intp], list[str]]:
        """A column's distinct texts, and for each row which of them it holds."""
        codes, texts = pd.factorize(self.text(column))
        return codes, list(texts)

    def sample(self, column: int, *, placeholders: bool = False) -> list[str]:
        """Some of a column's distinct values, from top to bottom."""
        filled = self.cells[self.cells[:, column] != "", column]
        cells = list(dict.fromkeys(filled[:: 1 + len(filled) // _SAMPLED_ROWS].tolist()))
        texts = map(to_text, cells[:: 1 + len(cells) // _SAMPLE])
        return [text for text in texts if placeholders or not is_placeholder(text)]

    def label(self, column: int) -> str:
        """A column's name, or its number where it has none."""
        return self.header[column] or str(column + 1)

    def flag(self, role: str) -> str:
        """The flag that names a role's column in this table."""
        return column_flag({"id": "case_id", "time": "onset"}.get(role, role) if self.lists_cases else role)

    def show_columns(self, columns: Iterable[int], most: int = 5) -> str:
        """Quote the names of some columns."""
        return show_some(map(self.label, columns), most)

    def free_columns(self) -> list[int]:
        """The columns that have no role and are not ignored."""
        taken = {*self.roles.values(), *self.parts.values(), *self.groups, *self.ignored}
        return [column for column in range(len(self.header)) if column not in taken]

    def spare_columns(self) -> list[int]:
        """The free columns that hold something."""
        return [column for column in self.free_columns() if any(cell != "" for cell in self.cells[:, column])]

    def place(self, row: int, column: int) -> str:
        """Where a cell is, and what it holds."""
        cell = self.cells[row, column]
        return (
            f"{self.name}, {self.unit} {self.lines[row]}, column {show(self.label(column))}: "
            f"{'an empty cell' if cell == '' else show(to_text(cell))}"
        )

    def error(self, row: int, column: int, expected: str, says: str) -> InputError:
        """An error about a whole column, which one cell shows. ``says`` goes on from the cell's content."""
        return InputError(f"{self.place(row, column)} {says}", [self._problem(row, column, expected)])

    def refuse(self, bad: Mask, column: int, expected: str, advice: str, *, says: str = "") -> None:
        """Record the ``bad`` rows as an error, and go on. A cell "is not" as expected, unless it ``says``."""
        if rows := np.flatnonzero(bad).tolist():
            rest = f" The same goes for {count(len(rows) - 1, 'more cell')}." if len(rows) > 1 else ""
            message = f"{self.place(rows[0], column)} {says or 'is not ' + expected}. {advice}{rest}"
            self.reading.errors.append(BadRows(message, (self._problem(r, column, expected) for r in rows)))
            self.bad_lines.update(self.lines[bad].tolist())

    def refuse_conflicts(self, later: Mask, column: int, says: str, advice: str) -> None:
        """Refuse the ``later`` rows of a person. The first is no likelier to be right, so it is bad too."""
        later = later & ~self.bad
        self.refuse(later, column, "a person with no other such row", advice, says=says)
        if later.any():
            first = pd.Index(self.cells[:, column]).isin(self.cells[later, column]) & ~self.bad
            self.reading.errors[-1].problems += [
                self._problem(row, column, "a person with no other such row")
                for row in np.flatnonzero(first).tolist()
            ]
            self.reading.errors[-1].problems.sort(key=lambda problem: (problem.found, problem.line))
            self.bad_lines.update(self.lines[first].tolist())

    def or_missing(self, bad: Mask, column: int) -> str:
        """The advice to empty these cells with ``--missing``, if a few codes account for them all."""
        codes = list(dict.fromkeys(self.text(column)[bad]))
        everything = not (self.cells[~bad, column] != "").any()
        if len(codes) > _CODES or everything or "time_parts" in self.how:
            return ""
        flags = " ".join(missing_flag(self.label(column), code) for code in codes)
        return f" If it stands for an empty cell, pass {flags}."

    def _problem(self, row: int, column: int, expected: str) -> Problem:
        found = to_text(self.cells[row, column])
        return Problem(self.name, int(self.lines[row]), self.label(column), found, expected)

    def note(self, message: str) -> None:
        """Tell the user how this table was read."""
        self.reading.note(f"{self.name}: {message}")

    def note_rows(self, rows: Mask, what: str) -> None:
        """Count the rows that were treated specially, if there are any."""
        if rows.any():
            self.note(f"{self._count_rows(rows)} {what}")

    def caution_rows(self, rows: Mask, what: str) -> None:
        """Point to the rows whose reading may make the result wrong, if there are any."""
        if rows.any():
            self.reading.caution(f"{self.name}: {self._count_rows(rows)} {what}")

    def _count_rows(self, rows: Mask) -> str:
        lines = np.unique(self.lines[rows])
        return (
            f"{count(len(lines), 'row')} ({'the first at ' if len(lines) > 1 else ''}{self.unit} {lines[0]})"
        )

    def note_columns(self, columns: list[int], why: str = "") -> None:
        """Name the columns that were not used, if there are any."""
        if columns:
            self.how.setdefault("unused_columns", []).extend(map(self.label, columns))
            self.note(f"not used{why or self._for_what}: {self.show_columns(columns, 8)}.")

    @property
    def _for_what(self) -> str:
        """One file may serve as several tables, each with its own columns."""
        return (
            " for the contacts"
            if "source" in self.roles
            else ""
            if self.lists_cases
            else " for the observations"
        )

    def keep(self, rows: Mask | NDArray[np.intp]) -> None:
        """Forget all other rows. A row whose number is given twice is kept twice."""
        if rows.dtype != bool or not rows.all():
            self.cells, self.lines = self.cells[rows], self.lines[rows]

    def copy(self, reading: Reading) -> "Table":
        """A table that can be changed freely, and that reports to ``reading``."""
        cells, how = self.cells.copy(), deepcopy(self.how)
        return replace(self, cells=cells, how=how, reading=reading, roles=dict(self.roles), bad_lines=set())

    def describe(self) -> dict[str, Any]:
        """How the file was read."""
        groups = {"groups": list(map(self.label, self.groups))} if self.groups else {}
        return {
            **self.how,
            "columns": {role: self.label(column) for role, column in self.roles.items()},
            **groups,
        }
