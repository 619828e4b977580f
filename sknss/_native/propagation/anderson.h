// Anderson's extrapolation, with a mix of its own for each node. _propagation/anderson.py says why.
// Included once for each instruction set.

typedef double Doubles __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
SKNSS_INLINE Floats load(const double* at) { return __builtin_convertvector(*(const Doubles*)at, Floats); }
SKNSS_INLINE void scale(float* at, Floats by) { store(at, load(at) * by); }
SKNSS_INLINE void scale(double* at, Floats by) { *(Doubles*)at *= __builtin_convertvector(by, Doubles); }

// Near enough for small steps, and never beyond 2.
SKNSS_INLINE Floats log_ratio(Floats x, Floats y) { return 2 * (x - y) / (x + y + 1e-35f); }

SKNSS_INLINE float dot(const float* x, const float* y, int size) {
    Floats total{};
    for (int a = 0; a < size; a += LANES) total += load(x + a) * load(y + a);
    return sum(total);
}

// Stores what the sweeps did at one node, and returns the most that they moved an entry.
template <class Real>
float note_step(const Network& network, const Extrapolation& state, const Real* messages, int position, float* now) {
    const size_t size = state.size, first = network.slot_start[position], end = network.slot_start[position + 1];
    float *const input = state.input, *const result = state.result;
    float* const step = state.step < 0 ? nullptr : state.result_steps + (size_t)state.step * network.n_slots * size;
    Floats most{};
    std::fill_n(now, size, 0);
    for (size_t at = first * size; at < end * size;)
        for (size_t a = 0; a < size; a += LANES, at += LANES) {
            const Floats value = load(messages + at), before = load(input + at);
            most = larger(most, larger(value - before, before - value));
            store(now + a, load(now + a) + log_ratio(value, before));
            if (step) store(step + at, log_ratio(value, load(result + at)));
            store(result + at, value);
        }
    const float share = 1.0f / std::max<size_t>(end - first, 1);
    const float* belief = state.belief + (size_t)network.node[position] * state.width;
    for (size_t from = 0; from < size; from += state.width)
        for (int t = 0; t < state.width; t++) now[from + t] *= std::sqrt(belief[t] * share);

    const auto step_of = [&](int step) { return state.residual_steps + ((size_t)step * state.n_nodes + position) * size; };
    float* residual = state.residual + position * size;
    for (size_t a = 0; step && a < size; a += LANES) store(step_of(state.step) + a, load(now + a) - load(residual + a));
    std::copy_n(now, size, residual);
    double* product = state.products_of(0, network.node[position]);
    for (int j = 0; j < state.n_steps; j++)
        for (int k = 0; k <= j; k++) *product++ = dot(step_of(j), step_of(k), size);
    for (int j = 0; j < state.n_steps; j++) *product++ = dot(step_of(j), residual, size);
    return largest(most);
}

// Averages a node's products with its neighbours'.
inline void pool(const Network& network, const Extrapolation& state, int hop, int position) {
    const int n = state.n_products(), first = network.slot_start[position], end = network.slot_start[position + 1];
    double* pooled = state.products_of(hop + 1, network.node[position]);
    std::copy_n(state.products_of(hop, network.node[position]), n, pooled);
    for (int slot = first; slot < end; slot++) {
        const double* other = state.products_of(hop, network.neighbour[slot]);
        for (int a = 0; a < n; a++) pooled[a] += other[a];
    }
    for (int a = 0; a < n; a++) pooled[a] /= 1 + end - first;
}

// The least-squares mix of the steps that cancels the residual, by Cholesky's factors.
inline void solve_mix(const Extrapolation& state, const double* product, float* mix) {
    const int n = state.n_steps;
    double root[MOST_STEPS][MOST_STEPS], x[MOST_STEPS];
    for (int j = 0; j < n; j++)
        for (int k = 0; k <= j; k++) {
            double rest = *product++;
            if (k == j) rest = rest * (1 + state.ridge) + 1e-13;
            for (int l = 0; l < k; l++) rest -= root[j][l] * root[k][l];
            root[j][k] = k < j ? rest / root[k][k] : std::sqrt(std::max(rest, 1e-13));
        }
    for (int j = 0; j < n; j++) {
        x[j] = *product++;
        for (int k = 0; k < j; k++) x[j] -= root[j][k] * x[k];
        x[j] /= root[j][j];
    }
    for (int j = n - 1; j >= 0; j--) {
        for (int k = j + 1; k < n; k++) x[j] -= root[k][j] * x[k];
        mix[j] = x[j] /= root[j][j];
    }
}

// No entry moves by more than a factor of 3, so zeros stay zeros.
template <class Real>
void leap(const Network& network, const Extrapolation& state, Real* messages, int position) {
    float mix[MOST_STEPS];
    solve_mix(state, state.products_of(state.n_hops, network.node[position]), mix);
    const size_t size = state.size, stride = network.n_slots * size, end = network.slot_start[position + 1] * size;
    const float *const steps = state.result_steps, *const result = state.result;
    for (size_t at = network.slot_start[position] * size; at < end; at += LANES) {
        Floats back{};
        for (int j = 0; j < state.n_steps; j++) back += mix[j] * load(steps + j * stride + at);
        const Floats by = larger(-larger(back, all(-1.0f)), all(-1.0f)), factor = (2 + by) / (2 - by);
        store(state.input + at, load(result + at) * factor);
        scale(messages + at, factor);
    }
}
