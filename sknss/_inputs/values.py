"""Columns of numbers, steps and frames, whatever library they come from."""

import datetime
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from .._errors import listed
from .._typing import Array, FloatArray, IntArray


def as_frame(data: Any) -> "nw.DataFrame[Any] | None":
    """Wrap a pandas, polars or Arrow table; None for anything else."""
    if isinstance(data, np.ndarray):
        return None
    if nw.dependencies.is_pandas_like_dataframe(data) and not data.columns.is_unique:
        repeated = data.columns[data.columns.duplicated()]
        raise ValueError(f"The frame repeats the column {listed(repeated)}. Rename or drop the repeats.")
    frame = nw.from_native(data, eager_only=True, pass_through=True)
    return frame if isinstance(frame, nw.DataFrame) else None


def require_columns(frame: "nw.DataFrame[Any]", names: tuple[str, ...], what: str) -> list[Array]:
    missing = [name for name in names if name not in frame.columns]
    if missing:
        raise ValueError(
            f"A frame of {what} needs the columns {listed(names)}, but lacks {listed(missing)}: it has "
            f"{listed(frame.columns, 12)}. Rename them."
        )
    return [frame.get_column(name).to_numpy() for name in names]


def is_missing(value: Any) -> bool:
    """Whether this is None, NaN, masked or pandas' NA."""
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def unmasked(values: Any) -> Array:
    """Return a plain array, with NaN or None for what was masked: NumPy's own conversion just drops a mask."""
    if isinstance(values, list | tuple) and any(map(np.ma.isMaskedArray, values)):
        values = np.array([unmasked(value) for value in values])
    if not np.ma.isMaskedArray(values) or not np.ma.is_masked(values):
        return np.asarray(values)
    if values.dtype.kind in "biuf":
        return np.where(values.mask, np.nan, values.data)
    return np.where(values.mask, np.array(None), values.data.astype(object))


def as_numbers(values: Any, what: str) -> FloatArray:
    """Return floats, with NaN for what is missing."""
    try:
        array = unmasked(values)
    except ValueError as error:
        raise ValueError(f"{what} must be numbers in a regular array.") from error
    if array.dtype.kind in "biuf":
        return array.astype(np.float64)
    flat = array.ravel().tolist() if array.dtype.kind not in "mM" else list(array.ravel())
    if array.dtype.kind in "US" and array.ndim == 1:  # NumPy turns a mixed list into text
        flat = list(values)
    for value in flat:
        if isinstance(value, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64):
            raise ValueError(
                f"{what} must be numbers, not dates such as {value}. Count steps from the start."
            )
        if not (is_missing(value) or isinstance(value, int | float | np.integer | np.floating | np.bool_)):
            raise ValueError(f"{what} must be numbers; got {value!r}.")
    return np.array([np.nan if is_missing(value) else value for value in flat], float).reshape(array.shape)


def as_steps(values: Any, what: str, least: int = 0) -> IntArray:
    """Return whole numbers of steps."""
    numbers = as_numbers(values, what)
    for wrong, cause in (
        (~np.isfinite(numbers), "missing or infinite"),
        (numbers < least, "negative" if least == 0 else f"below {least}"),
        (numbers != np.floor(numbers), "fractional"),
        (numbers > 2**62, "too large"),
    ):
        if wrong.any():
            raise ValueError(
                f"{what} must be whole numbers of steps from {least} up; got {listed(numbers[wrong], 3)} "
                f"({cause}). Choose a start and a step length, and count steps from that start."
            )
    return numbers.astype(np.int64)


def as_step(value: Any, what: str) -> int:
    if np.ndim(value):
        raise ValueError(f"{what} must be a single number of steps; got {value!r}.")
    return int(as_steps(value, what))


def as_chances(values: Any, what: str) -> FloatArray:
    numbers = as_numbers(values, what)
    wrong = ~((numbers >= 0) & (numbers <= 1))
    if wrong.any():
        raise ValueError(f"{what} must be a probability in [0, 1]; got {listed(numbers[wrong], 3)}.")
    return numbers
