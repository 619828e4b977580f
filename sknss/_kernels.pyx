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

    totals = np.zeros((n_chunks, 3))
    visit.task, visit.wide, visit.damping = task, state.wide, damping
    visit.messages = floats(
        state.messages.view(np.float32), n_slots * (8 if state.longest else 4 if visit.wide else 2) * width)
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
        visit_all(network, model, visit, space, lanes, n_threads)
    return totals


cdef Fields fields_of(Py_ssize_t n, variance, last_pull, evidence, offset, noise_variance, out) except *:
    cdef Fields fields
    fields.offset, fields.noise_variance = offset, noise_variance
    fields.variance, fields.last_pull = doubles(variance, n), doubles(last_pull, n)
    fields.evidence, fields.out = doubles(evidence, n), doubles(out, 4 * n)
    return fields


def respond(mean, variance, last_pull, evidence, double offset, double noise_variance, int n_threads):
    """Return the rows' mean, pull, stiffness and prior odds, shape (4, n); see channel.h."""
    cdef Py_ssize_t n = len(mean)
    out = np.empty((4, n))
    cdef Fields fields = fields_of(n, variance, last_pull, evidence, offset, noise_variance, out)
    cdef double* means = doubles(mean, n)
    with nogil:
        respond_all(means, n, fields, n_threads)
    return out


def _partial_sums(F, size):
    """Zeros with a row for each run of rows of F that a thread takes at a time."""
    sums = aligned((max(1, min(len(F) // 128, 64)), -(-size // 16) * 16), F.dtype)
    sums[...] = 0
    return sums


def amp_pass(
    const floating[:, ::1] F, weights, variance, last_pull, evidence, double offset, double noise_variance,
    int n_threads,
):
    """Return `respond(F @ weights, ...)` and `F.T @ pull`, reading F once."""
    cdef Py_ssize_t n = F.shape[0], m = F.shape[1]
    sums, out = _partial_sums(np.asarray(F), m), np.empty((4, n))
    copy = aligned(m, sums.dtype)
    copy[:] = weights
    cdef floating[::1] w = copy
    cdef floating[:, ::1] back = sums
    cdef Fields fields = fields_of(n, variance, last_pull, evidence, offset, noise_variance, out)
    cdef int lanes = LANES
    if n and m:
        with nogil:
            c_amp_pass(
                &F[0, 0], n, m, &w[0], fields, &back[0, 0], back.shape[1], back.shape[0], lanes, n_threads)
    return out, sums[:, :m].sum(axis=0, dtype=np.float64)


def moments(const floating[:, ::1] F, shift, int n_threads):
    """Return the columns' sums and sums of squares of `F - shift`, and the rows' sums of squares."""
    cdef Py_ssize_t n = F.shape[0], m = F.shape[1]
    sums = _partial_sums(np.asarray(F), 2 * m)
    copy = aligned(m, sums.dtype)
    copy[:] = shift
    cdef floating[::1] origin = copy
    cdef floating[:, ::1] parts = sums
    cdef double[::1] rows = np.zeros(n)
    cdef int lanes = LANES
    if n and m:
        with nogil:
            moment_pass(
                &F[0, 0], n, m, &origin[0], &parts[0, 0], parts.shape[1], &rows[0], parts.shape[0], lanes,
                n_threads)
    total = sums.sum(axis=0, dtype=np.float64)
    return total[:m], total[m:2 * m], np.asarray(rows)
