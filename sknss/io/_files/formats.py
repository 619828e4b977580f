"""Open a file of any supported format, told by its content, as one grid for each sheet."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from .._limits import check_size
from .._problems import InputError
from .delimited import read_delimited
from .graphml import read_graphml
from .grid import Grid
from .parquet import read_parquet
from .workbook import read_workbook

_PACKINGS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}


def read_grids(path: Path, encoding: str | None) -> list[Grid]:
    """Read every sheet of a file. Each file in a zip archive counts as a sheet."""
    name = str(path)
    try:
        with path.open("rb") as file:
            check_size(name, size=path.stat().st_size)
            data = _read_bounded(file, name)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from None
    packing = next((kind for kind, (mark, _) in _PACKINGS.items() if re.match(mark, data)), None)
    if packing:
        with _damage_named(name, packing), _PACKINGS[packing][1](io.BytesIO(data)) as unpacked:
            data = _read_bounded(unpacked, name)
    if _zipped_kind(data, name) == "zip":
        packing, grids = "zip", _read_archive(data, name, encoding)
    else:
        grids = _parse(data, name, encoding)
    for grid in grids:
        grid.how |= {"gzip": packing == "gzip", "packing": packing}
    return grids


def _read_bounded(file: Any, name: str) -> bytes:
    buffer = io.BytesIO()
    while chunk := file.read(1 << 24):
        buffer.write(chunk)
        check_size(name, size=buffer.tell())
    return buffer.getvalue()


def _zipped_kind(data: bytes, name: str) -> str | None:
    """Tell "xlsx", "ods" and a plain "zip" apart, and refuse any that unpacks beyond the limit."""
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with _damage_named(name, "a workbook or a zip archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(name, size=sum(member.file_size for member in archive.infolist()))
        members = set(archive.namelist())
        if "[Content_Types].xml" in members or "xl/workbook.xml" in members:
            return "xlsx"
        return "ods" if {"mimetype", "content.xml"} <= members else "zip"


def _read_archive(data: bytes, name: str, encoding: str | None) -> list[Grid]:
    """Read the tables in a zip archive. A file that is none matters only if it is asked for."""
    grids, size = [], 0
    with _damage_named(name, "a zip archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            path = PurePosixPath(member.filename)
            if member.is_dir() or path.name.startswith("."):
                continue
            with archive.open(member) as file:
                content = _read_bounded(file, name)
            check_size(name, size=(size := size + _unpacked_size(content)))
            try:
                sheets = _parse(content, f"{name}:{path}", encoding)
            except InputError as error:
                sheets = [Grid([], [], {"format": "text"}, error=error)]
            for grid in sheets:
                grid.how["sheet"] = f"{path}/{grid.how['sheet']}" if len(sheets) > 1 else str(path)
            grids += sheets
    return grids


def _unpacked_size(content: bytes) -> int:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return len(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return sum(member.file_size for member in archive.infolist())


def _parse(data: bytes, name: str, encoding: str | None) -> list[Grid]:
    workbook = "xls" if data.startswith(b"\xd0\xcf\x11\xe0") else _zipped_kind(data, name)
    if workbook == "zip":
        raise InputError(f"{name} is an archive inside an archive. Unpack it.")
    if workbook:
        kind, grids = f"an {workbook} workbook", read_workbook(data, name, workbook)
    elif data.startswith(b"PAR1\x15"):
        kind, grids = "Parquet", read_parquet(data, name)
    elif re.match(rb"\W*<(\?xml|graphml)", data[:200].replace(b"\0", b"")):
        kind, grids = "GraphML", read_graphml(data, name)
    else:
        return [read_delimited(data, name, encoding)]
    with _damage_named(name, kind):
        return list(grids)


@contextmanager
def _damage_named(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # parsers raise a dozen kinds, and a panic in Rust is no Exception
        raise InputError(
            f"{name} cannot be read as {kind} ({error}). Export it again, or save it as CSV."
        ) from error
