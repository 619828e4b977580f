from typing import Any

from ._typing import Array, FloatArray, IntArray

OPENMP: bool
LANES: int
CHAIN_LEAD: int
NARROW: int

def max_threads() -> int: ...
def end_threads() -> None: ...
def scratch_bytes(max_degree: int, max_band: int, width: int, longest: int) -> int: ...
def aligned(shape: int | tuple[int, ...], dtype: Any) -> Array: ...
def lay_out(
    n: int, source: IntArray, target: IntArray
) -> tuple[IntArray, IntArray, IntArray, IntArray, IntArray, IntArray]: ...
def join_parts(node: IntArray, slot_start: IntArray, neighbour: IntArray, among: Array) -> IntArray: ...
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
    recovered: FloatArray | None = ...,
    trials: FloatArray | None = ...,
    infector: FloatArray | None = ...,
    rules: tuple[IntArray, FloatArray] | None = ...,
) -> FloatArray: ...
def extrapolate(
    anderson: Any, messages: FloatArray, belief: FloatArray, n_steps: int, step: int, n_threads: int
) -> float: ...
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
def narrow_gram(
    F: FloatArray, centre: FloatArray, precision: FloatArray, values: FloatArray, n_threads: int
) -> tuple[FloatArray, FloatArray]: ...
def narrow_fields(
    F: FloatArray, centre: FloatArray, weights: FloatArray, root: FloatArray, n_threads: int
) -> FloatArray: ...

class Chain:
    n_parameters: int
    n_sweeps: int
    work: float
    def __init__(self, setup: Any, seed: IntArray) -> None: ...
    def at_fault(self) -> IntArray: ...
    def start_like(self, other: Chain) -> None: ...
    def start_from(self, times: IntArray, narrow: bool) -> None: ...
    def search(self, most_sweeps: int, gain: float) -> bool: ...
    def draw(self, batch: Any, number: int, most_work: float, gain: float) -> int: ...
