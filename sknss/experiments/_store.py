"""Finished runs in an SQLite file. Each is committed as it arrives, so a kill loses none."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

Record = dict[str, Any]
FilePath = str | os.PathLike[str]

FORMAT_VERSION = 1
_FORMAT_NAME = "sknss sweep"


def identify(setting: Record) -> str:
    """Return a text that is the same for equal settings, whatever their order, and for 1 as for 1.0."""

    def number(text: str) -> float:
        return int(float(text)) if float(text).is_integer() else float(text)

    return json.dumps(json.loads(json.dumps(setting), parse_float=number), sort_keys=True)


class Store:
    """The runs of one trial function, by setting."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def get(self, setting: Record) -> Record | None:
        row = self._connection.execute(
            "SELECT results FROM runs WHERE id = ?", (identify(setting),)
        ).fetchone()
        return None if row is None else json.loads(row[0])

    def add(self, setting: Record, results: Record) -> None:
        row = identify(setting), json.dumps(setting), json.dumps(results)
        self._connection.execute("INSERT OR IGNORE INTO runs VALUES (?, ?, ?)", row)

    def rows(self) -> list[tuple[Record, Record]]:
        rows = self._connection.execute("SELECT setting, results FROM runs ORDER BY id")
        return [(json.loads(setting), json.loads(results)) for setting, results in rows]


@contextmanager
def open_store(path: FilePath | None, trial: str | None) -> Iterator[Store]:
    """Open the file, or a store in memory. Given the name of a trial, create it if needed; else only read."""
    if path is not None and trial is not None:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
    elif path is not None and not Path(path).is_file():
        raise FileNotFoundError(f"There is no saved sweep at {path}.")
    target = ":memory:" if path is None else Path(path).absolute()
    try:
        with closing(sqlite3.connect(target, isolation_level=None, timeout=60)) as connection:
            if trial is not None:
                _create_if_empty(connection, trial)
            _check_format(connection, path, trial)
            yield Store(connection)
    except sqlite3.DatabaseError as error:
        raise OSError(f"Cannot use {path} as a saved sweep: {error}. Give another path.") from error


def _tables(connection: sqlite3.Connection) -> list[str]:
    return [name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]


def _create_if_empty(connection: sqlite3.Connection, trial: str) -> None:
    if _tables(connection):
        return
    connection.execute("BEGIN IMMEDIATE")
    # Another sweep may have created them while this one waited for the lock.
    if not _tables(connection):
        connection.execute("CREATE TABLE sweep (format TEXT, version INTEGER, trial TEXT)")
        connection.execute("INSERT INTO sweep VALUES (?, ?, ?)", (_FORMAT_NAME, FORMAT_VERSION, trial))
        connection.execute("CREATE TABLE runs (id TEXT PRIMARY KEY, setting TEXT, results TEXT)")
    connection.execute("COMMIT")


def _check_format(connection: sqlite3.Connection, path: FilePath | None, trial: str | None) -> None:
    header = connection.execute("SELECT * FROM sweep").fetchone() if "sweep" in _tables(connection) else None
    if not header or header[0] != _FORMAT_NAME:
        raise ValueError(f"{path} is not a saved sweep. Give another path.")
    if header[1] != FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {header[1]}, and this sknss reads version {FORMAT_VERSION}. "
            "Upgrade sknss, or give another path."
        )
    if trial not in (None, header[2]):
        raise ValueError(f"{path} holds runs of {header[2]}, not of {trial}. Give another path.")
