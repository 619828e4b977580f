"""The sizes beyond which a study is refused before it can exhaust memory. docs/files.md states them."""

from ._problems import InputError

MAX_BYTES = 500_000_000  # of one file, unpacked
MAX_ROWS = 10_000_000  # of one table
MAX_COLUMNS = 20_000  # of one table
MAX_CELLS = 50_000_000  # of one table, and of the encoded covariates
MAX_STEPS = 1_000
MAX_CATEGORIES = 500  # of one covariate
MAX_CONTACT_TYPES = 50
MAX_GROUP = 500  # people who share a value of one --group
MAX_GROUP_PAIRS = 2_000_000  # of all groups


def check_size(name: str, *, size: int = 0, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Refuse a file or a table that is beyond a limit."""
    for value, limit, unit in (
        (size / 1e6, MAX_BYTES // 10**6, "MB unpacked"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if value > limit:
            raise InputError(
                f"{name} is over the limit of {limit:,} {unit}. Leave out what is not needed, or give the "
                "data to the Python estimators as arrays."
            )
