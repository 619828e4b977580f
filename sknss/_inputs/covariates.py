"""Every form of F becomes a checked matrix, copied only where it is not yet floats that the kernels read."""

from dataclasses import dataclass
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import scipy.sparse as sp

from .._errors import listed
from .._memory import require_memory
from .._model import DaskMatrix, Matrix
from .._typing import Array, FloatArray
from .labels import NodeIndex, as_labels
from .values import as_frame, is_missing, unmasked

ENCODE = "Encode and impute the covariates first, for example with a ColumnTransformer."


@dataclass(frozen=True)
class Rows:
    """What can be told of F without reading its values."""

    count: int
    n_columns: int
    index: Array | None = None
    names: Array | None = None
    counts_rows: bool = False  # whether the index is pandas' default


def read_rows(F: Any) -> Rows:
    if (frame := as_frame(F)) is not None:
        index = nw.maybe_get_index(frame)
        named = all(isinstance(name, str) for name in frame.columns)
        labels = None if index is None else as_labels(index, "label in the index of F")
        default = type(index).__name__ == "RangeIndex" and labels is not None and NodeIndex(labels).is_range
        return Rows(*frame.shape, labels, np.array(frame.columns, object) if named else None, default)
    try:
        shape = F.shape if hasattr(F, "shape") else np.asarray(F).shape
    except ValueError as error:
        raise ValueError("The rows of F differ in length.") from error
    if len(shape) != 2:
        raise ValueError(
            f"F must have shape (n_nodes, n_features); got {type(F).__name__} of shape {shape}. Reshape your "
            "data with F.reshape(-1, 1) if it has one covariate, or use BPOnly if it has none."
        )
    if np.isnan(shape).any():
        raise ValueError("The sizes of F's blocks are unknown. Call F.compute_chunk_sizes() first.")
    return Rows(*shape)


def read_matrix(F: Any, rows: Rows, n_threads: int) -> Matrix:
    """Return F as floats, having read it once for its moments and to refuse NaN and infinity."""
    if not rows.count or not rows.n_columns:
        raise ValueError(
            f"F has {rows.count} sample(s) and {rows.n_columns} feature(s) (shape={rows.count, rows.n_columns}) "
            "while a minimum of 1 is required. Use BPOnly where there are no covariates."
        )
    matrix: Matrix
    if type(F).__module__.startswith("dask.array"):
        matrix = DaskMatrix(F if F.dtype == np.float16 else F.astype(_float_type(F.dtype)), n_threads)
    else:
        matrix = Matrix(_as_floats(F), n_threads)
    if len(wrong := np.flatnonzero(~np.isfinite(matrix.moments.variance))):
        raise ValueError(
            f"F holds NaN, a masked entry, infinity or values too large to square in column "
            f"{listed(wrong if rows.names is None else rows.names[wrong])}. {ENCODE}"
        )
    return matrix


def _float_type(dtype: Any) -> Any:
    if dtype.kind == "c":
        raise ValueError("Complex data not supported: F must hold real numbers.")
    if dtype.kind not in "biuf":
        raise ValueError(f"F holds text or dates (dtype {dtype}). {ENCODE}")
    return np.float32 if np.can_cast(dtype, np.float32) else np.float64


def _as_floats(F: Any) -> Any:
    if nw.dependencies.is_pandas_dataframe(F) and all(
        getattr(kind, "fill_value", 1) == 0 for kind in F.dtypes
    ):
        F = F.sparse.to_coo()
    if sp.issparse(F):
        matrix = sp.csr_array(F).astype(_float_type(F.dtype), copy=False)
        matrix.check_format()
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        return matrix
    if (frame := as_frame(F)) is not None:
        kinds = frame.schema.items()
        if text := [
            name for name, kind in kinds if kind in (nw.String, nw.Categorical, nw.Enum) or kind.is_temporal()
        ]:
            raise ValueError(f"F holds text, categories or dates in column {listed(text)}. {ENCODE}")
        F = _frame_values(F, frame)
    array = unmasked(F)
    if array.dtype == object:
        return _objects_as_floats(array)
    # BLAS, which takes the other layouts, has no float16.
    dtype = np.float16 if array.dtype == np.float16 and array.flags.c_contiguous else _float_type(array.dtype)
    if array.dtype != dtype or not array.flags.aligned:
        require_memory(array.size * np.dtype(dtype).itemsize, "F as floats", "Store it as float32 or sparse.")
        return array.astype(dtype, order="C")
    return array


def _frame_values(F: Any, frame: "nw.DataFrame[Any]") -> Array:
    """pandas would join columns of booleans, or of nullable numbers, with the others as Python objects."""
    if nw.dependencies.is_pandas_dataframe(F) and all(dtype.kind in "biuf" for dtype in F.dtypes):
        kinds = {dtype.kind == "b" if isinstance(dtype, np.dtype) else None for dtype in F.dtypes}
        if kinds not in ({True}, {False}):
            return F.to_numpy(np.float64, na_value=np.nan)
    return frame.to_numpy()


def _objects_as_floats(array: Array) -> FloatArray:
    one_of_each_type = {type(value): value for value in array.flat}.values()
    if text := [value for value in one_of_each_type if isinstance(value, str | bytes)]:
        raise ValueError(f"F holds text, such as {text[0]!r}. {ENCODE}")
    if any(map(is_missing, one_of_each_type)):
        array = np.where(np.vectorize(is_missing, [bool])(array), np.nan, array)
    return array.astype(np.float64)
