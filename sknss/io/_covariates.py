"""Turn the table of people into typed columns, and those into a matrix."""

import unicodedata
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.compose import ColumnTransformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from ._grid import check_size
from ._layouts import ONSETS, RESULTS
from ._limits import MAX_CATEGORIES
from ._numbers import EMPTY, read_numbers
from ._reading import InputError, name_key, show
from ._table import Table
from ._times import parse_date

_NO_NUMBER = EMPTY | {"-", "–", "?", "none", "unknown", "missing"}
_RARE = 3  # categories with fewer people than this are pooled


def read_covariates(table: Table, categorical: Collection[str], outcomes: Collection[str]) -> pd.DataFrame:
    """Return one row a person: floats for numbers, objects for categories, NaN where missing.

    ``outcomes`` names the columns that hold the observations, which must not be used to explain them.
    """
    identity = table.roles["nodes_id"]
    repeated = pd.Index(table.cells[:, identity]).duplicated()
    if repeated.any():
        copies = pd.DataFrame(table.cells, dtype=object).drop(columns=identity)
        copies = copies.assign(id=table.cells[:, identity]).duplicated().to_numpy()
        table.refuse(repeated & ~copies, identity, "already has a row with other values. Keep one of them.")
        table.note_rows(repeated, "repeated an earlier row, which counts once.")
        table.keep(~repeated)

    forced, leaks = set(map(name_key, categorical)), {*ONSETS, *RESULTS, *map(name_key, outcomes)}
    columns: dict[str, pd.Series] = {}
    unused: dict[str, list[int]] = {}
    for column in table.spare_columns():
        label = table.header[column]
        if label in columns:
            raise InputError(f"{table.name} has two columns named {show(label)}. Rename one.")
        if not label or label.startswith("Unnamed: "):
            why = "having no name"
        elif name_key(label) in leaks:
            why = "being the outcome itself"
        elif _holds_dates(table, column):
            why = "being dates, which may give the outcome away"
        else:
            values: NDArray[Any] | None = None if name_key(label) in forced else _read_quantity(table, column)
            if values is None:
                values = read_categories(table, column, MAX_CATEGORIES)
            series = pd.Series(values, dtype=values.dtype)
            if _varies(series):
                columns[label] = series
                continue
            why = "being the same for all, or different for nearly all"
        unused.setdefault(why, []).append(column)
    for why, left in unused.items():
        table.note_columns(left, f", {why}")

    frame = pd.DataFrame(columns, index=range(len(table.lines)))
    frame.index = pd.Index(table.cells[:, identity], name="node")
    table.how["numeric"] = [label for label, series in columns.items() if series.dtype != object]
    table.how["categorical"] = [label for label, series in columns.items() if series.dtype == object]
    table.note_rows(frame.isna().to_numpy(bool).any(axis=1), "lacked a covariate, which was imputed.")
    return frame


def read_categories(table: Table, column: int, most: int) -> NDArray[Any]:
    """Read a column of categories, whatever their letter case, with NaN where one is missing."""
    codes, texts = table.distinct(column)
    keys = [" ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split()) for text in texts]
    # The commonest spelling stands for each category.
    usual = {keys[code]: texts[code] for code in np.argsort(-np.bincount(codes), kind="stable")[::-1]}
    usual = {key: text for key, text in usual.items() if key not in EMPTY}
    if len(usual) > most:
        label = show(table.label(column))
        raise InputError(
            f"{table.name}, column {label}: {len(usual):,} categories, over the limit of {most}. "
            f"Group them, or pass --ignore {label}."
        )
    return np.array([usual.get(key, np.nan) for key in keys], object)[codes]


def _holds_dates(table: Table, column: int) -> bool:
    texts = [cell for cell in table.cells[:20, column] if isinstance(cell, str) and len(cell) > 7]
    dates = [
        text for text in texts if not text.isdigit() and (parse_date(text, "dmy") or parse_date(text, "mdy"))
    ]
    return 2 * len(dates) > len(texts)


def _read_quantity(table: Table, column: int) -> NDArray[np.float64] | None:
    """Read a column of numbers, or return None if it is mostly words."""
    values = read_numbers(table, column)
    bad = np.isnan(values)
    bad[bad] = [str(cell).casefold() not in _NO_NUMBER for cell in table.cells[bad, column]]
    if bad.sum() >= np.isfinite(values).sum():
        return None
    label = show(table.label(column))
    problem = (
        f"is not a number, as most of the column is. Correct or empty it, or pass --categorical {label}."
    )
    table.refuse(bad, column, problem)
    table.refuse(np.abs(values) > 1e100, column, "is too large to be a measurement. Correct or empty it.")
    return values


def _varies(series: pd.Series) -> bool:
    if series.dtype != object:
        return series.min() < series.max()
    sizes = Counter(series.fillna(""))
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
