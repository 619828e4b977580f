"""Read the cells at the two ends of a contact. Each may name one person, several, or nobody."""

import re
from collections import Counter
from collections.abc import Collection
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ._columns import names
from ._limits import check_size
from ._table import Table
from ._values.ids import has_digit, id_key, list_items, shape, tokens
from ._values.numbers import to_number
from ._values.placeholders import is_code, is_placeholder
from ._wording import count, missing_flag, show, show_some

_NOBODY = frozenset({"nobody", "no one", "no contact", "no contacts", "no infector", "no source", "no link"})
# These say where an infection came from. Among people with names, one of them could be a name.
_ORIGINS = re.compile(
    r"(index|primary|seed|imported?|community|travel|external|outside|unlinked|sporadic|other|no)( case)?|x"
)


class _Is(Enum):
    PERSON = auto()
    NOBODY = auto()
    SEVERAL = auto()
    REMARK = auto()  # words around an id, as in "wife of P12"
    STRANGE = auto()  # kept as a person, but unlike the listed ones


class _Roster:
    """The people who have a row in another table, and what their ids look like."""

    def __init__(self, listed: Collection[str], cells: Collection[str]) -> None:
        self.written = {*listed, ""}
        self.keys = set(map(id_key, self.written)) - {""}
        self._cells = cells
        real = [key for key in self.keys if not is_placeholder(key)]
        self.numbered = bool(real) and all(map(has_digit, real))
        self.lettered = bool(real) and not any(key.lstrip("-").isdecimal() for key in real)
        self.signs = set("".join(self.keys))
        self._signed = any(key.startswith("-") for key in real)

    @cached_property
    def _shapes(self) -> set[str]:
        return {shape(key) for key in self.keys if has_digit(key)}

    @cached_property
    def _alone(self) -> set[str]:
        return set(map(id_key, self._cells))

    def lists(self, text: str) -> bool:
        return text in self.written or id_key(text) in self.keys

    def could_be_id(self, text: str) -> bool:
        if self.lists(text) or shape(text) in self._shapes:
            return True
        return id_key(text) in self._alone and (has_digit(text) or not self.numbered)

    def is_only_stranger(self, text: str) -> bool:
        return self._alone - self.keys <= {id_key(text), ""}

    def is_nobody(self, text: str) -> bool:
        key = id_key(text)
        if key in self.keys:
            return False
        if is_placeholder(key) or key in _NOBODY or (self.numbered and _ORIGINS.fullmatch(key)):
            return True
        if re.fullmatch(r"-\d+", key):
            return not self._signed
        return (
            self.lettered and key.isdecimal() and (key == "0" or (len(key) > 1 and is_code(to_number(key))))
        )

    def read(self, text: str) -> tuple[_Is, list[str]]:
        """What a cell is, and the people whom it names."""
        if not text or self.lists(text):
            return _Is.PERSON, [text]
        if self.is_nobody(text):
            return _Is.NOBODY, []
        if not id_key(text).isalnum() and (items := self._items(text)) is not None:
            return _Is.SEVERAL if items else _Is.NOBODY, items
        if self.numbered and " " not in self.signs and shape(text) not in self._shapes:
            mentioned = [token for token in tokens(text) if self.lists(token)]
            if mentioned and self.signs.isdisjoint(set(text) & set(",;|/&+:")):
                return _Is.REMARK, mentioned
        strange = not has_digit(text) if self.numbered else _ORIGINS.fullmatch(id_key(text))
        return _Is.STRANGE if strange else _Is.PERSON, [text]

    def _items(self, text: str) -> list[str] | None:
        """Split a list, unless ids are themselves written with such signs, as "Lee, Ann" or "2021/14" are."""
        if not self.signs.isdisjoint(set(text) & set(",;|/&+")):
            splits = ([part.strip() for part in re.split("[;|\n]", text)], list_items(text))
            return next((parts for parts in splits if len(parts) > 1 and all(map(self.lists, parts))), None)
        items = list_items(text)
        if self.numbered and " " not in self.signs:
            items = [word for item in items for word in item.split()]
        if items == [text]:
            return None
        items = [item for item in items if not self.is_nobody(item)]
        if all(map(self.could_be_id, items)) or (
            not self.numbered and len(items) > 1 and any(map(self.lists, items))
        ):
            return items
        return None


def resolve_links(table: Table, listed: Collection[str]) -> None:
    """Leave at most one id in each cell: empty the placeholders, and give each item of a list its own row."""
    _drop_comments(table, listed)
    blank = np.all([table.cells[:, column] == "" for column in table.id_columns], axis=0)
    table.refuse(blank, table.id_columns[0], "an id", "Fill it in, or delete the row.")
    roster = _Roster(listed, [text for column in table.id_columns for text in table.distinct(column)[1]])
    for role in ("source", "target"):
        _resolve_column(table, role, roster)


def _resolve_column(table: Table, role: str, roster: _Roster) -> None:
    column = table.roles[role]
    label = table.label(column)
    codes, texts = table.distinct(column)
    if roster.written.issuperset(texts):
        return
    kinds, people = map(list, zip(*map(roster.read, texts), strict=True))
    tally = Counter(kinds)

    def those(kind: _Is) -> tuple[np.ndarray, str]:
        chosen = [each is kind for each in kinds]
        return np.array(chosen)[codes], show_some(text for text, it in zip(texts, chosen, strict=True) if it)

    if role in table.reading.columns and tally[_Is.REMARK] > max(len(texts) / 4, 1):
        rows, examples = those(_Is.REMARK)
        table.caution_rows(
            rows,
            f"had remarks in {show(label)}, such as {examples}. Each listed id in a remark was taken as a contact, "
            "and a remark without one as nobody.",
        )
        for code, text in enumerate(texts):
            if kinds[code] is not _Is.SEVERAL and not roster.lists(text):
                kinds[code], people[code] = (
                    _Is.PERSON,
                    [token for token in tokens(text) if roster.lists(token)],
                )
    else:
        _query_remarks(table, column, codes, texts, kinds, people)
    for kind, what in ((_Is.NOBODY, "read as nobody"), (_Is.SEVERAL, "read as one contact for each id")):
        rows, examples = those(kind)
        table.note_rows(rows, f"had {examples} in {show(label)}: {what}.")
    _query_strangers(table, column, roster, texts, kinds)

    _one_row_each(table, column, codes, people)


def _one_row_each(table: Table, column: int, codes: np.ndarray, people: list[list[str]]) -> None:
    """Repeat each row once for every person whom its cell names."""
    sizes = np.array([max(len(each), 1) for each in people])
    flat = np.array([person for each in people for person in each or [""]], object)
    rows = np.repeat(np.arange(len(codes)), sizes[codes])
    within = np.arange(len(rows)) - (np.cumsum(sizes[codes]) - sizes[codes])[rows]
    if len(rows) > len(codes):
        check_size(
            f"{table.name}, with one row for each id,", rows=len(rows), cells=len(rows) * len(table.header)
        )
        table.keep(rows)
    table.cells[:, column] = flat[(np.cumsum(sizes) - sizes)[codes[rows]] + within]


def _query_remarks(
    table: Table, column: int, codes: np.ndarray, texts: list[str], kinds: list[_Is], people: list[list[str]]
) -> None:
    """Refuse "wife of P12", who may or may not be P12. "Nurse 3" is likelier a person, and is only pointed out."""
    refused = np.zeros(len(texts), bool)
    for code, kind in enumerate(kinds):
        if kind is _Is.REMARK:
            refused[code] = not all(map(str.isdecimal, people[code]))
            kinds[code], people[code] = _Is.PERSON if refused[code] else _Is.STRANGE, [texts[code]]
    advice = "Write the id alone or, if this is somebody else, give them an id of their own."
    table.refuse(
        refused[codes], column, "an id, or a list of ids", advice, says="holds a listed id among other text"
    )


def _query_strangers(table: Table, column: int, roster: _Roster, texts: list[str], kinds: list[_Is]) -> None:
    """Point out the unlisted people whose ids may be words or codes."""
    label = table.label(column)
    numbers = [to_number(key) for key in roster.keys if key.isdecimal()]
    highest, infectors = (
        max(numbers, default=np.inf),
        names.is_infector(label) and label.casefold() != "source",
    )

    def could_be_code(text: str) -> bool:
        if not text.isdecimal() or roster.lists(text):
            return False
        number = to_number(text)
        return (number == 0 and (infectors or roster.is_only_stranger(text))) or (
            is_code(number) and number > 3 * highest
        )

    strange = [
        text for text, kind in zip(texts, kinds, strict=True) if kind is _Is.STRANGE or could_be_code(text)
    ]
    if strange:
        table.caution_rows(
            np.isin(table.text(column), strange),
            f"named {count(len(strange), 'person', 'people')} whose id is unlike those of the other tables: "
            f"{show_some(strange)}. If that is nobody, pass {missing_flag(label, strange[0])}.",
        )


def _drop_comments(table: Table, listed: Collection[str]) -> None:
    """``#ward 2`` is a comment, unless ids begin that way, as ``#12`` may."""
    if table.how["format"] != "text" or any(text[:1] in "#%" for text in listed if text):
        return
    codes, texts = table.distinct(0)
    elsewhere = set(table.cells[:, table.id_columns[1]].tolist())
    marked = np.array(
        [bool(re.match(r"[#%]|//", t)) and t not in elsewhere and not is_placeholder(t) for t in texts]
    )
    comments = marked[codes] & np.array([not re.fullmatch(r"#[A-Z/0]+[!?]", text) for text in texts])[codes]
    if 2 * comments.sum() < len(comments):
        table.note_rows(comments, "began as a comment does: skipped.")
        table.keep(~comments)
