from typing import Any

from ._typing import Array, FloatArray, IntArray

OPENMP: bool
LANES: int

def max_threads() -> int: ...
def end_threads() -> None: ...
def scratch_bytes(max_degree: int, max_band: int, width: int) -> int: ...
def aligned(shape: int | tuple[int, ...], dtype: Any) -> Array: ...
def lay_out(
    n: int, source: IntArray, target: IntArray
) -> tuple[IntArray, IntArray, IntArray, IntArray, IntArray, IntArray]: ...
def sweep(
    state: Any,
    task: int,
    own: tuple[FloatArray, IntArray],
    prior_odds: FloatArray,
    scratch: Array,
    n_threads: int,
    *,
    damping: float = ...,
    belief: FloatArray | None = ...,
    outside: FloatArray | None = ...,
    trials: FloatArray | None = ...,
    infector: FloatArray | None = ...,
    rules: tuple[IntArray, FloatArray] | None = ...,
) -> FloatArray: ...
def respond(
    mean: FloatArray,
    variance: FloatArray,
    last_pull: FloatArray,
    evidence: FloatArray,
    offset: float,
    noise_variance: float,
    n_threads: int,
) -> FloatArray: ...
def amp_pass(
    F: FloatArray,
    weights: FloatArray,
    variance: FloatArray,
    last_pull: FloatArray,
    evidence: FloatArray,
    offset: float,
    noise_variance: float,
    n_threads: int,
) -> tuple[FloatArray, FloatArray]: ...
def moments(
    F: FloatArray, shift: FloatArray, n_threads: int
) -> tuple[FloatArray, FloatArray, FloatArray]: ...
