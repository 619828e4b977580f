"""Open a file of any supported format, told by its content, as one grid for each sheet."""

import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import networkx as nx
import numpy as np

from ._delimited import read_delimited
from ._grid import Cell, Grid, check_size, to_cell
from ._reading import InputError, Reading


def read_grids(path: Path, reading: Reading) -> list[Grid]:
    """Read every sheet of a file. GraphML has two: ``edges`` and ``nodes``."""
    name = str(path)
    try:
        with path.open("rb") as file:
            check_size(name, size=path.stat().st_size)
            data = _read_bounded(file, name)
        if packed := data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as unpacked:
                data = _read_bounded(unpacked, name)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    grids = _parse(data, name, reading)
    for grid in grids:
        grid.how["gzip"] = packed
    return grids


def _read_bounded(file: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    buffer = io.BytesIO()
    while chunk := file.read(1 << 24):
        buffer.write(chunk)
        check_size(name, size=buffer.tell())
    return buffer.getvalue()


def _parse(data: bytes, name: str, reading: Reading) -> list[Grid]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls workbook, or has a password. Save it as plain xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        kind, read = "an xlsx workbook", _read_xlsx
    elif data.startswith(b"PAR1\x15"):
        kind, read = "Parquet", _read_parquet
    elif re.match(rb"\W*<(\?xml|graphml)", data[:200].replace(b"\0", b"")):
        kind, read = "GraphML", _read_graphml
    else:
        return [read_delimited(data, name, reading)]
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that are not read
            return list(read(data, name))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # these parsers raise a dozen kinds of error on a damaged file
        raise InputError(
            f"{name} cannot be read as {kind} ({error}). Export it again, or save it as CSV."
        ) from error


def _grid(name: str, rows: Iterable[list[Cell]], first: int = 1, **how: Any) -> Grid:
    grid, cells = Grid([], [], how), 0
    for line, row in enumerate(rows, first):
        cells += len(row)
        if line % 1000 == 0:
            check_size(name, rows=line, cells=cells)
        if row.count("") < len(row):
            grid.rows.append(row)
            grid.lines.append(line)
    return grid


def _read_xlsx(data: bytes, name: str) -> Iterator[Grid]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(name, size=sum(member.file_size for member in archive.infolist()))
    written, computed = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
        for values in (False, True)
    )
    for sheet in written.worksheets:
        if sheet.sheet_state == "visible":
            yield _grid(name, _sheet_rows(sheet, computed[sheet.title]), format="xlsx", sheet=sheet.title)


def _sheet_rows(written: Any, computed: Any) -> Iterator[list[Cell]]:
    """Yield a sheet's values. A formula with no stored result stays text, lest it pass for empty."""
    written.reset_dimensions()  # some programs state them wrongly
    computed.reset_dimensions()
    results = enumerate(computed.iter_rows())  # parsed only as far as there are formulas
    for number, row in enumerate(written.iter_rows()):
        if any(cell.data_type == "f" for cell in row):
            values = next(values for index, values in results if index == number)
            row = [
                cell if value.value is None and value.data_type == "n" else value
                for cell, value in zip(row, values, strict=True)
            ]
        yield [_sheet_cell(cell) for cell in row]


def _sheet_cell(cell: Any) -> Cell:
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # stored as 7, shown as 007
    return to_cell(cell.value)


def _read_parquet(data: bytes, name: str) -> Iterator[Grid]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    meta = pq.read_metadata(pa.BufferReader(data))
    size = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    check_size(name, size=size, rows=meta.num_rows, cells=meta.num_rows * meta.num_columns)
    # Dictionaries stay packed, or one long text repeated in every row would unpack beyond the limit.
    flat = [column.path for column in meta.schema if column.path == column.name]
    table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat).read()
    index = [label for label in table.column_names if label == "__index_level_0__"]  # pandas stores it last
    table = table.select(index + [label for label in table.column_names if label not in index])
    columns = []
    for chunks in table.columns:
        column = chunks.combine_chunks()
        packed = pa.types.is_dictionary(column.type)
        cells = [to_cell(value) for value in (column.dictionary if packed else column).to_pylist()]
        if packed:
            cells = np.array([*cells, ""], object)[column.indices.fill_null(-1).to_numpy()].tolist()
        columns.append(cells)
    header = ["" if label in index else to_cell(label) for label in table.column_names]
    yield _grid(name, [header, *map(list, zip(*columns, strict=True))], first=0, format="parquet")


def _read_graphml(data: bytes, name: str) -> Iterator[Grid]:
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError(f"{name} defines XML entities, which can unpack without limit. Remove them.")
    graph = nx.read_graphml(io.BytesIO(data), force_multigraph=True)
    # igraph numbers its nodes n0, n1, … and keeps the user's ids in an attribute.
    names = nx.get_node_attributes(graph, "name")
    if len(set(names.values())) == len(graph) and all(re.fullmatch(r"n\d+", node) for node in graph):
        graph = nx.relabel_nodes(graph, names)
        for _, attributes in graph.nodes(data=True):
            del attributes["name"]
    edges: list[tuple[Any, ...]] = [*graph.edges(data=True), *((node, "", {}) for node in nx.isolates(graph))]
    for sheet, ids, records, defaults in (
        ("edges", ["source", "target"], edges, graph.graph.get("edge_default", {})),
        ("nodes", ["node"], list(graph.nodes(data=True)), graph.graph.get("node_default", {})),
    ):
        keys = list(dict.fromkeys(key for record in records for key in (*defaults, *record[-1])))
        check_size(name, cells=len(keys) * len(records))
        rows = [ids + keys, *([*record[:-1], *map((defaults | record[-1]).get, keys)] for record in records)]
        cells = ([to_cell(value) for value in row] for row in rows)
        yield _grid(name, cells, first=0, format="graphml", sheet=sheet, directed=graph.is_directed())
