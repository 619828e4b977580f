"""Put everybody who shares a value of a ``--group`` column in contact."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ._columns.groups import group_keys
from ._limits import MAX_GROUP, MAX_GROUP_PAIRS
from ._problems import InputError
from ._reading import name_key
from ._table import Table
from ._wording import count, missing_flag, show


def group_contacts(tables: Iterable[Table]) -> list[pd.DataFrame]:
    """Return ``source``, ``target`` and ``type`` for each column. Tables that share a column share its groups."""
    columns: dict[str, list[tuple[Table, int]]] = {}
    for table in tables:
        for column in table.groups:
            columns.setdefault(name_key(table.label(column)), []).append((table, column))
    members = [(places[0], _members(places)) for places in columns.values()]
    if (n_pairs := sum(_count_pairs(people, *place) for place, people in members)) > MAX_GROUP_PAIRS:
        raise InputError(
            f"The groups put {n_pairs:,} pairs of people in contact, over the limit of {MAX_GROUP_PAIRS:,}. Leave out "
            "the --group with the largest groups, or use a column of smaller ones."
        )
    return [_pairs(people).assign(type=table.label(column)) for (table, column), people in members]


def _members(places: list[tuple[Table, int]]) -> pd.DataFrame:
    rows = pd.concat(
        pd.DataFrame(
            {
                "node": table.text(table.id_columns[0]),
                "text": table.text(column),
                "group": group_keys(table, column),
            }
        )
        for table, column in places
    ).dropna()
    return rows.assign(group=pd.factorize(rows["group"])[0]).drop_duplicates(["node", "group"])


def _count_pairs(people: pd.DataFrame, table: Table, column: int) -> int:
    label, sizes = table.label(column), np.bincount(people["group"], minlength=1)
    largest = next(iter(people["text"][people["group"] == sizes.argmax()]), "")
    if sizes.max() > MAX_GROUP:
        raise InputError(
            f"{table.name}: {sizes.max():,} people share {show(largest)} in {show(label)}, over the limit of "
            f"{MAX_GROUP} for a group. If that means no group, pass {missing_flag(label, largest)}. Otherwise use a "
            "column of smaller groups."
        )
    if sizes.max() < 2:
        table.reading.caution(
            f"{table.name}: no two people share a value of {show(label)}, so it adds no contact."
        )
    else:
        table.note(
            f"{show(label)} puts {count(int(sizes[sizes > 1].sum()), 'person', 'people')} in "
            f"{count(int((sizes > 1).sum()), 'group')}. The largest is {show(largest)}, with {sizes.max()}; "
            f"if that means no group, pass {missing_flag(label, largest)}."
        )
    return int((sizes * (sizes - 1) // 2).sum())


def _pairs(people: pd.DataFrame) -> pd.DataFrame:
    people = people.sort_values("group", kind="stable")
    group, ids = people["group"].to_numpy(), people["node"].to_numpy(object)
    n_later = np.searchsorted(group, group, "right") - np.arange(len(group)) - 1
    one = np.repeat(np.arange(len(group)), n_later)
    other = one + 1 + np.arange(len(one)) - (np.cumsum(n_later) - n_later)[one]
    return pd.DataFrame({"source": ids[one], "target": ids[other]})
