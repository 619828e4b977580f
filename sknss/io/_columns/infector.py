"""Find the column of a list of cases that names each one's infector."""

from dataclasses import replace

from .._table import Table
from .._values.ids import has_digit, id_key, shape
from . import names
from .choice import best, flag_for, flagged, note_choice, several_found, without_twins
from .pair import is_prose, named_keys, stack_numbered
from .person import keys_of


def possible_infectors(table: Table) -> list[int]:
    """The columns that go by that name, which ``source`` may do and yet hold "funeral"."""
    if (column := flagged(table, "infector")) is not None:
        return [column]
    firsts: dict[object, int] = {}
    for column in table.spare_columns():
        stem = names.numbered(table.header[column])
        if names.is_infector(" ".join(stem) if stem else table.header[column]):
            firsts.setdefault(stem or column, column)
    return without_twins(table, firsts.values())


def infectors_of(cases: Table) -> Table | None:
    """The same rows as a table of contacts from each infector to the row's case, if they name any."""
    column = _choose(cases)
    if column is None:
        return None
    how = {key: cases.how[key] for key in ("path", "format", "header_line")}
    spare = set(cases.spare_columns())
    links = replace(
        cases,
        cells=cases.cells.copy(),
        groups=[],
        how=how | {"directed": True, "in_cases": True},
        roles={},
        parts={},
    )
    stack_numbered(links, column)
    links.roles = {"source": column, "target": cases.roles["id"]}
    cases.roles["infector"] = column
    cases.ignored |= spare - {column} - set(links.spare_columns())
    return links


def suggest_contacts(cases: Table) -> None:
    """Name a column that says whom each case met, but not who infected whom."""
    known = keys_of(cases, cases.roles["id"])
    links = [
        c for c in cases.spare_columns() if names.is_link(cases.header[c]) and named_keys(cases, c) & known
    ]
    if links:
        cases.note(
            f"{cases.show_columns(links)} may list whom each case met. To use that, pass this file to --contacts too."
        )


def _choose(table: Table) -> int | None:
    known, columns = keys_of(table, table.roles["id"]), possible_infectors(table)
    if "infector" in table.reading.columns:
        return columns[0]
    shapes = {shape(key) for key in known if has_digit(key)}

    def matched(column: int) -> float:
        """Under a plain name, ids of the right shape count though nobody has a row."""
        keys = named_keys(table, column)
        plain = {"infector", "by"} & set(names.words(table.header[column]))
        return len(keys & known) or 0.5 * bool(plain and shapes & {shape(id_key(key)) for key in keys})

    usable = [column for column in columns if matched(column) and not is_prose(table, column, known)]
    leaders = best(usable, matched)
    if len(leaders) > 1:
        raise several_found(table, "infector", "the infector", leaders)
    if leaders:
        note_choice(table, "infector", "each case's infector", leaders[0], columns)
    elif columns:
        table.note(
            f"{table.show_columns(columns)} holds no plain ids of cases, so it was not read as infectors. If it names "
            f"them, pass {flag_for(table, 'infector', columns[0])}."
        )
    return next(iter(leaders), None)
