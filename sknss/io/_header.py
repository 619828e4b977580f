"""Find the table in a file: its sheet, its header and the role of each column."""

import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from ._delimited import COMMENT
from ._formats import read_grids
from ._grid import Cell, Grid, check_size, to_text
from ._layouts import CONTACTS, NODES, Layout, flag
from ._reading import InputError, Reading, count, name_key, show, show_some
from ._table import Table

_TOP = 50  # the header is among this many rows
_FOOTER = re.compile(r"(grand )?totals?:?|sum|summe|gesamt|```", re.IGNORECASE)


def split_sheet(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """Split ``book.xlsx:Sheet`` into the file and the sheet."""
    file, _, sheet = os.fspath(source).rpartition(":")
    if os.path.isfile(file) and not os.path.exists(source):
        return Path(file), sheet
    return Path(source), None


def read_table(
    source: str | os.PathLike[str], layout: Layout, reading: Reading, known: Collection[str] = ()
) -> Table:
    """Read one table. The ``known`` ids of other tables help to tell a header from data."""
    path, sheet = split_sheet(source)
    grid = _choose_sheet(read_grids(path, reading), str(path), sheet, layout, reading)
    name = f"{path}:{grid.how['sheet']}" if grid.how["format"] == "xlsx" else str(path)
    found = _find_header(grid, layout, reading)
    top, roles, has_header = (*found, True) if found else _assume_header(grid, name, layout, reading, known)
    above = [" ".join(map(to_text, row)).strip() for row in grid.rows[:top]]
    if above:
        reading.note(f"{name}: skipped {count(top, 'line')} above the table: {show_some(above)}.")

    rows, lines = grid.rows[top + has_header :], grid.lines[top + has_header :]
    header = [to_text(cell) for cell in grid.rows[top]] if has_header else []
    if not rows:
        raise InputError(f"{name} has a header but no rows.")
    widths = np.fromiter(map(len, rows), np.intp)
    width = max(int(widths.max()), len(header))
    check_size(name, cells=width * len(rows))
    for short in np.flatnonzero(widths < width):
        rows[short] = rows[short] + [""] * (width - widths[short])
    how = {"path": str(path), **grid.how, "header_line": grid.lines[top] if has_header else None}
    padded = header + [""] * (width - len(header))
    table = Table(name, padded, np.array(rows, object), np.array(lines), roles, how, reading)

    if has_header and how["format"] == "text":
        for column in range(len(header), width):
            problem = "lies beyond the header. Put quotes round any cell that holds the separator."
            table.refuse(table.cells[:, column] != "", column, problem)
        needed = max(column for column, label in enumerate(header) if label) + 1
        table.note_rows(widths < needed, "had fewer cells than the header; the rest count as empty.")
    _add_optional_roles(table, layout)
    _drop_furniture(table, known)
    table.how["rows"] = len(table.lines)
    return table


def _choose_sheet(grids: list[Grid], name: str, sheet: str | None, layout: Layout, reading: Reading) -> Grid:
    titles = [grid.how["sheet"] for grid in grids if "sheet" in grid.how]
    if sheet is not None:
        grids = [grid for grid in grids if name_key(grid.how.get("sheet", "")) == name_key(sheet)]
        if not grids:
            raise InputError(f"{name} has no sheet {show(sheet)}. It has: {show_some(titles, 10) or 'none'}.")
    grids = [grid for grid in grids if grid.rows]
    if not grids:
        raise InputError(f"{name} is empty.")
    if len(grids) > 1:
        grids = [grid for grid in grids if _find_header(grid, layout, reading)] or grids
        grids = [grid for grid in grids if name_key(grid.how["sheet"]) in layout.sheets] or grids
    if len(grids) > 1:
        raise InputError(
            f"{name} has several sheets that could hold the {layout.sheets[0]} ({show_some(titles, 10)}). "
            f"Name one, as in {name}:{grids[0].how['sheet']}"
        )
    return grids[0]


def _filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")


def _usual_width(grid: Grid) -> int:
    return Counter(map(_filled, reversed(grid.rows[: 4 * _TOP]))).most_common(1)[0][0]


def _find_header(grid: Grid, layout: Layout, reading: Reading) -> tuple[int, dict[str, int]] | None:
    """Return the first row that names every required column, and those columns."""
    usual = layout.usual
    if layout is NODES and "id" in reading.columns:
        usual = [(name_key(reading.columns["id"]),), *usual]
    given = {role: name_key(name) for role, name in reading.columns.items()}
    wanted = [[given.get(*pair) for pair in zip(layout.required, names, strict=True)] for names in usual]
    width = _usual_width(grid)
    for top, row in enumerate(grid.rows[:_TOP]):
        keys = [name_key(cell) for cell in row]
        present = set(keys)
        names = next((names for names in wanted if present.issuperset(names)), None)
        if names is None or any(name is None or name.isdigit() for name in names):
            continue
        # One word proves little: "patient" may be a title, or a value in a row like the one above it.
        follows = top > 0 and grid.lines[top - 1] == grid.lines[top] - 1
        like_data = follows and _filled(grid.rows[top - 1]) >= _filled(row)
        if len(names) > 1 or not (like_data or 2 * _filled(row) <= width):
            return top, {role: keys.index(str(n)) for role, n in zip(layout.required, names, strict=True)}
    return None


def _assume_header(
    grid: Grid, name: str, layout: Layout, reading: Reading, known: Collection[str]
) -> tuple[int, dict[str, int], bool]:
    """Go by position where no name is recognised. Return the top row, the roles, and if it is a header."""
    top = _first_row(grid)
    first = [to_text(cell) for cell in grid.rows[top]]
    given = [reading.columns.get(role) for role in layout.required]
    if layout is CONTACTS and not all(given) and _is_matrix(grid.rows[top:]):
        raise InputError(
            f"{name} looks like a matrix. List one contact in each row, under the header from,to."
        )
    left = min(next(i for i, cell in enumerate(row) if cell != "") for row in grid.rows[top : top + 2])
    roles = {
        role: left + index if number is None else int(number) - 1 if number.isdecimal() else -1
        for index, (role, number) in enumerate(zip(layout.required, given, strict=True))
    }
    if all(0 <= column < len(first) for column in roles.values()):
        ends = list(roles.values())[: 2 if layout is CONTACTS else 1]
        cells = {first[column] for column in ends}
        is_data = any(cell in known or re.fullmatch(r"[\d.]+", cell) for cell in cells) or any(
            to_text(row[end]) in cells for row in grid.rows[top + 1 :] for end in ends if end < len(row)
        )
        labels = " and ".join(f"column {show(first[column] or column + 1)}" for column in roles.values())
        if is_data and (layout is CONTACTS or all(given)):
            return top, roles, False
        timed = any(name_key(cell) in CONTACTS.optional["contact_time"] for cell in cells)
        pair = layout is CONTACTS and _filled(first) == 2 and not timed
        if not is_data and (all(given) or layout is NODES or pair):
            reading.note(
                f"{name}: took line {grid.lines[top]} as the header and {labels} as the ids. "
                f"If that is wrong, pass {' and '.join(map(flag, roles))}."
            )
            return top, roles, True
    expected = [column or usual for column, usual in zip(given, layout.usual[0], strict=True)]
    raise InputError(
        f"{name}: found no header with {' and '.join(map(show, expected))} or the like; line "
        f"{grid.lines[top]} has {show_some(first, 10)}. Name the columns, or number them from 1, with "
        f"{' and '.join(map(flag, layout.required))}."
    )


def _first_row(grid: Grid) -> int:
    """The first row that is neither a title nor a comment. A header may leave its first cell empty."""
    width = min(_usual_width(grid), 2)
    for top, row in enumerate(grid.rows):
        corner = row[0] == "" and grid.rows[-1][0] != ""
        if _filled(row) + corner >= width and not COMMENT.match(str(row[0])):
            return top
    return 0


def _is_matrix(rows: list[list[Cell]]) -> bool:
    square = len(rows) > 2 and all(len(row) == len(rows) for row in rows)
    return square and all(row[i] in ("", "-", "0", "0.0", 0) for i, row in enumerate(rows) if i)


def _add_optional_roles(table: Table, layout: Layout) -> None:
    spare = {name_key(table.label(column)): column for column in table.spare_columns()}
    for role, usual in layout.optional.items():
        given = table.reading.columns.get(role)
        column = next((spare[key] for key in ([name_key(given)] if given else usual) if key in spare), None)
        if column is not None:
            table.roles[role] = column
        elif given:
            raise InputError(
                f"{table.name} has no filled column {show(given)} for {flag(role)}. "
                f"It has: {show_some(map(table.label, range(len(table.header))), 10)}."
            )
    keys = Counter(name_key(label) for label in table.header if label)
    for column in table.roles.values():
        if keys[name_key(table.header[column])] > 1:
            raise InputError(f"{table.name} has two columns named {show(table.header[column])}. Rename one.")


def _drop_furniture(table: Table, known: Collection[str]) -> None:
    """Drop repeats of the header, as in files that were joined, and a closing row of totals."""
    repeats = np.all([table.cells[:, c] == table.header[c] for c in table.roles.values()], axis=0)
    repeats &= table.how["header_line"] is not None and any(table.header[c] for c in table.roles.values())
    table.note_rows(repeats, "repeated the header: skipped.")
    footer = np.zeros_like(repeats)
    word = next(to_text(cell) for cell in table.cells[-1] if cell != "")
    footer[-1] = bool(_FOOTER.fullmatch(word)) and word not in known and word not in table.cells[:-1]
    table.note_rows(footer, f"closed the table with {show(word)}: skipped.")
    table.keep(~repeats & ~footer)
    if not len(table.lines):
        raise InputError(f"{table.name} has a header but no rows.")
