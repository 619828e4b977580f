"""Write a folder of results: all of its files or none, and never over anybody else's."""

import csv
import json
import os
import re
import signal
import tempfile
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import sknss
from sknss.io import InputError

FORMAT_VERSION = 1
# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])')
_NUMBER = re.compile(r"-\d+(\.\d+)?")


def to_csv(table: pd.DataFrame) -> bytes:
    """Write a table so that a spreadsheet shows its accents and runs none of its cells."""

    def defuse(cell: object) -> object:
        return _FORMULA.sub("'", cell) if isinstance(cell, str) and not _NUMBER.fullmatch(cell) else cell

    words = {name: table[name].map(defuse) for name in table.select_dtypes(exclude="number")}
    safe = table.assign(**words).rename(columns=defuse)
    text = safe.to_csv(index=False, lineterminator="\n", float_format="%.6g", quoting=csv.QUOTE_MINIMAL)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


@dataclass(frozen=True)
class Folder:
    """A folder of output. Its JSON ``summary`` states the ``format``, which marks the files as ours."""

    path: Path
    format: str
    summary: str
    others: Collection[str]
    # Files that earlier releases did not write. They are ours only where the summary lists them under "added_files".
    added: Collection[str] = ()

    def check(self, inputs: Iterable[Path] = ()) -> None:
        """Refuse, before any work is done, a folder that cannot or must not be written to."""
        inputs = [path for path in inputs if path.exists()]
        for target in (self.path / name for name in (*self.others, *self.added, self.summary)):
            if target.exists() and any(map(target.samefile, inputs)):
                raise InputError(f"{target} is an input, and would be overwritten. Choose another --out.")
            if target.is_dir() or (target.exists() and not self.owns(target.name)):
                raise InputError(
                    f"{target} exists, and is not from an earlier run of this command. Move it, or choose "
                    "another --out."
                )
        parent = next(path for path in (self.path, *self.path.absolute().parents) if path.exists())
        if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
            raise InputError(f"{parent} is not a folder that can be written to. Choose another --out.")

    def write(self, summary: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
        """Put the files in place. If that fails, what was there before stays."""
        stamp: dict[str, Any] = {
            "format": self.format,
            "format_version": FORMAT_VERSION,
            "sknss_version": sknss.__version__,
        }
        stamp |= {"added_files": list(self.added)} if self.added else {}
        text = json.dumps({**stamp, **summary}, indent=2, allow_nan=False) + "\n"
        files = {self.summary: text.encode(), **files}
        self.path.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".sknss-", dir=self.path) as scratch:
            for name, content in files.items():
                with Path(scratch, name).open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            moves = [(self.path / n, Path(scratch, f"old-{n}")) for n in files if (self.path / n).exists()]
            _move_all(moves + [(Path(scratch, name), self.path / name) for name in files])

    def owns(self, name: str) -> bool:
        """Whether an earlier run wrote this file."""
        try:
            stored = json.loads((self.path / self.summary).read_bytes())
            return stored["format"] == self.format and (
                name not in self.added or name in stored["added_files"]
            )
        except (OSError, ValueError, LookupError, TypeError):
            return False


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or undo them. One fails where, say, a spreadsheet holds the file open."""
    done: list[tuple[Path, Path]] = []
    with _signals_held():
        try:
            for source, target in moves:
                os.replace(source, target)
                done.append((source, target))
        except OSError:
            for source, target in reversed(done):
                os.replace(target, source)
            raise


@contextmanager
def _signals_held() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield  # signals neither reach another thread nor can be set from it
        return
    caught: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    handlers = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in caught:
            signal.raise_signal(number)
