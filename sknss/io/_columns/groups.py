"""Find the columns whose equal values put people in contact, and point out those that might."""

import numpy as np
import pandas as pd

from .._limits import MAX_GROUP
from .._table import Table
from .._values.ids import has_digit, id_key
from .._values.placeholders import is_placeholder
from .._wording import typed
from . import names
from .choice import find_named
from .status import statuses
from .when import holds_dates

_SUGGESTED = 5


def choose_groups(table: Table) -> None:
    """Find those of the ``--group`` columns that this table has."""
    named = (column for name in table.reading.groups for column in find_named(table, name)[:1])
    table.groups = list(dict.fromkeys(named))


def group_keys(table: Table, column: int) -> np.ndarray:
    """Each row's group, whatever its letter case and spacing, and None for no group."""
    codes, texts = table.distinct(column)
    return np.array(
        [None if is_placeholder(text) else " ".join(id_key(text).split()) for text in texts], object
    )[codes]


def suggest_groups(table: Table) -> None:
    """Name the unused columns that look like households, classes or wards."""
    columns = [column for column in table.spare_columns()[:200] if _looks_like_groups(table, column)]
    if columns:
        table.how["possible_groups"] = labels = list(map(table.label, columns[:_SUGGESTED]))
        table.note(
            f"{table.show_columns(columns, _SUGGESTED)} may hold groups. If those who share a value were in contact, "
            f"pass {' or '.join(f'--group {typed(label)}' for label in labels)}."
        )


def _looks_like_groups(table: Table, column: int) -> bool:
    label, codes = table.header[column], pd.factorize(group_keys(table, column))[0]
    sizes = np.bincount(codes[codes >= 0])
    if (
        len(sizes) < 2
        or not 1 < sizes.max() <= MAX_GROUP
        or statuses(table, column) <= {"yes", "no", "true", "false", "y", "n"}
    ):
        return False
    if names.is_group(label):
        return not holds_dates(table, column)
    if (
        names.is_outcome(label)
        or names.is_personal(label)
        or names.is_link(label)
        or names.is_infector(label)
    ):
        return False
    # Under any name: many small groups with labels such as H12.
    labelled = all(text[:1].isalpha() and has_digit(text) for text in table.sample(column))
    return (
        labelled
        and len(sizes) >= 5
        and sizes[sizes > 1].sum() >= len(codes) / 4
        and not holds_dates(table, column)
    )
