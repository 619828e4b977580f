# The fields are explained in types.h.

cdef extern from "_native/dispatch.h" namespace "sknss" nogil:
    const int MOST_STEPS

    cdef cppclass Extrapolation:
        int n_nodes, size, n_steps, step, n_hops, width
        double ridge
        const float* belief
        float* input
        float* result
        float* result_steps
        float* residual
        float* residual_steps
        double* products

    float c_extrapolate "sknss::extrapolate"(const Network&, const Extrapolation&, float*, float*, int, int)
    float c_extrapolate "sknss::extrapolate"(const Network&, const Extrapolation&, double*, float*, int, int)


def extrapolate(anderson, floating[:, :, ::1] messages, belief, int n_steps, int step, int n_threads):
    """Improve on the sweeps that have just run, and return the most that those moved any entry."""
    cdef Network network = network_of(anderson.layout)
    cdef Extrapolation state
    cdef Py_ssize_t n = len(anderson.layout.node), size = messages.shape[1] * messages.shape[2]
    cdef Py_ssize_t n_entries = network.n_slots * size
    if not (step < n_steps <= MOST_STEPS and 0 < network.n_slots <= messages.shape[0] and size % 16 == 0):
        raise ValueError("The steps or the messages do not suit the extrapolation.")
    state.n_nodes, state.size, state.n_steps, state.step = n, size, n_steps, step
    state.n_hops, state.ridge = anderson.n_hops, anderson.ridge
    state.width, state.belief = messages.shape[2], floats(belief, n * messages.shape[2])
    state.input, state.result = floats(anderson.input, n_entries), floats(anderson.result, n_entries)
    state.result_steps = floats(anderson.result_steps, max(n_steps, 1) * n_entries)
    state.residual = floats(anderson.residual, n * size)
    state.residual_steps = floats(anderson.residual_steps, n_steps * n * size)
    state.products = doubles(anderson.products, n * n_steps * (n_steps + 3))
    cdef float[::1] scratch = np.empty(n_threads * size, np.float32)
    cdef float moved
    cdef int lanes = LANES
    with nogil:
        moved = c_extrapolate(network, state, &messages[0, 0, 0], &scratch[0], lanes, n_threads)
    return moved
