"""What the readers of one study share: the user's options, and the notes on what was done."""

import logging
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice

logger = logging.getLogger("sknss.io")


class InputError(ValueError):
    """A file or an option cannot be used. The message names the place, the cause and the way out."""


@dataclass
class Reading:
    """The options that settle how files are read, and the notes gathered while reading them."""

    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Collection[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    notes: list[str] = field(default_factory=list)

    def note(self, message: str) -> None:
        """Tell the user of a guess, or of something that was left out."""
        message = message.replace("….", "…")
        if message not in self.notes:
            self.notes.append(message)
            logger.warning(message)


def name_key(name: object) -> str:
    """Reduce a column's name to what matters: ``Onset_Date`` and ``onset date`` are the same."""
    text = str(name).casefold()
    return re.sub(r"[\W_]+", "", text) or text


def show(value: object) -> str:
    """Quote users' text for a message: short, and with control characters spelled out."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:59] + "…")


def show_some(values: Iterable[object], most: int = 3) -> str:
    """Quote the first few of ``values``."""
    first = list(islice(values, most + 1))
    return ", ".join(map(show, first[:most])) + (", …" if len(first) > most else "")


def count(number: int, one: str, many: str | None = None) -> str:
    """Put a number before its noun: ``1 row``, ``1,200 rows``."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"
