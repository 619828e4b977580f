"""Choose the two columns that name the people of a contact."""

import math
from collections import defaultdict
from collections.abc import Set
from difflib import SequenceMatcher
from itertools import pairwise, product
from typing import Literal

import numpy as np

from .._limits import check_size
from .._problems import InputError
from .._table import Table
from .._values.dates import any_date
from .._values.ids import id_key, mentioned_keys, shape, tokens
from .._values.numbers import to_number
from .._values.placeholders import is_placeholder
from .._wording import show
from . import names
from .choice import best, flag_for, flagged, none_found
from .parts import holds_clock
from .person import counts_rows, keys_of

Pair = tuple[int, int]
_ROLES = ("source", "target")
_LEADING = 30  # columns that are searched where no name is recognised


def possible_ends(table: Table, *, own_ids: bool) -> set[str]:
    """The keys in every column that may name people. Without ``own_ids``, a line list's own rows do not count."""
    given = [column for role in _ROLES if (column := flagged(table, role)) is not None]
    columns = {*given, *(column for pair in _named_pairs(table) for column in pair if len(given) < 2)}
    if len(columns) < 2:
        columns.update(table.spare_columns()[:_LEADING])
    if not own_ids:
        columns = {column for column in columns if not names.id_rank(table.label(column))} or columns
    return mentioned_keys(text for column in columns for text in table.distinct(column)[1])


def choose_pair(table: Table, known: Set[str]) -> None:
    """Give "source" and "target" their columns. ``known`` are the keys of the people in the other tables."""
    given = [flagged(table, role) for role in _ROLES]
    source, target = given
    if source is not None and source == target:
        raise InputError(f"--source-column and --target-column both name {show(table.label(source))}.")
    if source is None or target is None:
        source, target = _by_name(table, known, given) or _by_content(table, known, given)
        for end, other in ((source, target), (target, source)):
            if end not in given and names.id_rank(table.header[other]):
                stack_numbered(table, end)
    table.roles |= {"source": source, "target": target}


def stack_numbered(table: Table, column: int) -> None:
    """Move ``contact_2``, ``contact_3`` and so on under ``contact_1``, each on a row of its own."""
    stem = names.numbered(table.header[column])
    more = [
        c for c in table.spare_columns() if stem and c != column and names.numbered(table.header[c]) == stem
    ]
    if more:
        ends = table.cells[:, [column, *more]]
        rows, which = np.nonzero((ends != "") | (np.arange(len(more) + 1) == 0))
        check_size(f"{table.name}, with one row for each id,", cells=len(rows) * len(table.header))
        table.keep(rows)
        table.cells[:, column], table.cells[:, more] = ends[rows, which], ""
        table.note(f"read {table.show_columns([column, *more])} together, as one contact for each id.")


def _named_pairs(table: Table) -> dict[Pair, int]:
    """The pairs of names that go together: 2 for from and to, 1 for id and infector, 0 for contact 1 and 2."""
    labels = {column: table.header[column] for column in table.spare_columns() if table.header[column]}
    sides: dict[tuple[object, ...], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for column, label in labels.items():
        if found := names.side(label):
            sides[found[0]][found[1]].append(column)
    ids, infectors, links = (
        [column for column, label in labels.items() if says(label)][:_LEADING]
        for says in (names.id_rank, names.is_infector, names.is_link)
    )
    firsts = {names.numbered(labels[column]) or column: column for column in reversed([*infectors, *links])}
    pairs = dict.fromkeys([*product(infectors, ids), *product(ids, links)], 1)
    pairs = {pair: 1 for pair in pairs if not set(pair).isdisjoint(firsts.values())}
    for sources, targets in sides.values():
        for source in sources[:_LEADING] if targets else ():
            # source_uuid goes with target_uuid, and source_id with target_id.
            target = max(
                targets[:_LEADING], key=lambda c: SequenceMatcher(None, labels[source], labels[c]).ratio()
            )
            pairs[source, target] = 0 if ids and {source, target} <= set(links) else 2
    return {pair: rank for pair, rank in pairs.items() if pair[0] != pair[1]}


def _by_name(table: Table, known: Set[str], given: list[int | None]) -> Pair | None:
    ranks = _named_pairs(table)
    if (fixed := next((column for column in given if column is not None), None)) is not None:
        # The flag gives one end, and the other is whichever goes with it, or else the row's own id.
        ids = [c for c in table.spare_columns() if names.id_rank(table.label(c)) and c != fixed]
        partners = {
            sum(pair) - fixed: rank for pair, rank in ranks.items() if fixed in pair
        } or dict.fromkeys(ids, 1)
        ranks = {((fixed, c) if given[0] is not None else (c, fixed)): rank for c, rank in partners.items()}
    keys = {column: named_keys(table, column) for column in {column for pair in ranks for column in pair}}

    def holds_people(column: int) -> bool:
        return column == fixed or (not keys[column].isdisjoint(known) and not is_prose(table, column, known))

    def surely_people(column: int) -> bool:
        said = set(names.words(table.label(column)))
        return holds_people(column) or (
            said - {"id"} in ({"contact"}, {"infector"}) and not is_prose(table, column, known)
        )

    pairs = [pair for pair in ranks if all(map(holds_people, pair))]
    pairs = pairs or [
        p for p in ranks if any(map(holds_people, p)) and (ranks[p] != 1 or all(map(surely_people, p)))
    ]
    if not pairs:
        # Names such as from and to hold even if no id matches, which a later check reports.
        plain = [pair for pair in ranks if ranks[pair] == 2]
        elsewhere = known and len(_columns_of_people(table, known)) >= 2
        return plain[0] if plain and not elsewhere else None

    def matched(pair: Pair) -> int:
        return len((keys[pair[0]] | keys[pair[1]]) & known)

    plausible = best(pairs, ranks.__getitem__)
    plausible = best(plausible, lambda pair: not any(counts_rows(table, column) for column in pair))
    most = max(map(matched, plausible))
    leader, *rivals = sorted(
        (pair for pair in plausible if matched(pair) >= 0.8 * most), key=matched, reverse=True
    )
    rivals = [pair for pair in rivals if _links(table, pair) != _links(table, leader)]
    if rivals:
        options = " or ".join(_flags(table, pair) for pair in (leader, *rivals[:2]))
        raise InputError(
            f"{table.name}: several pairs of columns name people, and they differ. Pass {options}."
        )
    if len(pairs) > 1:
        _note(table, leader)
    return leader


def _by_content(table: Table, known: Set[str], given: list[int | None]) -> Pair:
    spare = [column for column in table.spare_columns()[:_LEADING] if _could_hold_ids(table, column)]
    fixed = [column for column in given if column is not None]
    if table.how["header_line"] is None and not fixed and len(spare) >= 2:
        return _by_position(table, known, spare)
    people = [column for column in _columns_of_people(table, known) if column not in fixed]
    if len(people) + len(fixed) > 2:
        people = [column for column in people if not counts_rows(table, column)]
    if len(people) + len(fixed) < 2 and len(spare) == len(table.spare_columns()) == 2:
        people = [column for column in spare if column not in fixed]
        people = [] if any(is_prose(table, column, known) for column in people) else people
    if len(people) + len(fixed) == 2:
        source, target = (people.pop(0) if column is None else column for column in given)
        _note(table, (source, target))
        return source, target
    raise _no_pair(table, known, given, people)


def _by_position(table: Table, known: Set[str], columns: list[int]) -> Pair:
    """Without a header the people come first, or after a time, as in the ``t i j`` of SocioPatterns."""
    pair = columns[0], columns[1]
    if len(columns) > 2:
        shifted = columns[1], columns[2]
        as_timed = f"{_flags(table, shifted)} {flag_for(table, 'contact_time', columns[0])}"
        odds = _begins_with_time(table, known, columns[:3])
        if odds == "sure":
            pair = shifted
        elif odds == "likely":
            raise InputError(
                f"{table.name} has no header, and {table.unit} {table.lines[0]} could begin with a time or with a "
                f"person. For a time pass {as_timed}, and otherwise {_flags(table, pair)}."
            )
        elif odds == "possible":
            table.reading.caution(
                f"{table.name} has no header, and its first two columns were taken as the people. If it begins "
                f"with a time, pass {as_timed}."
            )
    if len(table.spare_columns()) > 2:
        _note(table, pair)
    return pair


def _begins_with_time(
    table: Table, known: Set[str], columns: list[int]
) -> Literal["sure", "likely", "possible", "no"]:
    """The middle one of three columns holds people either way. Tell whether the third does, and not the first."""
    times, middle_numbers, third_numbers = (_numbers(table, column) for column in columns)
    first, middle, third = (named_keys(table, column) for column in columns)
    if not np.isfinite(times).all() or 2 * len(third) < len(middle):
        return "no"
    first_fits, third_fits = (len(keys & (middle | known)) / max(len(keys), 1) for keys in (first, third))
    gained = len((third - middle) & known) - len((first - middle) & known)
    ids = np.concatenate([middle_numbers, third_numbers])
    ids = ids[ids >= 0]
    unlike_ids = not ids.size or times.max() > 2 * ids.max() or times.max() < ids.min() / 2
    alike = {*map(shape, third)} <= {*map(shape, middle)}
    if unlike_ids and first_fits < 0.35 and gained >= 0 and (third_fits >= 0.5 or (alike and not ids.size)):
        return "sure"
    loops, shifted_loops = (table.text(one) == table.text(other) for one, other in pairwise(columns))
    if (np.diff(times) < 0).any() or shifted_loops.mean() > loops.mean():
        return "no"
    strangers = unlike_ids and alike and first_fits < 0.1 and first.isdisjoint(known)
    if strangers or loops.any() or gained > 0 or third_fits >= first_fits + 0.3:
        return "likely"
    return "possible" if third_fits >= first_fits else "no"


def _no_pair(table: Table, known: Set[str], given: list[int | None], people: list[int]) -> InputError:
    if len(people) + sum(column is not None for column in given) > 2:
        return InputError(
            f"{table.name}: the values of {table.show_columns(people)} all match people. Name the two that "
            f"met, as in {_flags(table, (people[0], people[1]))}."
        )
    mentions = {
        c: len(mentioned_keys(table.distinct(c)[1]) & known)
        for c in table.spare_columns()[:200]
        if _could_hold_ids(table, c)
    }
    likeliest = sorted(
        (c for c in mentions if mentions[c] and c not in (*given, *people)), key=lambda c: -mentions[c]
    )
    if people or any(column is not None for column in given):
        role = "source" if given[0] is None else "target"
        return none_found(table, role, "for the other person of each contact", likeliest)
    return InputError(
        f"{table.name}: found no two columns of people, such as 'from' and 'to', among "
        f"{table.show_columns(likeliest or table.spare_columns(), 10)}. Name them, or number them from 1, with "
        "--source-column and --target-column."
    )


def _columns_of_people(table: Table, known: Set[str]) -> list[int]:
    """The columns in which at least half of the values are known people, or that hold most of those."""
    columns = []
    for column in table.spare_columns()[:_LEADING]:
        keys = named_keys(table, column)
        matched, named = len(keys & known), names.id_rank(table.label(column))
        # Ages and counts match numbered people by chance, so a line list's other columns need a telling name.
        if matched and 2 * matched >= min(len(keys), len(known)) and _could_hold_ids(table, column):
            columns.append((column, named or not all(key.isdecimal() for key in keys)))
    numbered_list = any(names.id_rank(table.label(c)) for c, _ in columns) and len(table.spare_columns()) > 2
    return [c for c, sure in columns if (sure or not numbered_list) and not is_prose(table, c, known)]


def _could_hold_ids(table: Table, column: int) -> bool:
    label, sample = table.header[column], table.sample(column)[:10]
    if names.unit(label) or names.contact_time_rank(label) or label.casefold() in ("weight", "duration"):
        return False
    return not any(any_date(text) and not text.isdecimal() for text in sample) and not holds_clock(
        table, column
    )


def is_prose(table: Table, column: int, known: Set[str]) -> bool:
    """Whether a column is mostly remarks, such as "wife of P12", rather than ids or lists of them."""
    texts = table.sample(column)
    remarks = [
        text
        for text in texts
        if id_key(text) not in known
        and {
            id_key(token) in known
            for token in tokens(text)
            if token != "and" and (token.isalpha() or id_key(token) in known)
        }
        == {True, False}
    ]
    return len(remarks) > max(len(texts) / 4, 1) and not any(key.isalpha() or " " in key for key in known)


def named_keys(table: Table, column: int) -> set[str]:
    """The keys of the people whom a column may name."""
    texts = (text for text in table.distinct(column)[1] if not is_placeholder(text) and text[:1] != "-")
    return mentioned_keys(texts) or keys_of(table, column)


def _numbers(table: Table, column: int) -> np.ndarray:
    codes, texts = table.distinct(column)
    return np.array([to_number(text) if text else math.nan for text in texts])[codes]


def _links(table: Table, pair: Pair) -> list[list[str]]:
    return [table.text(column).tolist() for column in pair]


def _flags(table: Table, pair: Pair) -> str:
    return " ".join(flag_for(table, role, column) for role, column in zip(_ROLES, pair, strict=True))


def _note(table: Table, pair: Pair) -> None:
    table.note(
        f"took columns {' and '.join(show(table.label(column)) for column in pair)} as the people of each "
        "contact. If that is wrong, pass --source-column and --target-column."
    )
