"""How messages quote users' text, count things and name flags."""

import shlex
from collections.abc import Iterable, Sequence
from itertools import islice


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


def column_flag(role: str) -> str:
    """The flag that names a role's column."""
    return f"--{role.replace('_', '-')}-column"


def typed(value: str) -> str:
    """A flag's value, in quotes if a shell needs them."""
    return shlex.quote(value) if value.isprintable() and len(value) < 200 else show(value)


def missing_flag(column: str, value: str) -> str:
    """The flag that empties one value in one column, ready to be typed."""
    return f"--missing {typed(f'{column}={value}')}"


def tabulate(rows: Sequence[Sequence[object]]) -> str:
    """Set rows in aligned, indented columns."""
    texts = [[str(cell) if str(cell).isprintable() else show(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in texts)
