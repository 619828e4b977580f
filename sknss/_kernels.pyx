# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The compiled entry points. Python validates and allocates; each call here is one step, without the GIL."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cython cimport floating
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

import os

import numpy as np

include "_native/declarations.pxi"
include "_native/arrays.pxi"
include "_native/layout.pxi"
include "_native/priors/passes.pxi"
include "_native/propagation/anderson.pxi"
include "_native/sampling/chain.pxi"

OPENMP = bool(HAS_OPENMP)
# Floats to a vector. SKNSS_MAX_LANES=4 or 8 keeps to narrower instructions than the processor has.
LANES = min(cpu_lanes(), {"4": 4, "8": 8}.get(os.environ.get("SKNSS_MAX_LANES"), 16))


def max_threads():
    """Return the threads that OpenMP would use, under OMP_NUM_THREADS and threadpoolctl's limits."""
    return c_max_threads()


def end_threads():
    """End the calling thread's OpenMP workers, where a fork needs that."""
    c_end_threads()


def scratch_bytes(max_degree, max_band, width, longest):
    """Return the scratch space that one thread of a sweep needs."""
    return c_scratch_bytes(max_degree, max_band, width, longest)


def aligned(shape, dtype):
    """Return an empty array that starts on a cache line."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip:skip + size].view(dtype).reshape(shape)


cdef Table table(pair, Py_ssize_t size) except *:
    cdef Table result
    result.mantissa, result.exponent = floats(pair[0], size), ints(pair[1], size)
    return result


def sweep(
    state, int task, own, prior_odds, scratch, int n_threads, *,
    float damping=0, belief=None, outside=None, recovered=None, trials=None, infector=None, rules=None,
):
    """Visit every node of a `Spreading` once. Returns each chunk's totals; see `Pass` in types.h."""
    cdef Network network = network_of(state.layout)
    cdef Model model
    cdef Pass visit
    layout = state.layout
    cdef Py_ssize_t n = len(layout.node), n_slots = len(layout.neighbour), width = state.width
    cdef Py_ssize_t n_chunks = len(layout.chunk_start) - 1

    model.horizon, model.width, model.n_kinds = state.horizon, width, len(state.rate)
    model.max_band, model.band = len(state.infectivity), ints(state.band, n)
    model.rate, model.infectivity = doubles(state.rate, 1), doubles(state.infectivity, 0)
    model.window, model.likelihood = ints(state.window, 3 * n), table(state.likelihood, 0)
    model.own_by_node = len(own[0]) > 1
    model.own = table(own, (n if model.own_by_node else 1) * 3 * width)
    model.prior_odds = doubles(prior_odds, n)
    model.recovery.longest = state.longest
    if state.longest:
        model.recovery.chances = doubles(state.periods, 2 * (state.horizon + 2))
        model.recovery.window = ints(state.stage_window, 5 * n)
        model.recovery.factors = doubles(state.stage_factors, 0)

    cdef bint is_stale = False
    hazards = state.hazards
    if hazards is not None:
        model.hazards.n_rows, model.hazards.n_patterns = hazards.n_rows, len(hazards.example)
        model.hazards.example = ints(hazards.example, 0)
        model.hazards.inward = ints(hazards.inward, n_slots)
        model.hazards.outward = ints(hazards.outward, n_slots)
        model.hazards.table = floats(hazards.table, len(hazards.example) * hazards.n_rows * 2 * width)
        is_stale = hazards.is_stale(state.rate)

    totals = np.zeros((n_chunks, N_TOTALS))
    visit.counts_arrivals = state.counts_arrivals
    visit.task, visit.wide, visit.damping = task, state.wide, damping
    visit.messages = floats(
        state.messages.view(np.float32),
        (n_slots + network.n_copies) * (8 if state.longest else 4 if visit.wide else 2) * width)
    visit.status = <uint8_t*>address(state.status, np.uint8, n)
    visit.evidence, visit.summary = doubles(state.evidence, n), floats(state.summary, 2 * n)
    visit.belief, visit.outside = floats(belief, n * width), floats(outside, n * width)
    visit.totals, visit.trials = doubles(totals, 0), doubles(trials, n_chunks * 2 * model.n_kinds)
    visit.recovered = floats(recovered, n * width)
    visit.infector = floats(infector, n_slots)
    if rules is not None:
        visit.rule_start, visit.rule = ints(rules[0], 2), doubles(rules[1], 0)
    cdef size_t each = c_scratch_bytes(network.max_degree, model.max_band, width, state.longest)
    cdef char* space = <char*>address(scratch, np.uint8, n_threads * each)
    cdef int lanes = LANES
    with nogil:
        if is_stale:
            tabulate_all(network, model, n_threads)
        visit_all(network, model, visit, space, lanes, n_threads)
    return totals
