"""Find the table in a file: its sheet, its header and its last row."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from .._files.grid import Cell, Grid, to_text
from .._limits import check_size
from .._problems import InputError
from .._reading import Reading, name_key
from .._table import Table
from .._values.dates import any_date
from .._values.ids import id_key
from .._values.numbers import to_number
from .._wording import count, show, show_some
from .choice import best
from .layouts import CONTACTS, NODES, Layout

_TOP = 50  # the header is among this many rows
_FOOTER = re.compile(r"(grand )?totals?:?|sum|summe|gesamt", re.IGNORECASE)


def find_table(
    grids: list[Grid], path: Path, sheet: str | None, layout: Layout, reading: Reading, known: Collection[str]
) -> Table:
    """Cut one table out of a file. The keys of ids ``known`` from other tables help to tell a header from data."""
    grid = _choose_sheet(grids, str(path), sheet, layout, reading)
    name = (
        f"{path}:{grid.how['sheet']}"
        if "sheet" in grid.how and grid.how["format"] != "graphml"
        else str(path)
    )
    reading.notes += grid.notes
    if (
        layout is CONTACTS
        and _is_matrix(grid.rows[_first_row(grid) :])
        and not _find_header(grid, layout, reading)
    ):
        raise InputError(
            f"{name} looks like a matrix. List one contact in each row, under the header from,to."
        )
    top, line, labels = _find_header(grid, layout, reading) or _assume_header(grid, layout, reading, known)
    header = [to_text(cell) for cell in labels]
    rows, lines = grid.rows[top:], grid.lines[top:]
    if not rows:
        raise InputError(f"{name} has a header but no rows.")

    widths = np.fromiter(map(len, rows), np.intp)
    width = max(int(widths.max()), len(header))
    check_size(name, columns=width, cells=width * len(rows))
    for short in np.flatnonzero(widths < width):
        rows[short] = rows[short] + [""] * (width - widths[short])
    how = {"path": str(path), **grid.how, "header_line": line}
    table = Table(
        name, header + [""] * (width - len(header)), np.array(rows, object), np.array(lines), how, reading
    )

    _note_skipped(table, grid, top)
    if header and how["format"] == "text":
        how["header_width"] = len(header)
        needed = max((column + 1 for column, label in enumerate(header) if label), default=0)
        table.note_rows(widths < needed, "had fewer cells than the header; the rest count as empty.")
    _drop_furniture(table, known)
    return table


def refuse_overflow(table: Table) -> None:
    """Refuse the rows of a text file that have more cells than its header."""
    for column in range(table.how.pop("header_width", len(table.header)), len(table.header)):
        advice = "Put quotes round any cell that holds the separator."
        table.refuse(
            table.cells[:, column] != "", column, "no further cell", advice, says="lies beyond the header"
        )


def _choose_sheet(grids: list[Grid], name: str, sheet: str | None, layout: Layout, reading: Reading) -> Grid:
    titles = [grid.how["sheet"] for grid in grids if "sheet" in grid.how]
    if sheet is not None:
        grids = [grid for grid in grids if grid.how.get("sheet") == sheet] or [
            grid for grid in grids if name_key(sheet) in _titles(grid)
        ]
        if not grids:
            raise InputError(f"{name} has no sheet {show(sheet)}. It has: {show_some(titles, 10) or 'none'}.")
    # Of an archive's files, one that failed may be the one that was meant.
    meant = [grid for grid in grids if not _titles(grid).isdisjoint(layout.sheets)]
    if failure := next((grid.error for grid in meant if grid.error), None):
        raise failure
    failure = next((grid.error for grid in grids if grid.error), None)
    grids = [grid for grid in grids if grid.rows]
    if not grids:
        raise failure or InputError(f"{name} is empty.")
    if len(grids) > 1:
        grids = [grid for grid in grids if _find_header(grid, layout, reading)] or best(
            grids, lambda grid: max(_roles_named(row, layout, reading) for row in grid.rows[:_TOP])
        )
        grids = [grid for grid in grids if not _titles(grid).isdisjoint(layout.sheets)] or grids
    if len(grids) > 1:
        raise InputError(
            f"{name} has several sheets or files that could hold the {layout.sheets[0]} "
            f"({show_some((grid.how['sheet'] for grid in grids), 10)}). Name one, as in {name}:{grids[0].how['sheet']}"
        )
    return grids[0]


def _titles(grid: Grid) -> set[str]:
    path = PurePosixPath(grid.how.get("sheet", ""))
    return {name_key(title) for title in (grid.how.get("sheet", ""), path.name, path.stem)}


def _filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")


def _usual_width(grid: Grid) -> int:
    return Counter(map(_filled, reversed(grid.rows[: 4 * _TOP]))).most_common(1)[0][0]


# The first row of data, the header's line, and the header.
_Header = tuple[int, int | None, list[Cell]]


def _find_header(grid: Grid, layout: Layout, reading: Reading) -> _Header | None:
    """Find the first row that names every required column, or else a comment above the data that does."""
    width = _usual_width(grid)
    for top, row in enumerate(grid.rows[:_TOP]):
        if _roles_named(row, layout, reading) == len(layout.required):
            # One word proves little: "patient" may be a title, or a value in a row like the one above it.
            follows = top > 0 and grid.lines[top - 1] == grid.lines[top] - 1
            like_data = follows and _filled(grid.rows[top - 1]) >= _filled(row)
            if len(layout.required) > 1 or not (like_data or 2 * _filled(row) <= width):
                return top + 1, grid.lines[top], row
    top = _first_row(grid)
    for line, row in reversed(grid.comments.items()):
        if line > grid.lines[top] or not len(row) == len(grid.rows[top]) > 1:
            continue
        # One known name will do above a row that is plainly data.
        needed = 1 if any(map(_is_value, grid.rows[top])) else len(layout.required)
        if _roles_named(row, layout, reading) >= needed and not _roles_named(grid.rows[top], layout, reading):
            return top, line, row
    return None


def _roles_named(row: Sequence[Cell], layout: Layout, reading: Reading) -> int:
    """For how many of the required roles the row has a name of its own."""
    texts = [cell for cell in row if isinstance(cell, str) and cell and not cell.isdigit()]
    found = []
    for role, could_be in layout.required.items():
        given = reading.columns.get(role)
        shared = reading.columns.get("id") if layout is NODES and given is None else None
        keys = {name_key(name) for name in (given, shared) if name}
        found.append({text for text in texts if name_key(text) in keys or (given is None and could_be(text))})
    return min(sum(map(bool, found)), len(set().union(*found)))


def _assume_header(grid: Grid, layout: Layout, reading: Reading, known: Collection[str]) -> _Header:
    """Take the first row that names a required column or, failing that, the first if it is not data."""
    first, width = _first_row(grid), _usual_width(grid)
    for top, row in enumerate(grid.rows[first:_TOP], first):
        if 2 * _filled(row) > width and any(map(_is_value, row)):
            break
        if layout is not NODES and _filled(row) >= width and _roles_named(row, layout, reading):
            first = top
            break
    row, below = grid.rows[first], grid.rows[first + 1 :]
    numbers = [reading.columns.get(role, "") for role in layout.required]
    left = min(next(i for i, cell in enumerate(each) if cell != "") for each in [row, *below[:1]])
    columns = [int(n) - 1 if n.isdecimal() else left + index for index, n in enumerate(numbers)]
    cells = {to_text(row[column]) for column in columns if 0 <= column < len(row)} - {""}
    is_data = (
        any(id_key(cell) in known or _is_value(cell) for cell in cells)
        or any(to_text(each[column]) in cells for each in below for column in columns if column < len(each))
    ) and not (
        _roles_named(row, layout, reading) and cells.isdisjoint(known) and not any(map(_is_value, row))
    )
    return (first, None, []) if is_data else (first + 1, grid.lines[first], row)


def _is_value(cell: Cell) -> bool:
    return cell != "" and (math.isfinite(to_number(cell)) or any_date(str(cell)) is not None)


def _first_row(grid: Grid) -> int:
    """The first row that is no title. A header may leave its first cell empty."""
    width = min(_usual_width(grid), 2)
    for top, row in enumerate(grid.rows):
        corner = row[0] == "" and grid.rows[-1][0] != ""
        if _filled(row) + corner >= width and not re.match(r"[#%]+\s", str(row[0])):
            return top
    return 0


def _is_matrix(rows: list[list[Cell]]) -> bool:
    square = len(rows) > 2 and all(len(row) == len(rows) for row in rows)
    return square and all(row[i] in ("", "-", "0", "0.0", 0) for i, row in enumerate(rows) if i)


def _note_skipped(table: Table, grid: Grid, top: int) -> None:
    skipped = dict(zip(grid.lines[:top], grid.rows[:top], strict=True)) | grid.comments
    skipped.pop(table.how["header_line"], None)
    start = table.how["header_line"] or table.lines[0]
    for where, above in (("above the table", True), ("of comment in the table", False)):
        rows = [row for line, row in sorted(skipped.items()) if (line < start) == above]
        if rows:
            texts = (" ".join(map(to_text, row)).strip() for row in rows)
            table.note(f"skipped {count(len(rows), 'line')} {where}: {show_some(texts)}.")


def _drop_furniture(table: Table, known: Collection[str]) -> None:
    """Drop repeats of the header, as in files that were joined, a row of tags, and a closing row of totals."""
    named = [column for column, label in enumerate(table.header) if label][:10]
    repeats = np.sum([table.cells[:, c] == table.header[c] for c in named], axis=0) > len(named) / 2
    repeats = np.broadcast_to(repeats, len(table.lines))
    table.note_rows(repeats, "repeated the header: skipped.")
    tags, footer = np.zeros((2, len(repeats)), bool)
    first = [to_text(cell) for cell in table.cells[0] if cell != ""]
    tags[0] = len(first) > 1 and all(
        re.match("#[a-z]{3}", cell) and id_key(cell) not in known for cell in first
    )
    table.note_rows(tags, "held tags for the columns: skipped.")
    word = next(to_text(cell) for cell in table.cells[-1] if cell != "")
    footer[-1] = bool(_FOOTER.fullmatch(word)) and id_key(word) not in known and word not in table.cells[:-1]
    table.note_rows(footer, f"closed the table with {show(word)}: skipped.")
    table.keep(~repeats & ~tags & ~footer)
    if not len(table.lines):
        raise InputError(f"{table.name} has a header but no rows.")
