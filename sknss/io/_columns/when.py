"""Choose the column that holds the time of an observation, or of a contact."""

import math
from collections.abc import Sequence

import numpy as np

from .._problems import InputError
from .._table import Table
from .._values.dates import EPOCH, ORDERS, any_date, month_number, parse_date
from .._values.ids import has_digit
from .._values.numbers import to_number
from .._values.weeks import parse_week
from .._wording import show
from . import names
from .choice import best, flag_for, flagged, none_found, note_choice, several_found, without_twins
from .names import Time
from .parts import find_parts, holds

_COARSENESS = {"day": 1, "week": 2, "month": 3, "year": 4}
_COMPARED = 40  # columns with equally good names, beyond which no more are looked at


def holds_dates(table: Table, column: int) -> bool:
    """Whether most of a column's values are dates or weeks, however few of its cells are filled."""
    sample = table.sample(column)[::3]
    dates = sum(
        bool(any_date(text) or parse_week(text, bare=False))
        for text in sample
        if len(text) > 5 and not text.replace(".", "", 1).lstrip("-").isdecimal()
    )
    return 2 * dates > len(sample)


def choose_time(table: Table, *, repeated_tests: bool) -> None:
    """Give the observations' "time" its column: the onset where there is one, unless the rows are tests."""
    spare = table.spare_columns()
    column = flagged(table, "time")
    if column is None:
        column = _by_name(table, spare, repeated_tests)
    _assign(table, "time", column, spare)


def choose_contact_time(table: Table, not_this: str | None, *, with_cases: bool) -> None:
    """Give "contact_time" its column, if the contacts have one. ``not_this`` names a line list's own time."""
    if _choose_interval(table, with_cases):
        return
    spare = table.spare_columns()
    column = flagged(table, "contact_time")
    if column is None and table.how["header_line"] is None:
        before = [
            c
            for c in spare
            if c < min(table.id_columns) and not {"source", "target"} & {*table.reading.columns}
        ]
        dated = [c for c in spare if holds_dates(table, c)]
        column = next(iter(dated if len(dated) == 1 else before), None)
        if column is not None:
            note_choice(table, "contact_time", "the time of each contact", column)
    elif column is None:
        named = [c for c in spare if names.contact_time_rank(table.header[c]) and table.header[c] != not_this]
        named = best(
            [c for c in named if _may_be_times(table, c)], lambda c: names.contact_time_rank(table.header[c])
        )
        column = _settle(table, "contact_time", "the time of a contact", named) if named else None
    if column is not None:
        _assign(table, "contact_time", column, spare)
    elif dated := [c for c in spare if _may_date_contacts(table, c)]:
        table.note(
            "the contacts were taken to last throughout. If each held only at its time, pass "
            f"{flag_for(table, 'contact_time', dated[0])}."
        )


def _choose_interval(table: Table, with_cases: bool) -> bool:
    """Give "contact_start" and "contact_end" their columns, if the contacts have both."""
    roles, spare = ("contact_start", "contact_end"), table.spare_columns()
    given = [flagged(table, role) for role in roles]
    is_asked = given != [None, None]
    if "contact_time" in table.reading.columns:
        if is_asked:
            raise InputError(
                "Pass --contact-time-column, or --contact-start-column and --contact-end-column, not both."
            )
        return False
    found = [
        [c for c in spare if names.contact_bound(table.header[c]) == end and _may_be_times(table, c)]
        if column is None
        else [column]
        for end, column in enumerate(given)
    ]
    if is_asked and not all(found):
        raise none_found(table, roles[bool(found[0])], "for the other end of each contact's time")
    if not all(found) or (
        not is_asked
        and any(names.contact_time_rank(table.header[c]) and holds_dates(table, c) for c in spare)
    ):
        return False
    if not is_asked and not with_cases:
        if not any(names.contact_time_rank(table.header[column]) for column in spare):
            flags = " ".join(
                flag_for(table, role, columns[0]) for role, columns in zip(roles, found, strict=True)
            )
            table.reading.caution(
                f"{table.name}: each contact was taken to last throughout, so it may infect outside its own times. To "
                f"keep to them, pass {flags}. With --cases that is the default."
            )
        return False
    for role, what, columns in zip(
        roles, ("the start of a contact", "the end of a contact"), found, strict=True
    ):
        table.roles[role] = _settle(table, role, what, columns)
    return True


def _may_date_contacts(table: Table, column: int) -> bool:
    said = set(names.words(table.header[column]))
    if table.how["header_line"] is None:
        return all(text.isdecimal() for text in table.sample(column))
    return bool(said & names.UNITS and said & {"contact", "exposure"}) and _may_be_times(table, column)


def _assign(table: Table, role: str, column: int, spare: Sequence[int]) -> None:
    table.roles[role] = column
    table.parts = find_parts(table, column, [other for other in spare if names.unit(table.header[other])])


def _may_be_times(table: Table, column: int) -> bool:
    """A generous test, so that a well-named column of bad dates is refused and not passed over."""
    sample = table.sample(column)
    return 3 * sum(bool(has_digit(text) or month_number(text)) for text in sample) >= len(sample)


def _by_name(table: Table, spare: list[int], repeated_tests: bool) -> int:
    ranks = {column: names.time_rank(table.header[column]) for column in table.free_columns()}
    named = [c for c, rank in ranks.items() if rank >= Time.LATER and _may_be_times(table, c)]
    if repeated_tests:
        named = [c for c in named if ranks[c] in (Time.PLAIN, Time.TEST)] or named
    # An empty column of onsets yields only to another of onsets: nobody may be ill yet.
    filled = set(spare)
    named = best(named, lambda c: (c in filled) + 2 * (ranks[c] >= Time.SOME_ONSET))
    if not named:
        return _by_content(table, spare, ranks)
    leaders = best(named, ranks.__getitem__)
    column = _settle(table, "time", "the time", leaders)
    dated = [c for c in spare if ranks[c] == Time.PLAIN and holds_dates(table, c)]
    if ranks[column] == Time.SOME_ONSET and dated and not holds_dates(table, column):
        raise several_found(table, "time", "the time", [column, dated[0]])
    if ranks[column] < Time.SOME_ONSET and not repeated_tests and holds_dates(table, column):
        unclear = [c for c in spare if ranks[c] in (Time.UNNAMED, Time.VAGUE) and holds_dates(table, c)]
        if earlier := [c for c in unclear[:_COMPARED] if _shortly_before(table, c, column)]:
            raise several_found(table, "time", "the time of onset", [*earlier, column])
    if ranks[column] == Time.LATER:
        table.reading.caution(
            f"{table.name} has no onsets, so {show(table.label(column))} stands in for the time of infection. "
            f"Cases are seldom reported in the order in which they were infected. {table.flag('time')} picks another."
        )
    elif rivals := [
        c for c in spare if ranks[c] >= Time.PLAIN and c not in leaders and _may_be_times(table, c)
    ]:
        note_choice(table, "time", "the time", column, rivals)
    return column


def _shortly_before(table: Table, column: int, other: int) -> bool:
    """Whether one date precedes another as an onset does its report, so that its name may only be unfamiliar."""
    for order in ORDERS[:2]:
        lags = rough_days(table, other, order) - rough_days(table, column, order)
        lags = lags[np.isfinite(lags)]
        if (lags > 0).any() and ((lags >= 0) & (lags < 60)).mean() >= 0.5:
            return True
    return False


def _by_content(table: Table, spare: list[int], ranks: dict[int, Time]) -> int:
    dated = [column for column in spare if holds_dates(table, column)]
    usable = without_twins(table, [column for column in dated if ranks[column] != Time.OTHER_EVENT])
    numbers = [
        c for c in spare if c not in dated and all(math.isfinite(to_number(t)) for t in table.sample(c))
    ]
    if len(spare) == 1 and ranks[spare[0]] != Time.OTHER_EVENT and not table.header[spare[0]]:
        usable = usable or numbers
    if len(usable) > 1:
        raise several_found(table, "time", "the time", usable)
    if not usable:
        likeliest = sorted([*dated, *numbers], key=lambda column: (column not in dated, -ranks[column]))
        raise none_found(table, "time", "for the time of onset or of observation", likeliest)
    table.reading.caution(
        f"{table.name}: column {show(table.label(usable[0]))} was taken as the time, as the only one that can be. "
        f"If it is not the time of onset or of a test, the result is wrong. {table.flag('time')} confirms it."
    )
    return usable[0]


def _settle(table: Table, role: str, what: str, columns: list[int]) -> int:
    """Choose among equally good names. The finest wins, if the others are its parts or agree with its order."""
    if len(columns) == 1:
        return columns[0]
    columns = without_twins(table, columns[:_COMPARED])
    parts = {column: set(find_parts(table, column, columns).values()) for column in columns}
    wholes = [column for column in columns if not any(column in each for each in parts.values())] or columns

    def fineness(column: int) -> tuple[int, bool]:
        unit = names.unit(table.header[column])
        dated = holds_dates(table, column) or (unit == "day" and bool(parts[column]))
        return 0 if dated and unit != "week" else _COARSENESS.get(unit, 0), unit == "date"

    leader, *others = sorted(wholes, key=fineness)
    is_dated = bool(parts[leader]) or holds_dates(table, leader)
    for other in others:
        unit, own = names.unit(table.header[other]), names.unit(table.header[leader])
        coarse = unit in _COARSENESS and unit != own and not (unit == "day" and holds_dates(table, other))
        if coarse and (is_dated or not holds(table, other, unit)):
            continue  # a weekday, or a school year
        alike = unit == own or (is_dated and holds_dates(table, other))
        # Days of the month can be in order by chance, though the month changes.
        restarts = (
            (own, unit) == ("day", "month") and holds(table, leader, own) and len(table.sample(other)) > 1
        )
        if restarts or not _agree(table, leader, other, exactly=alike):
            if unit in _COARSENESS and own in _COARSENESS and unit != own:
                raise InputError(
                    f"{table.name}: {table.show_columns([leader, other])} each hold a part of the time, but do "
                    f"not make a whole date. Add what is missing, such as a column 'year', or pass "
                    f"{flag_for(table, role, leader)} to use that alone."
                )
            raise several_found(table, role, what, [leader, other])
    if others:
        note_choice(table, role, what, leader, others)
    return leader


def _agree(table: Table, one: int, other: int, *, exactly: bool) -> bool:
    """Whether two columns put the rows in the same order or, ``exactly``, on the same days."""
    for order in ORDERS[:2]:
        first, second = (rough_days(table, column, order) for column in (one, other))
        both = np.isfinite(first) & np.isfinite(second)
        first, second = first[both], second[both]
        in_order = second[np.lexsort((second, first))]
        if both.any() and (np.array_equal(first, second) if exactly else (np.diff(in_order) >= 0).all()):
            return True
    return False


def rough_days(table: Table, column: int, order: str) -> np.ndarray:
    """A column as days since 1970, or as its own numbers, with no word to the user."""

    def read(text: str) -> float:
        date = parse_date(text, order)
        return (date.replace(tzinfo=None) - EPOCH).days if date else month_number(text) or to_number(text)

    codes, texts = table.distinct(column)
    return np.array([read(text) for text in texts], float)[codes]
