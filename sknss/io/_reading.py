"""What the readers of one study share: the user's options, and what there is to tell the user."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ._problems import InputError

FilePath = str | os.PathLike[str]
TEST_ACCURACY = {"sensitivity": 0.9, "specificity": 0.99}


@dataclass
class Reading:
    """The options of `read_study`, and the notes, cautions and errors gathered while reading."""

    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Collection[str] = ()
    categorical: Collection[str] = ()
    covariates: Collection[str] = ()
    missing: Collection[str] = ()
    groups: Collection[str] = ()
    directed: bool | None = None
    population: int | None = None
    serial_interval: tuple[float, float] | None = None
    step: object = None
    start: object = None
    end: object = None
    unlisted: str = "unknown"
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    weeks: str | None = None
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)

    def note(self, message: str) -> None:
        """Tell the user of a guess, or of something that was left out."""
        self.notes.append(message)

    def caution(self, message: str) -> None:
        """Tell the user of a reading that may make the result wrong."""
        self.cautions.append(message)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keep an error for later, so that the other tables and columns are still checked."""
        try:
            yield
        except InputError as error:
            self.errors.append(error)


def name_key(name: object) -> str:
    """Reduce a column's name to what matters: ``Onset_Date`` and ``onset date`` are the same."""
    text = str(name).casefold()
    return re.sub(r"[\W_]+", "", text) or text


def split_sheet(source: FilePath) -> tuple[Path, str | None]:
    """Split ``book.xlsx:Sheet`` into the file and the sheet."""
    file, _, sheet = os.fspath(source).rpartition(":")
    if os.path.isfile(file) and not os.path.exists(source):
        return Path(file), sheet
    return Path(source), None
