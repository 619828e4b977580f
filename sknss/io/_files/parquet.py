"""Read Parquet, with the index of the pandas frame that it was written from."""

from collections.abc import Iterator

import numpy as np

from .._limits import check_size
from .grid import Cell, Grid, make_grid, to_cell


def read_parquet(data: bytes, name: str) -> Iterator[Grid]:
    """Yield the file's one sheet. The index comes first, as pandas shows it."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    meta = pq.read_metadata(pa.BufferReader(data))
    size = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    height, width = meta.num_rows, meta.num_columns
    check_size(name, size=size, rows=height, columns=width, cells=height * width)
    # Dictionaries stay packed, or one long text repeated in every row would unpack beyond the limit.
    flat = [column.path for column in meta.schema if column.path == column.name]
    table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat).read()
    columns: list[list[Cell]] = []
    for label, chunks in zip(table.column_names, table.columns, strict=True):
        column = chunks.combine_chunks()
        packed = pa.types.is_dictionary(column.type)
        cells = [to_cell(value) for value in (column.dictionary if packed else column).to_pylist()]
        if packed:
            cells = np.array([*cells, ""], object)[column.indices.fill_null(-1).to_numpy()].tolist()
        columns.append([to_cell(label), *cells])

    how: dict[str, object] = {"format": "parquet"}
    indexes = (table.schema.pandas_metadata or {}).get("index_columns", [])
    columns.sort(key=lambda column: column[0] not in indexes)
    for column in columns:
        if str(column[0]).startswith("__index_level_"):
            column[0] = ""
    for index in indexes:
        # pandas stores evenly spaced numbers as a description, not as a column.
        if (
            isinstance(index, dict)
            and len(ids := range(index["start"], index["stop"], index["step"])) == height
        ):
            if index["name"] is None and ids == range(height):
                how["numbered_from_zero"] = True
            else:
                columns.insert(0, [to_cell(index["name"]), *ids])
    if indexes and "numbered_from_zero" not in how and columns[0][0]:
        how["index"] = columns[0][0]
    yield make_grid(name, map(list, zip(*columns, strict=True)), first=0, **how)
