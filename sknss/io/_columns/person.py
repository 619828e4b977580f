"""Choose the column that names each row's person, by which values match the other tables."""

from collections.abc import Collection, Set
from typing import NamedTuple

import numpy as np

from .._table import Table
from .._values.dates import any_date
from .._values.ids import id_key
from .._wording import show
from . import names
from .choice import best, find_named, flag_for, flagged, none_found, note_choice, several_found, without_twins

_CLOSE = 0.8  # a column that matches this share of the best one's people is still plausible


class _Candidate(NamedTuple):
    column: int
    rank: int  # of its name
    keys: set[str]
    matched: int
    is_key: bool  # filled in every row, and different in each
    counts_rows: bool


def keys_of(table: Table, column: int) -> set[str]:
    """The ids in a column, without regard to their spelling."""
    return set(map(id_key, table.distinct(column)[1])) - {""}


def counts_rows(table: Table, column: int) -> bool:
    """Whether a column only numbers the rows, from 0 or from 1."""
    first = id_key(table.text(column)[0])
    if first not in ("0", "1") or len(table.lines) < 2:
        return False
    return all(id_key(text) == str(row) for row, text in enumerate(table.text(column), int(first)))


def possible_people(table: Table, role: str) -> set[str]:
    """The keys in every column that may name the people, before one is chosen."""
    given = table.reading.columns.get(role)
    columns = find_named(table, given) if given else _named(table)
    return set().union(*(keys_of(table, column) for column in columns or table.spare_columns()[:1]))


def choose_person(table: Table, role: str, others: Set[str]) -> None:
    """Give the role "id" or "nodes_id" its column. ``others`` are the keys of the ids in the other tables."""
    column = flagged(table, role)
    if column is None and role == "nodes_id" and "id" in table.reading.columns:
        column = next(iter(find_named(table, table.reading.columns["id"])), None)
        column = column if column is not None and not table.reading.columns["id"].isdecimal() else None
    table.roles[role] = _by_content(table, role, others) if column is None else column


def _rank(table: Table, column: int) -> int:
    """An index that somebody named is as good as a column called "id"."""
    label = table.label(column)
    return names.id_rank(label) or 2 * (label == table.how.get("index"))


def _named(table: Table) -> list[int]:
    return [column for column in table.spare_columns() if _rank(table, column)]


def _by_content(table: Table, role: str, others: Set[str]) -> int:
    named = _describe(table, _named(table), others)
    candidates = [each for each in named if each.matched]
    unnamed = (
        [] if any(not each.counts_rows for each in candidates) else _describe(table, _unnamed(table), others)
    )
    # A counter named "id" yields only to a column that calls itself an id too.
    rivals = [each for each in unnamed if not candidates or (each.is_key and _says_id(table, each))]
    candidates += _without_chance_matches(table, role, rivals, others)
    lost_index = table.how.get("numbered_from_zero") and role != "id"
    if not any(each.is_key or each.rank or not lost_index for each in candidates):
        return _last_resort(table, role, named, others)

    chosen = _choose(table, role, candidates)
    as_good = [
        each.column
        for each in unnamed
        if each.is_key and each.matched >= chosen.matched and not each.counts_rows
    ]
    if chosen.counts_rows and chosen.rank and as_good and "index" not in table.how:
        table.reading.caution(
            f"{table.name}: {show(table.label(chosen.column))} was taken as the ids, but it only counts the rows, and "
            f"{show(table.label(as_good[0]))} matches the people too. If those are the ids, pass "
            f"{flag_for(table, role, as_good[0])}."
        )
    elif len(candidates) > 1 or not chosen.rank or (chosen.counts_rows and len(named) > 1):
        note_choice(
            table, role, "the ids", chosen.column, sorted({each.column for each in (*named, *candidates)})
        )
    return chosen.column


def _says_id(table: Table, candidate: _Candidate) -> bool:
    return "id" in names.words(table.label(candidate.column))


def _unnamed(table: Table) -> list[int]:
    """The columns that may hold the ids under a name that is not known."""

    def could_be(label: str) -> bool:
        other_role = (
            names.time_rank(label) != names.Time.UNNAMED or names.is_infector(label) or names.is_link(label)
        )
        return not other_role or names.words(label) == ("contact", "id")

    columns = [
        column
        for column in table.spare_columns()
        if could_be(table.header[column]) and not _rank(table, column)
    ]
    return [column for column in columns if not any(map(any_date, table.sample(column)[:3]))]


def _describe(table: Table, columns: Collection[int], others: Set[str]) -> list[_Candidate]:
    described = []
    for column in without_twins(table, columns):
        keys = keys_of(table, column)
        is_key = len(keys) == len(table.lines)
        rank = _rank(table, column)
        counter = is_key and counts_rows(table, column)
        described.append(_Candidate(column, rank, keys, len(keys & others), is_key, counter))
    return described


def _without_chance_matches(
    table: Table, role: str, unnamed: list[_Candidate], others: Set[str]
) -> list[_Candidate]:
    """Ages and days match numbered people by chance. Ids come first, or match well and seldom repeat."""
    first = next(iter(table.spare_columns()), None)
    matching = [
        each
        for each in unnamed
        if each.matched and (10 * len(each.keys) > len(table.lines) or not _are_numbers(each))
    ]
    leading = [each for each in matching if each.column == first and not each.counts_rows]
    rest = [
        each
        for each in matching
        if 2 * each.matched >= min(len(each.keys), len(others))
        and (each.is_key or not _are_numbers(each) or (role == "id" and len(each.keys) > 3))
    ]
    if (
        leading
        and (leading[0].is_key or role == "id")
        and leading[0].matched >= max(e.matched for e in matching)
    ):
        return leading
    return rest or leading or [each for each in matching if each.column == first]


def _are_numbers(candidate: _Candidate) -> bool:
    return all(map(str.isdecimal, candidate.keys))


def _choose(table: Table, role: str, candidates: list[_Candidate]) -> _Candidate:
    most = max(each.matched for each in candidates)
    # A counter matches numbered people by chance, so it never pushes out a column that is named as an id.
    real = max((each.matched for each in candidates if not each.counts_rows), default=0)
    plausible = [
        each
        for each in candidates
        if each.matched >= _CLOSE * (real if each.rank and not each.counts_rows else most)
    ]
    plausible = best(plausible, lambda each: each.is_key or (each.matched == most and role == "id"))
    if role == "id" and not any(each.counts_rows for each in plausible):
        plausible = best(plausible, lambda each: each.matched == most or each.is_key)
    leader = max(plausible, key=lambda each: (each.matched, not each.counts_rows, each.rank))
    rivals = [
        each
        for each in plausible
        # Ids of another kind, such as names beside numbers, stand for the same people.
        if each is not leader
        and (not each.keys.isdisjoint(leader.keys) or leader.counts_rows)
        and not (each.counts_rows and each.rank <= leader.rank > 0)
    ]
    if rivals:
        columns = [each.column for each in sorted([leader, *rivals], key=lambda each: each.counts_rows)]
        raise several_found(table, role, "the people's ids", columns)
    return leader


def _last_resort(table: Table, role: str, named: list[_Candidate], others: Set[str]) -> int:
    """No column matches. A later check tells the user that the tables have no id in common."""
    if named:
        return max(named, key=lambda each: (not each.counts_rows, each.rank)).column
    if table.how.get("numbered_from_zero"):
        table.header.append("")
        table.cells = np.column_stack([table.cells, np.arange(len(table.lines)).astype(object)])
        table.note("took the index, which counts from 0, as the ids.")
        return len(table.header) - 1
    keys = [each.column for each in _describe(table, _unnamed(table), others) if each.is_key]
    if keys and not others:
        return keys[0]
    raise none_found(table, role, "of ids that match the other tables", keys)
