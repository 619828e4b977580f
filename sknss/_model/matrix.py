"""The few operations that the priors need of F, block of rows by block of rows."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.linalg import blas

from .. import _kernels
from .._memory import require_memory
from .._typing import Array, FloatArray, IntArray

# Sparse F is made dense only for a model that needs it, and never beyond this many entries (1 GiB).
MAX_DENSE = 2**27
# Entries in the float64 pieces that BLAS works on.
PIECE = 2**19

Parts = tuple[Any, Any]  # what a block gives: values whose last axis is its rows, and values to be summed


class Moments(NamedTuple):
    mean: FloatArray
    variance: FloatArray
    row_squares: FloatArray  # each row's squared distance from about the mean


def _is_streamable(block: Any) -> bool:
    return isinstance(block, np.ndarray) and block.flags.c_contiguous


def _is_narrow(block: Any) -> bool:
    return _is_streamable(block) and block.shape[1] <= _kernels.NARROW


def _pieces(block: Any, centre: FloatArray) -> Iterator[tuple[slice, FloatArray]]:
    """Dense rows minus the centre, in float64, followed by a column of ones."""
    n, m = block.shape
    size = max(PIECE // (m + 1), min(m, 512), 1)
    buffer = np.empty((min(size, n), m + 1))
    for start in range(0, n, size):
        piece = buffer[: n - start]
        np.subtract(block[start : start + size], centre, out=piece[:, :m])
        piece[:, m] = 1
        yield slice(start, start + size), piece


def _with_ones(block: Any) -> Any:
    return sp.hstack([block, np.ones((block.shape[0], 1))], format="csr", dtype=float)


def _moments(block: Any, shift: FloatArray, n_threads: int) -> Parts:
    if _is_streamable(block):
        first, second, rows = _kernels.moments(block, shift, n_threads)
    elif sp.issparse(block):
        block = block.astype(float, copy=False)
        total, squares, n = block.sum(axis=0), block.power(2), block.shape[0]
        first, second = total - n * shift, squares.sum(axis=0) - 2 * shift * total + n * shift**2
        rows = (squares.sum(axis=1) - 2 * (block @ shift) + shift @ shift).clip(min=0)
    else:
        size = max(1, PIECE // block.shape[1])
        starts = range(0, len(block), size)
        first, second, rows = np.zeros(len(shift)), np.zeros(len(shift)), np.empty(len(block))
        for start in starts:
            piece = _kernels.moments(np.ascontiguousarray(block[start : start + size]), shift, 1)
            first, second, rows[start : start + size] = first + piece[0], second + piece[1], piece[2]
    return rows, np.array([first, second])


def _amp_pass(
    block: Any,
    variance: FloatArray,
    last_pull: FloatArray,
    evidence: FloatArray,
    weights: FloatArray,
    *rest: Any,
) -> Parts:
    if _is_streamable(block):
        return _kernels.amp_pass(block, weights, variance, last_pull, evidence, *rest)
    summed = np.promote_types(block.dtype, np.float32)
    means = (block @ weights.astype(summed)).astype(float)
    fields = _kernels.respond(means, variance, last_pull, evidence, *rest)
    return fields, (block.T @ fields[1].astype(summed)).astype(float)


def _fields(
    block: Any, centre: FloatArray, weights: FloatArray, root: FloatArray | None, n_threads: int
) -> Parts:
    if _is_narrow(block) and root is not None and root.ndim == 2:
        return _kernels.narrow_fields(block, centre, weights, root, n_threads), 0
    out = np.zeros((2, block.shape[0]))
    if sp.issparse(block):
        rows, shift = _with_ones(block), np.append(centre, 0)
        out[0] = rows @ weights - shift @ weights
        if root is not None and root.ndim == 1:
            out[1] = (rows.power(2) @ root**2 - 2 * (rows @ (shift * root**2)) + shift**2 @ root**2).clip(
                min=0
            )
        elif root is not None:
            size, factor = max(1, PIECE // len(root)), np.ascontiguousarray(root.T)
            for start in range(0, rows.shape[0], size):
                spread = rows[start : start + size] @ factor - shift @ factor
                out[1, start : start + size] = np.einsum("ij,ij->i", spread, spread)
        return out, 0
    for part, piece in _pieces(block, centre):
        out[0, part] = np.einsum("ij,j->i", piece, weights)
        if root is not None:
            spread = (
                piece * root if root.ndim == 1 else blas.dtrmm(1.0, root, piece.T, lower=1, overwrite_b=1).T
            )
            out[1, part] = np.einsum("ij,ij->i", spread, spread)
    return out, 0


def _gram(block: Any, precision: FloatArray, values: FloatArray, centre: FloatArray, n_threads: int) -> Parts:
    if _is_narrow(block):
        precision, values = np.ascontiguousarray(precision, float), np.ascontiguousarray(values, float)
        return (), np.column_stack(_kernels.narrow_gram(block, centre, precision, values, n_threads))
    m = block.shape[1] + 1
    out = np.zeros((m, m + 1), order="F")
    gram = out[:, :m]
    if sp.issparse(block):
        rows, shift = _with_ones(block), np.append(centre, 0)
        gram += (rows.T @ (rows * precision[:, None]).tocsr()).toarray()
        half = gram[:, -1] - gram[-1, -1] * shift / 2
        gram -= np.outer(shift, half) + np.outer(half, shift)
        out[:, m] = rows.T @ values - shift * values.sum()
        return (), out
    for part, piece in _pieces(block, centre):
        out[:, m] += np.einsum("ij,i->j", piece, values[part])
        piece *= np.sqrt(np.abs(precision[part]))[:, None]
        for sign in (1.0, -1.0):
            if (chosen := sign * precision[part] > 0).any():
                blas.dsyrk(sign, piece[chosen].T, 1.0, gram, lower=1, overwrite_c=1)
    return (), out


class Matrix:
    """F in this process's memory, or mapped into it: a dense or CSR array of floats."""

    def __init__(self, data: Any, n_threads: int) -> None:
        self.data, self.n_threads = data, n_threads
        self.n_rows, self.n_columns = data.shape
        self.size = data.nnz if sp.issparse(data) else self.n_rows * self.n_columns

    @property
    def uses_blas(self) -> bool:
        """Whether an AMP step on this layout runs in BLAS rather than in the kernel."""
        return isinstance(self.data, np.ndarray) and not _is_streamable(self.data)

    @property
    def kernel_threads(self) -> int:
        return 1 if self.uses_blas or self.size < 2**17 else self.n_threads

    def _map(self, function: Callable[..., Parts], by_row: tuple[Array, ...], *shared: Any) -> Parts:
        return function(self.data, *by_row, *shared)

    def sample(self, n_rows: int, columns: IntArray | None = None) -> FloatArray:
        """Evenly spaced rows, dense and in float64."""
        rows = self.data[:: -(-self.n_rows // n_rows)]
        rows = rows if columns is None else rows[:, columns]
        return np.asarray(rows.toarray() if sp.issparse(rows) else rows, float)

    def in_memory(self, purpose: str, dense: bool = False) -> Any:
        if dense and sp.issparse(self.data):
            if self.n_rows * self.n_columns > MAX_DENSE:
                raise ValueError(
                    f"{purpose} needs a dense F, and sparse F is never made dense beyond {MAX_DENSE:,} entries. "
                    "Reduce its columns first, for example with TruncatedSVD."
                )
            return self.data.toarray()
        return self.data

    @cached_property
    def moments(self) -> Moments:
        with np.errstate(invalid="ignore", over="ignore"):
            # Sums about a point near the mean lose no digits, however far F is shifted.
            near = self.sample(max(2, min(256, PIECE // self.n_columns))).mean(axis=0)
            near = near.astype(self.data.dtype).astype(float)
            row_squares, sums = self._map(_moments, (), near, self.n_threads)
            first, second = sums / self.n_rows
            return Moments(near + first, np.maximum(second - first**2, 0), row_squares)

    def amp_pass(
        self,
        weights: FloatArray,
        offset: float,
        variance: FloatArray,
        noise_variance: float,
        last_pull: FloatArray,
        evidence: FloatArray,
    ) -> tuple[FloatArray, FloatArray]:
        """The rows' response to the fields F @ weights + offset, and F.T @ pull."""
        return self._map(
            _amp_pass, (variance, last_pull, evidence), weights, offset, noise_variance, self.kernel_threads
        )

    def fields(self, centre: FloatArray, weights: FloatArray, root: FloatArray | None = None) -> FloatArray:
        """Means and variances of X @ w, for X = [F - centre, 1] and w with covariance root.T @ root.

        ``root`` is lower triangular, or a vector for a diagonal.
        """
        return self._map(_fields, (), centre, weights, root, self.kernel_threads)[0]

    def gram(
        self, centre: FloatArray, precision: FloatArray, values: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The lower triangle of X.T @ diag(precision) @ X, and X.T @ values, for X = [F - centre, 1]."""
        require_memory(
            32.0 * self.n_columns**2,
            f"A covariance of {self.n_columns:,} features",
            "Use solver='amp' and another background, or fewer features.",
        )
        both = self._map(_gram, (precision, values), centre, self.kernel_threads)[1]
        return both[:, :-1], both[:, -1]


class DaskMatrix(Matrix):
    """F as a Dask array. Each operation runs where the row blocks live, and only its results travel."""

    def __init__(self, data: Any, n_threads: int) -> None:
        # Dask's workers are the parallelism, so the kernels take one thread each.
        super().__init__(data.rechunk({1: -1}).persist(), 1)
        bounds = np.cumsum([0, *self.data.chunks[0]])
        blocks = zip(self.data.to_delayed(optimize_graph=False).ravel(), bounds[:-1], bounds[1:], strict=True)
        self._blocks = [(block, slice(start, stop)) for block, start, stop in blocks if stop > start]
        self._homes = self._find_homes()

    def _find_homes(self) -> dict[Any, dict[str, Any]]:
        """By block, the annotations that keep its tasks with it. A scheduler might sooner send it to an idle worker."""
        futures = [value for value in self.data.dask.values() if hasattr(value, "client")]
        if not futures:
            return {}
        from distributed import wait

        wait(futures)
        holders = futures[0].client.who_has(futures)
        return {
            key: {"workers": [*workers], "allow_other_workers": True}
            for key, workers in holders.items()
            if workers
        }

    def _map(self, function: Callable[..., Parts], by_row: tuple[Array, ...], *shared: Any) -> Parts:
        import dask

        task = dask.delayed(function, pure=False)
        tasks = []
        for block, rows in self._blocks:
            with dask.annotate(**self._homes.get(block.key, {})):
                tasks.append(task(block, *(v[rows] for v in by_row), *shared))
        parts = dask.compute(*tasks, optimize_graph=False)
        return np.concatenate([part[0] for part in parts], axis=-1), sum(part[1] for part in parts)

    def in_memory(self, purpose: str, dense: bool = False) -> Any:
        raise ValueError(
            f"{purpose} needs F in memory. Pass F.compute(), or use a linear prior and solver='amp'."
        )
