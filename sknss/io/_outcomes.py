"""Tell which columns of the table of people must not explain the infections, since they follow from them."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from ._columns import names
from ._columns.parts import holds_clock
from ._columns.person import counts_rows
from ._columns.status import statuses
from ._columns.when import holds_dates
from ._reading import name_key
from ._table import Table
from ._values.dates import COMPACT
from ._values.ids import id_key, mentioned_keys
from ._values.placeholders import is_placeholder
from ._values.statuses import CLASSIFICATIONS, FATES, STATES

_FEW = 5  # with fewer cases or others than this, a column may single out the cases by chance
_REMARKS = frozenset({"notes", "comment", "comments", "remark", "remarks"})
_LONG = 100  # characters, on average, beyond which values are no categories
_VERDICTS = {*CLASSIFICATIONS, *FATES, *STATES}


class Outcomes:
    """Judges the columns of ``nodes`` by their names, their values, and for whom they are filled."""

    def __init__(self, nodes: Table, others: Collection[Table], cases: Collection[str]) -> None:
        self._nodes, self._others, self._cases = nodes, others, cases
        self._used = {
            name_key(table.label(column))
            for table in others
            if "id" in table.roles or table.header == nodes.header
            for role, column in (*table.roles.items(), *table.parts.items())
            if role not in ("id", "contact_type")
        }

    def why_not(self, column: int) -> str | None:
        """Why a column is no covariate, if there is a reason."""
        table = self._nodes
        label = table.header[column]
        if not label or label.startswith("Unnamed: "):
            return "having no name"
        if self._is_id(column):
            return "being ids, names or row numbers"
        if self._is_time(column):
            return "being dates, which may give the outcome away"
        if name_key(label) in self._used or names.is_outcome(label) or names.is_infector(label):
            return "being an outcome of the infection"
        seen = statuses(table, column) - {"-"}
        if seen <= _VERDICTS and any(len(word) > 2 and word != "control" for word in seen):
            return "being an outcome of the infection"
        sample = table.sample(column)
        if _REMARKS.intersection(names.words(label)) or sum(map(len, sample)) > _LONG * len(sample):
            return "being free text"
        if self._names_people(column):
            return "naming other people, who may be infectors"
        return "being filled for cases alone" if self._is_for_cases(column) else None

    def _is_id(self, column: int) -> bool:
        label = self._nodes.header[column]
        said = set(names.words(label))
        if names.is_personal(label):
            return True
        return said <= {"row", "line", "index", "id", "n", "x", "v", "1"} and counts_rows(self._nodes, column)

    def _is_time(self, column: int) -> bool:
        table = self._nodes
        unit, sample = names.unit(table.header[column]), table.sample(column)
        if unit == "date" or (len(sample) > 1 and all(map(COMPACT.fullmatch, sample))):
            return any(text[:1].isdigit() for text in sample) or holds_dates(table, column)
        return holds_dates(table, column) or holds_clock(table, column)

    def _names_people(self, column: int) -> bool:
        """Numbers match numbered people by chance, so they count only if they are the row's own contacts."""
        table = self._nodes
        keys = mentioned_keys(table.sample(column)[:20])
        if 2 * len(keys & self._people.keys()) <= len(keys):
            return False
        if not all(map(str.isdecimal, keys & self._people.keys())):
            return len(keys) > 2 or len(table.lines) <= _FEW
        pairs = [
            (person, id_key(text))
            for person, text in zip(self._people_by_row, table.text(column), strict=True)
            if not is_placeholder(text)
        ]
        return (
            len(pairs) >= _FEW
            and sum(pair in self._links for pair in pairs) >= 0.9 * len(pairs)
            and self._is_sparse
        )

    def _is_for_cases(self, column: int) -> bool:
        ill = self._ill
        if min(ill.sum(), (~ill).sum()) < _FEW:
            return False
        codes, texts = self._nodes.distinct(column)
        filled = np.array([not is_placeholder(text) for text in texts])[codes]
        return bool(not filled[~ill].any() and filled[ill].mean() >= 0.5)

    @cached_property
    def _people_by_row(self) -> list[str]:
        return [id_key(text) for text in self._nodes.text(self._nodes.roles["nodes_id"])]

    @cached_property
    def _people(self) -> dict[str, None]:
        return dict.fromkeys(self._people_by_row)

    @cached_property
    def _ill(self) -> np.ndarray:
        return np.array([person in self._cases for person in self._nodes.text(self._nodes.roles["nodes_id"])])

    @cached_property
    def _links(self) -> set[tuple[str, ...]]:
        links: set[tuple[str, ...]] = set()
        for table in self._others:
            if "source" in table.roles:
                one, other = ([id_key(text) for text in table.text(column)] for column in table.id_columns)
                links.update(zip(one, other, strict=True), zip(other, one, strict=True))
        return links

    @property
    def _is_sparse(self) -> bool:
        return len(self._links) < len(self._people) ** 2 / 2
