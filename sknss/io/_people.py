"""Match the people of the three tables by their ids."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import product

import numpy as np

from ._encoding import CODE_PAGES
from ._reading import InputError, Reading, count, show, show_some
from ._table import Table

_WHOLE = re.compile(r"(0|-?[1-9]\d*)[.,]00?")
_FRACTION = re.compile(r"\d+[.,]0*[1-9]\d*")
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")
_ERROR = re.compile(r"#(REF!|VALUE!|DIV/0!|NAME\?|N/A)")
_WITHOUT = {
    "nodes": "given average covariates",
    "contacts": "kept with no contacts",
    "observations": "kept as not observed",
}


def ids_of(table: Table) -> list[str]:
    """A table's distinct ids as it spells them, in order."""
    columns = table.id_columns
    for column in columns:
        codes, texts = table.distinct(column)
        broken = np.array([bool(_CONTROL.search(text) or _ERROR.fullmatch(text)) for text in texts])
        table.refuse(broken[codes], column, "is not an id, but a control character or an error. Correct it.")
    cells = np.column_stack([table.text(column) for column in columns])
    table.refuse((cells == "").all(axis=1), columns[0], "is not an id. Fill it in, or delete the row.")
    return [text for text in dict.fromkeys(cells.flat) if text]


def match_people(tables: Mapping[str, Table], reading: Reading) -> list[str]:
    """Give each person one spelling in every table, and return everybody, in order of first mention."""
    ids = {kind: ids_of(table) for kind, table in tables.items()}
    spelling = _spellings(list(ids.values()), reading)
    for table in tables.values():
        for column in table.id_columns:
            table.cells[:, column] = [spelling.get(text, text) for text in table.text(column)]
    members = {kind: dict.fromkeys(spelling[text] for text in texts) for kind, texts in ids.items()}
    people = list(dict.fromkeys(spelling.values()))

    for kind, table in tables.items():
        _check_code_page(table, ids[kind], {text for other in ids if other != kind for text in ids[other]})
        if kind != "contacts" and members[kind].keys().isdisjoint(members["contacts"]):
            raise InputError(
                f"{table.name} ({show_some(members[kind])}) and {tables['contacts'].name} "
                f"({show_some(members['contacts'])}) have no id in common. Spell the ids alike, or name "
                "their columns with --id-column, --nodes-id-column, --source-column and --target-column."
            )
    mentions = Counter(person for present in members.values() for person in present)
    for kind, table in tables.items():
        alone = [person for person in members[kind] if mentions[person] == 1]
        absent = [person for person in people if person not in members[kind]]
        table.how |= {
            "people": len(members[kind]),
            "people_only_here": len(alone),
            "people_absent": len(absent),
        }
        fate = "counted as not infected" if table.how.get("unlisted") == "uninfected" else _WITHOUT[kind]
        for some, what in (
            (alone, f"only in {table.name}, and kept"),
            (absent, f"not in {table.name}, and {fate}"),
        ):
            if some:
                reading.note(f"{count(len(some), 'person is', 'people are')} {what}: {show_some(some)}.")
    _note_lookalikes(people, reading)
    return people


def _spellings(tables: list[list[str]], reading: Reading) -> dict[str, str]:
    """Map each id to the spelling that stands for its person."""
    spelling = {text: text for ids in tables for text in ids}
    # Among ids such as 1.1 and 1.2, the id 1.0 is no spreadsheet's way of writing 1.
    dotted = any(map(_FRACTION.fullmatch, spelling))
    for text in spelling:
        if (whole := _WHOLE.fullmatch(text)) and (whole[1] in spelling or not dotted):
            spelling[text] = whole[1]
    # Letter case tells people apart as soon as one table relies on it.
    if all(len(set(map(str.casefold, ids))) == len(ids) for ids in tables):
        first: dict[str, str] = {}
        recased = [text for text in spelling if first.setdefault(text.casefold(), text) != text]
        spelling |= {text: first[text.casefold()] for text in recased}
        if recased:
            reading.note(
                f"Matched {count(len(recased), 'id')} across tables in spite of letter case, such as "
                f"{show(recased[0])} and {show(spelling[recased[0]])}."
            )
    return spelling


def _check_code_page(table: Table, ids: list[str], others: set[str]) -> None:
    """Refuse a guessed code page if another one would match ids that it leaves unmatched."""
    guess = table.how.get("encoding")
    if guess in CODE_PAGES and table.reading.encoding is None:
        unmatched = [text for text in ids if not text.isascii() and text not in others]
        for text, page in product(unmatched[:100], CODE_PAGES):
            if (other := text.encode(guess, "replace").decode(page, "replace")) in others:
                raise InputError(
                    f"{table.name} does not state its encoding: the id {show(text)} may be another table's "
                    f"{show(other)}. If that is the right spelling, pass --encoding {page}."
                )


def _note_lookalikes(people: list[str], reading: Reading) -> None:
    groups = defaultdict(list)
    for person in people:
        groups["".join(person.casefold().split()).lstrip("0")].append(person)
    if alike := [group for group in groups.values() if len(group) > 1]:
        reading.note(
            f"Ids that differ only in leading zeros, spaces or letter case were kept as different people: "
            f"{count(len(alike), 'group')}, such as {show_some(alike[0])}. If they are one, spell them alike."
        )
