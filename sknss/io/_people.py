"""Match the people of the tables by their ids."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import product

import numpy as np

from ._files.encoding import CODE_PAGES
from ._links import resolve_links
from ._problems import InputError
from ._reading import Reading
from ._table import Table
from ._values.ids import as_whole, list_items, plain_spaces
from ._wording import count, show, show_some

_FRACTION = re.compile(r"\d+[.,]0*[1-9]\d*")
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")
_ERROR = re.compile(r"#(REF!|VALUE!|DIV/0!|NAME\?|N/A)")
_WITHOUT = {
    "nodes": "given average covariates",
    "contacts": "kept with no contacts",
    "observations": "kept as not observed",
}


def match_people(tables: Mapping[str, Table], reading: Reading, unsure: Collection[str]) -> list[str]:
    """Give each person one spelling in every table, and return everybody, in order of first mention.

    The ``unsure`` had their rows skipped, but their ids are still ids where a contact names them.
    """
    links = {kind: table for kind, table in tables.items() if "source" in table.roles}
    ids = {kind: _ids_of(table) for kind, table in tables.items() if kind not in links}
    for table in links.values():
        resolve_links(table, [text for texts in (*ids.values(), unsure) for text in texts])
    ids = {kind: _ids_of(table) if kind in links else ids[kind] for kind, table in tables.items()}
    spelling = _spellings(ids, next(iter(links.values()), None), reading)
    for table in tables.values():
        for column in table.id_columns:
            codes, texts = table.distinct(column)
            table.cells[:, column] = np.array([spelling.get(text, text) for text in texts], object)[codes]
    members = {kind: dict.fromkeys(spelling[text] for text in texts) for kind, texts in ids.items()}
    people = list(dict.fromkeys(spelling.values()))

    for kind, table in tables.items():
        with reading.attempt():
            _check_code_page(
                table, ids[kind], {text for other in ids if other != kind for text in ids[other]}
            )
            if kind not in links and "contacts" in tables:
                _check_overlap(table, members[kind], tables["contacts"], members["contacts"])
    _note_absences(tables, members, people)
    _note_lookalikes(people, reading)
    return people


def _ids_of(table: Table) -> list[str]:
    """A table's distinct ids as it spells them, in order."""
    columns = table.id_columns
    for column in columns:
        codes, texts = table.distinct(column)
        broken = np.array([bool(_CONTROL.search(text) or _ERROR.fullmatch(text)) for text in texts])
        says = "is not an id, but a control character or an error"
        table.refuse(broken[codes], column, "an id", "Correct it.", says=says)
    cells = np.column_stack([table.text(column) for column in columns])
    if len(columns) == 1:
        table.refuse(cells[:, 0] == "", columns[0], "an id", "Fill it in, or delete the row.")
    return [text for text in dict.fromkeys(cells.flat) if text]


def _spellings(ids: Mapping[str, list[str]], contacts: Table | None, reading: Reading) -> dict[str, str]:
    """Map each id to the spelling that stands for its person."""
    spelling = {text: text for texts in ids.values() for text in texts}
    # Among ids such as 1.1 and 1.2, the id 1.0 is no spreadsheet's way of writing 1.
    dotted = any(map(_FRACTION.fullmatch, spelling))
    spaced: dict[str, str] = {}
    for text in spelling:
        whole = None if text.isalnum() else as_whole(text)
        keeps_dot = dotted and whole not in spelling
        spelling[text] = whole if whole and not keeps_dot else spaced.setdefault(plain_spaces(text), text)
    respelled = {kind: list(dict.fromkeys(map(spelling.__getitem__, texts))) for kind, texts in ids.items()}
    if recased := _recased(respelled, contacts):
        reading.note(
            f"Matched {count(len(recased), 'id')} in spite of letter case, such as "
            f"{' and '.join(map(show, next(iter(recased.items()))))}."
        )
    return {text: recased.get(usual, usual) for text, usual in spelling.items()}


def _recased(ids: Mapping[str, list[str]], contacts: Table | None) -> dict[str, str]:
    """Letter case tells people apart only if a list of people relies on it, or a contact joins two spellings."""
    spellings_of = Counter(map(str.casefold, set().union(*ids.values())))
    groups: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for kind, texts in ids.items():
        for text in texts:
            if spellings_of[text.casefold()] > 1:
                groups[text.casefold()][kind].append(text)
    # Contacts that are at odds with themselves are no guide to the spelling.
    careless = any(len(spellings.get("contacts", ())) > 1 for spellings in groups.values())
    recased: dict[str, str] = {}
    unlisted: dict[str, str] = {}
    for spellings in groups.values():
        written = [text for texts in spellings.values() for text in texts]
        listed = spellings.get("nodes") or spellings.get("cases") or spellings.get("observations")
        if listed and len(listed) > 1:
            return {}
        usual = listed[0] if listed and careless else written[0]
        (recased if listed else unlisted).update({text: usual for text in written if text != usual})
    if recased and contacts is not None:
        pairs = zip(*map(contacts.text, contacts.id_columns), strict=True)
        if any(one != other and one.casefold() == other.casefold() for one, other in pairs):
            return {}
    return recased | unlisted if recased else {}


def _check_overlap(
    table: Table, members: Mapping[str, None], contacts: Table, met: Mapping[str, None]
) -> None:
    column = table.id_columns[0]
    codes, texts = table.distinct(column)

    def is_list(text: str) -> bool:
        items = [] if text in met or text.isalnum() else list_items(text)
        return len(items) > 1 and all(item in met for item in items)

    lists = np.array([is_list(text) for text in texts])[codes]
    table.refuse(lists, column, "one id", "Give each person a row.", says="names several people")
    if met and members and members.keys().isdisjoint(met) and not lists.any():
        flag = table.flag("nodes_id" if "nodes_id" in table.roles else "id")
        raise InputError(
            f"{table.name} ({show_some(members)}) and {contacts.name} ({show_some(met)}) have no id in common. "
            f"Spell the ids alike, or name their columns with {flag}, --source-column and --target-column."
        )


def _note_absences(
    tables: Mapping[str, Table], members: Mapping[str, Mapping[str, None]], people: list[str]
) -> None:
    mentions = Counter(person for present in members.values() for person in present)
    for kind, table in tables.items():
        alone = [person for person in members[kind] if mentions[person] == 1]
        absent = [person for person in people if person not in members[kind]]
        table.how |= {
            "people": len(members[kind]),
            "people_only_here": len(alone),
            "people_absent": len(absent),
        }
        if "cases" in tables and kind != "nodes":  # beside a list of cases, no table need name everybody
            continue
        fate = "counted as not infected" if table.how.get("unlisted") == "uninfected" else _WITHOUT[kind]
        for some, what in (
            (alone, f"only in {table.name}, and kept"),
            (absent, f"not in {table.name}, and {fate}"),
        ):
            if some:
                table.reading.note(
                    f"{count(len(some), 'person is', 'people are')} {what}: {show_some(some)}."
                )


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
