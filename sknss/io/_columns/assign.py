"""Give the columns of a study's tables their roles."""

import math
from collections.abc import Callable, Mapping
from functools import partial

from .._problems import InputError
from .._reading import Reading, name_key
from .._table import Table
from .._values.missing import empty_missing
from .._values.numbers import to_number
from .._wording import show
from . import names
from .choice import best, flagged, several_found, without_twins
from .groups import choose_groups
from .infector import infectors_of, possible_infectors, suggest_contacts
from .pair import choose_pair, named_keys, possible_ends
from .person import choose_person, keys_of, possible_people
from .status import choose_status, has_repeated_tests
from .when import choose_contact_time, choose_time

_ID_ROLES = {"cases": "id", "observations": "id", "nodes": "nodes_id"}


def assign_roles(tables: dict[str, Table], reading: Reading) -> None:
    """Choose every column that can be chosen. Where one cannot, the error is kept and its role stays absent.

    A column of infectors joins the ``tables`` as one of its own.
    """
    known = _assign_people(tables, reading)
    met = set().union(*(empty_missing(table, known) for table in tables.values()))
    for code in reading.missing:
        if code not in met:
            reading.note(f"--missing {show(code)} matches no cell.")

    cases, seen, contacts = map(tables.get, ("cases", "observations", "contacts"))
    for table in (tables[kind] for kind in _ID_ROLES if kind in tables):
        choose_groups(table)
    if cases is not None:
        with reading.attempt():
            _require(cases, partial(choose_time, cases, repeated_tests=False), contacts)
        with reading.attempt():
            if "id" in cases.roles and (infectors := infectors_of(cases)):
                tables["infectors"] = infectors
            if "id" in cases.roles and contacts is None:
                suggest_contacts(cases)
    if seen is not None:
        with reading.attempt():
            _require(seen, partial(choose_time, seen, repeated_tests=has_repeated_tests(seen)), contacts)
            if "id" in seen.roles:
                choose_status(seen, is_line_list=is_same_table(seen, tables.get("nodes")))
    if contacts is not None and contacts.id_columns:
        timed = (
            table
            for table in (cases, seen)
            if table and "time" in table.roles and is_same_table(table, contacts)
        )
        own = next((table.label(table.roles["time"]) for table in timed), None)
        with reading.attempt():
            choose_contact_time(contacts, own, with_cases=cases is not None)
        with reading.attempt():
            _choose_type(contacts, by_place=cases is not None)
        with reading.attempt():
            _choose_transmission(contacts)


def is_same_table(one: Table, other: Table | None) -> bool:
    """Whether one line list was given for two of the tables."""
    if other is None or one.header != other.header or not any(one.header):
        return False
    return len(one.lines) == len(other.lines) and bool((one.cells[0] == other.cells[0]).all())


def _assign_people(tables: Mapping[str, Table], reading: Reading) -> set[str]:
    """Choose the columns of ids, each by the others, and return the keys of the people who have a row."""
    contacts = tables.get("contacts")
    lists = {kind: tables[kind] for kind in _ID_ROLES if kind in tables}
    known: set[str] = set()
    for kind, table in lists.items():
        others = set(known)
        if contacts is not None:
            with reading.attempt():
                others |= possible_ends(contacts, own_ids=not is_same_table(table, contacts))
        if table.lists_cases:
            with reading.attempt():
                named = set().union(*(named_keys(table, column) for column in possible_infectors(table)))
                others |= named & possible_people(table, "id")
        try_nodes = lists.get("nodes") if kind != "nodes" and not others else None
        others |= possible_people(try_nodes, "nodes_id") if try_nodes else set()
        with reading.attempt():
            _require(table, partial(choose_person, table, _ID_ROLES[kind], others))
        known |= (
            keys_of(table, table.id_columns[0])
            if table.id_columns
            else possible_people(table, _ID_ROLES[kind])
        )
    if contacts is not None:
        with reading.attempt():
            _require(contacts, partial(choose_pair, contacts, known))
    return known


def _require(table: Table, choose: Callable[[], None], other: Table | None = None) -> None:
    """``--ignore`` holds in every table, but spares a column that is needed, or that it names in the ``other``."""
    ignored = table.ignored
    if other is not None and not is_same_table(table, other):
        meant = {name_key(other.label(column)) for column in other.ignored}
        table.ignored = {column for column in ignored if name_key(table.label(column)) not in meant}
    try:
        choose()
    except InputError:
        if not table.ignored:
            raise
        table.ignored = set()
        choose()
    finally:
        table.ignored = ignored


def _choose_type(table: Table, *, by_place: bool) -> None:
    column = flagged(table, "contact_type")
    if column is None:
        named = [column for column in table.spare_columns() if names.contact_type_rank(table.header[column])]
        named = without_twins(
            table, best(named, lambda column: names.contact_type_rank(table.header[column]))
        )
        if len(named) > 1:
            raise several_found(table, "contact_type", "the kind of contact", named)
        if by_place and not named:
            places = (c for c in table.spare_columns() if names.is_place(table.header[c]))
            named = [c for c in places if all(text[:1].isalpha() for text in table.sample(c))]
        column = next(iter(named), None)
    if column is not None:
        table.roles["contact_type"] = column


def _choose_transmission(table: Table) -> None:
    column = flagged(table, "transmission")
    if column is None:
        named = [c for c in table.spare_columns() if names.words(table.header[c]) == ("transmission",)]
        # Words in such a column are the route of transmission, not its chance.
        named = without_twins(
            table, [c for c in named if any(math.isfinite(to_number(t)) for t in table.sample(c))]
        )
        if len(named) > 1:
            raise several_found(table, "transmission", "the chance of transmission", named)
        column = next(iter(named), None)
    if column is not None:
        table.roles["transmission"] = column
