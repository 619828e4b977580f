# The passes over the rows of F. The fields are explained in types.h.

cdef extern from "_native/dispatch.h" namespace "sknss" nogil:
    const int MOST_NARROW

    cdef cppclass Fields:
        double offset, noise_variance
        const double* variance
        const double* last_pull
        const double* evidence
        double* out

    cdef cppclass Dense:
        const void* entries
        int entry_size, n_parts, lanes, n_threads
        ptrdiff_t n, m

    void c_amp_pass "sknss::amp_pass"(const Dense&, const void*, const Fields&, void*, ptrdiff_t)
    void moment_pass(const Dense&, const void*, void*, ptrdiff_t, double*)
    void gram_pass(const Dense&, const double*, const double*, const double*, double*, ptrdiff_t)
    void field_pass(const Dense&, const double*, const double*, const double*, double*)
    void respond_all(const double*, ptrdiff_t, const Fields&, int, int)


NARROW = MOST_NARROW - 1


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
    cdef int lanes = LANES
    with nogil:
        respond_all(means, n, fields, lanes, n_threads)
    return out


cdef Dense dense_of(F, int n_threads, bint narrow=False) except *:
    cdef Dense dense
    dense.n, dense.m = F.shape
    if F.dtype not in (np.float16, np.float32, np.float64) or (narrow and dense.m > NARROW):
        raise ValueError(f"This kernel cannot take a matrix of {dense.m} columns of {F.dtype}.")
    dense.entries, dense.entry_size = address(F, F.dtype.type, 0), F.itemsize
    dense.n_parts, dense.lanes, dense.n_threads = min(dense.n // 128, 64) or bool(F.size), LANES, n_threads
    return dense


def _zeros(n_rows, size, dtype):
    """Rows that each start on a cache line."""
    zeros = aligned((n_rows, -(-size // 16) * 16), dtype)
    zeros[...] = 0
    return zeros


def _summed(F, values):
    """A vector in the type in which F is summed."""
    copy = aligned(F.shape[1], np.promote_types(F.dtype, np.float32))
    copy[:] = values
    return copy


def amp_pass(F, weights, variance, last_pull, evidence, double offset, double noise_variance, int n_threads):
    """Return `respond(F @ weights, ...)` and `F.T @ pull`, reading F once."""
    cdef Dense dense = dense_of(F, n_threads)
    weights, out = _summed(F, weights), np.empty((4, dense.n))
    sums, kind = _zeros(dense.n_parts, dense.m, weights.dtype), weights.dtype.type
    cdef Fields fields = fields_of(dense.n, variance, last_pull, evidence, offset, noise_variance, out)
    cdef void* first = address(weights, kind, 0)
    cdef void* back = address(sums, kind, 0)
    cdef ptrdiff_t stride = sums.shape[1]
    with nogil:
        c_amp_pass(dense, first, fields, back, stride)
    return out, sums[:, :dense.m].sum(axis=0, dtype=np.float64)


def moments(F, shift, int n_threads):
    """Return the columns' sums and sums of squares of `F - shift`, and the rows' sums of squares."""
    cdef Dense dense = dense_of(F, n_threads)
    shift, rows = _summed(F, shift), np.zeros(dense.n)
    sums, kind = _zeros(dense.n_parts, 2 * dense.m, shift.dtype), shift.dtype.type
    cdef void* origin = address(shift, kind, 0)
    cdef void* parts = address(sums, kind, 0)
    cdef double* squares = doubles(rows, 0)
    cdef ptrdiff_t stride = sums.shape[1]
    with nogil:
        moment_pass(dense, origin, parts, stride, squares)
    total = sums.sum(axis=0, dtype=np.float64)
    return total[:dense.m], total[dense.m:2 * dense.m], rows


def narrow_gram(F, centre, precision, values, int n_threads):
    """Return `tril(X.T @ diag(precision) @ X)` and `X.T @ values`, for `X = [F - centre, 1]`."""
    cdef Dense dense = dense_of(F, n_threads, True)
    size, padded = dense.m + 1, (dense.m + 8) // 8 * 8
    sums = _zeros(dense.n_parts, (padded + 1) * padded, np.float64)
    cdef double* origin = doubles(centre, dense.m)
    cdef double* scales = doubles(precision, dense.n)
    cdef double* pulls = doubles(values, dense.n)
    cdef double* parts = doubles(sums, 0)
    cdef ptrdiff_t stride = sums.shape[1]
    with nogil:
        gram_pass(dense, origin, scales, pulls, parts, stride)
    total = sums.sum(axis=0)[:(padded + 1) * padded].reshape(-1, padded)
    return np.tril(total[:size, :size]), total[padded, :size]


def narrow_fields(F, centre, weights, root, int n_threads):
    """Return `X @ weights` and the squared lengths of `X @ root.T`, for a lower triangular `root`."""
    cdef Dense dense = dense_of(F, n_threads, True)
    size, padded = dense.m + 1, (dense.m + 8) // 8 * 8
    factors, out = np.zeros((1 + padded, padded)), np.empty((2, dense.n))
    factors[0, :size], factors[1:1 + size, :size] = weights, np.tril(root).T
    cdef double* origin = doubles(centre, dense.m)
    cdef double* first = doubles(factors, 0)
    cdef double* upper = first + <ptrdiff_t>padded
    cdef double* fields = doubles(out, 0)
    with nogil:
        field_pass(dense, origin, first, upper, fields)
    return out
