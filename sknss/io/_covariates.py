"""Turn the table of people into typed columns, and those into a matrix."""

import unicodedata
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.compose import ColumnTransformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from ._columns.when import holds_dates
from ._limits import MAX_CATEGORIES, check_size
from ._outliers import query_codes
from ._problems import InputError
from ._reading import name_key
from ._table import Table
from ._values.numbers import read_numbers
from ._values.placeholders import EMPTY, is_placeholder
from ._wording import show

_RARE = 3  # categories with fewer people than this are pooled


def read_covariates(table: Table, why_not: Callable[[int], str | None]) -> pd.DataFrame:
    """Return one row a person: floats for numbers, objects for categories, NaN where missing.

    ``why_not`` tells why a column must not be used to explain the infections, if there is a reason.
    """

    chosen, forced = (
        set(map(name_key, names)) for names in (table.reading.covariates, table.reading.categorical)
    )
    first = ~pd.Index(table.cells[:, table.roles["nodes_id"]]).duplicated()
    columns: dict[str, NDArray[Any]] = {}
    unused: dict[str, list[int]] = {}
    for column in table.spare_columns():
        label, key = table.label(column), name_key(table.label(column))
        why = "as --covariate does not name them" if chosen and key not in chosen else why_not(column)
        if key in chosen and why:
            _allow(table, column, why)
        elif why:
            unused.setdefault(why, []).append(column)
            continue
        if label in columns:
            raise InputError(f"{table.name} has two columns named {show(label)}. Rename one.")
        values = None if key in forced else _read_quantity(table, column)
        if values is None:
            values = read_categories(table, column, MAX_CATEGORIES, named=key in chosen or key in forced)
        if values is None:
            unused.setdefault(f"having over {MAX_CATEGORIES} different values", []).append(column)
        elif _varies(values[first]):
            columns[label] = values
        else:
            unused.setdefault("being the same for all, or different for nearly all", []).append(column)
    for why, left in unused.items():
        table.note_columns(left, f", {why}")

    index = pd.Index(table.cells[:, table.roles["nodes_id"]], name="node")
    # Left to itself, pandas 3 would give the categories a dtype of strings.
    typed = {label: pd.Series(v, dtype=object) if v.dtype == object else v for label, v in columns.items()}
    frame = pd.DataFrame(typed, index=range(len(index))).set_axis(index)
    table.how["numeric"] = [label for label, values in columns.items() if values.dtype != object]
    table.how["categorical"] = [label for label, values in columns.items() if values.dtype == object]
    repeated = _repeats(table, frame)
    table.note_rows(
        frame.isna().to_numpy(bool).any(axis=1) & ~repeated, "lacked a covariate, which was imputed."
    )
    return frame[~repeated]


def _repeats(table: Table, frame: pd.DataFrame) -> NDArray[np.bool_]:
    """Find the later rows of each person, which must have the same covariates as the first."""
    repeated = frame.index.duplicated() & (frame.index != "")
    if repeated.any():
        rows = frame.set_axis(range(frame.shape[1]), axis=1).reset_index()[~table.bad]
        differs = np.zeros(len(frame), bool)
        differs[rows.index] = rows.duplicated("node") & ~rows.duplicated()
        table.refuse_conflicts(
            differs, table.roles["nodes_id"], "already has a row with other values", "Keep one of them."
        )
        table.note_rows(repeated, "repeated an earlier row, which counts once.")
    return repeated


def _allow(table: Table, column: int, why: str) -> None:
    label = show(table.label(column))
    if holds_dates(table, column):
        raise InputError(
            f"--covariate {label} holds dates. Turn them into a number, such as an age, in a new column."
        )
    table.reading.caution(f"{table.name}: {label} is a covariate as --covariate says, in spite of its {why}.")


def read_categories(table: Table, column: int, most: int, *, named: bool) -> NDArray[Any] | None:
    """Read a column of categories, whatever their letter case, with NaN where one is missing.

    With more than the ``most``, return None, or refuse the column if the user ``named`` it.
    """
    codes, texts = table.distinct(column)
    keys = [" ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split()) for text in texts]
    # The commonest spelling stands for each category.
    usual = {keys[code]: texts[code] for code in np.argsort(-np.bincount(codes), kind="stable")[::-1]}
    usual = {key: text for key, text in usual.items() if key not in EMPTY}
    if len(usual) <= most:
        return np.array([usual.get(key, np.nan) for key in keys], object)[codes]
    if named:
        raise InputError(
            f"{table.name}, column {show(table.label(column))}: {len(usual):,} categories, over the limit of "
            f"{most}. Group them, or leave out the flag that names the column."
        )
    return None


def _read_quantity(table: Table, column: int) -> NDArray[np.float64] | None:
    """Read a column of numbers, or return None if it is mostly words."""
    values = read_numbers(table, column)
    bad = np.isnan(values)
    bad[bad] = [not is_placeholder(str(cell)) for cell in table.cells[bad, column]]
    if bad.sum() >= np.isfinite(values).sum():
        return None
    label = table.label(column)
    if bad.any():
        advice = f"Correct or empty it, or pass --categorical {show(label)}.{table.or_missing(bad, column)}"
        table.refuse(bad, column, "a number, as most of the column is", advice)
    huge = np.abs(values) > 1e100
    table.refuse(
        huge, column, "a measurement", "Correct or empty it.", says="is too large to be a measurement"
    )
    query_codes(table, column, values)
    return values


def _varies(values: NDArray[Any]) -> bool:
    if values.dtype != object:
        return bool(np.fmin.reduce(values) < np.fmax.reduce(values))
    sizes = Counter(value if isinstance(value, str) else "" for value in values)
    return len(sizes) > 1 and max(sizes.values()) >= _RARE


def encode(covariates: pd.DataFrame, people: list[str], name: str) -> tuple[pd.DataFrame, Pipeline]:
    """Return the centred matrix, with a row for everybody, and the fitted pipeline that made it."""
    words = [label for label, dtype in covariates.dtypes.items() if dtype == np.dtype(object)]
    numbers = list(covariates.columns.difference(words, sort=False))
    width = len(numbers) + sum(covariates[label].nunique() for label in words)
    check_size(f"{name}, with one column for each category,", cells=width * len(people))
    one_hot = OneHotEncoder(
        drop="if_binary",
        min_frequency=_RARE,
        handle_unknown="infrequent_if_exist",
        sparse_output=False,
        dtype=np.float32,
        feature_name_combiner=_category_name,
    )
    by_type = ColumnTransformer(
        [
            ("numbers", make_pipeline(SimpleImputer(strategy="median"), StandardScaler()), numbers),
            (
                "categories",
                make_pipeline(SimpleImputer(strategy="constant", fill_value="(missing)"), one_hot),
                words,
            ),
        ],
        verbose_feature_names_out=False,
    )
    encoder = make_pipeline(by_type, StandardScaler(with_std=False))
    matrix = encoder.fit_transform(covariates).astype(np.float32)
    try:
        names = encoder.get_feature_names_out()
    except ValueError as error:
        raise InputError(f"{name}: a column is named like another column's category. Rename it.") from error
    return pd.DataFrame(matrix, covariates.index, names).reindex(people, fill_value=np.float32(0)), encoder


def _category_name(column: str, category: object) -> str:
    return f"{column} = {'(rare)' if category == 'infrequent_sklearn' else category}"
