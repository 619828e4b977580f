"""What the choices of all columns share: flags, twins, and the messages for none and for several."""

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import TypeVar

import numpy as np

from .._problems import InputError
from .._reading import name_key
from .._table import Table
from .._wording import show, show_some, typed

Option = TypeVar("Option")


def find_named(table: Table, name: str) -> list[int]:
    """The columns that the user's name fits best: as written, loosely, or as a number from 1."""
    for spell in (str, str.casefold, name_key):
        if columns := [c for c, label in enumerate(table.header) if label and spell(label) == spell(name)]:
            return columns
    return [int(name) - 1] if name.isdecimal() and 1 <= int(name) <= len(table.header) else []


def flagged(table: Table, role: str) -> int | None:
    """The column that the role's flag names, if it was given."""
    name = table.reading.columns.get(role)
    if name is None:
        return None
    columns = without_twins(table, find_named(table, name))
    if len(columns) > 1:
        numbers = " or ".join(f"{table.flag(role)} {column + 1}" for column in columns)
        raise InputError(f"{table.name} has two columns named {show(name)}. Rename one, or pass {numbers}.")
    if not columns or (role not in ("id", "time") and (table.cells[:, columns[0]] == "").all()):
        labels = [table.label(column) for column in table.spare_columns()]
        close = get_close_matches(name, labels, 3, 0.5)
        raise InputError(
            f"{table.name} has no filled column {show(name)} for {table.flag(role)}. "
            f"{'The nearest names are' if close else 'It has'}: {show_some(close or labels, 10)}."
        )
    return columns[0]


def without_twins(table: Table, columns: Iterable[int]) -> list[int]:
    """Of columns with the same cells, keep the first."""
    columns = list(columns)
    if len(columns) < 2:
        return columns
    firsts: dict[tuple[str, ...], int] = {}
    for column in columns:
        firsts.setdefault(tuple(table.text(column)), column)
    return list(firsts.values())


def best(options: Sequence[Option], merit: Callable[[Option], float]) -> list[Option]:
    """The options that share the highest merit."""
    merits = [merit(option) for option in options]
    highest = max(merits, default=0)
    return [option for option, each in zip(options, merits, strict=True) if each == highest]


def flag_for(table: Table, role: str, column: int) -> str:
    """The flag that picks a column, ready to be typed."""
    label = table.label(column) if table.header.count(table.header[column]) == 1 else str(column + 1)
    return f"{table.flag(role)} {typed(label)}"


def none_found(table: Table, role: str, what: str, likeliest: Sequence[int] = ()) -> InputError:
    """The error for a role that no column has."""
    if likeliest:
        way = f"Likeliest: {table.show_columns(likeliest, 3)}. Name it, as in {flag_for(table, role, likeliest[0])}."
    else:
        columns = table.show_columns(table.spare_columns(), 10) or "none"
        way = f"The columns left are: {columns}. Add one, or name it or number it from 1 with {table.flag(role)}."
    return InputError(f"{table.name}: found no column {what}. {way}")


def several_found(table: Table, role: str, what: str, columns: Sequence[int]) -> InputError:
    """The error for a role that several columns could have."""
    one, other = (table.text(column) for column in columns[:2])
    row = int(np.argmax(one != other))
    return InputError(
        f"{table.name}: {table.show_columns(columns)} could each be {what}, and they differ: {table.unit} "
        f"{table.lines[row]} has {show(one[row])} and {show(other[row])}. Pass "
        f"{' or '.join(flag_for(table, role, column) for column in columns[:3])}."
    )


def note_choice(table: Table, role: str, what: str, column: int, rivals: Iterable[int] = ()) -> None:
    """Tell of a choice that the column's name did not settle alone."""
    others = table.show_columns((rival for rival in rivals if rival != column), 3)
    table.note(
        f"took column {show(table.label(column))} as {what}{others and f', and not {others}'}. "
        f"If that is wrong, pass {table.flag(role)}."
    )
