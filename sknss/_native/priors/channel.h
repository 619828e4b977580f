// The threshold that turns a Gaussian field into "source" or "not source". Included once for each instruction set.

constexpr int GROUP = 4;  // rows that are taken together
typedef double Four __attribute__((vector_size(8 * GROUP), aligned(8), may_alias));

// exp(x) for x from -700 to 0.
SKNSS_INLINE void exponential(const Four& x, Four& value) {
    typedef int64_t Bits __attribute__((vector_size(8 * GROUP)));
    constexpr double ROUNDER = 0x1.8p52;  // adding it leaves a whole number in the lowest bits
    const Four rounded = x * 1.4426950408889634 + ROUNDER, whole = rounded - ROUNDER;
    const Four rest = (x - whole * 0.693145751953125) - whole * 1.4286068203094173e-6;
    value = Four{} + 1;
    for (int k = 12; k > 0; k--) value = 1 + value * (rest * (1.0 / k));
    value *= (Four)(((Bits)rounded + 1023) << 52);
}

// Φ(-z) exp(z² / 2) for z from 0 to 36, to 13 digits. The terms interpolate it at Chebyshev's points.
SKNSS_INLINE void scaled_tail(const Four& z, Four& value) {
    constexpr double TERMS[] = {
        -1.432812116628869e-08, -5.116322065617066e-08, 6.255579153225813e-08, 4.247420984384859e-07,
        -3.615587582363027e-07, -2.7712873333599968e-06, 3.996607188873341e-06, 1.6685865563066415e-05,
        -4.976851765273367e-05, -5.937810363696011e-05, 0.0005449002889116038, -0.0007978688022031359,
        -0.0029933769202326282, 0.020795066722066904, -0.06911863869714549, 0.16502036617517077,
        -0.3135331566714796, 0.4953056159698744, -0.6653825028900593, 0.7691930497500632};
    const Four inverse = 1 / (z + 5), t = (z - 5) * inverse;
    value = Four{};
    for (double term : TERMS) value = value * t + term;
    value *= inverse;
}

// For `count` rows from i on, with Z = P(evidence | field mean), writes the mean, the pull d log Z / d mean, the
// stiffness -d pull / d mean, and the prior odds. `means` still hold the rows' own last pulls, which are taken out.
SKNSS_INLINE void respond(const Fields& fields, std::ptrdiff_t n, std::ptrdiff_t i, int count, const double* means) {
    Four mean{}, deviation{}, ratio{};
    for (int r = 0; r < GROUP; r++) {
        const std::ptrdiff_t row = i + std::min(r, count - 1);
        mean[r] = means[row - i] + (fields.offset - fields.variance[row] * fields.last_pull[row]);
        deviation[r] = std::sqrt(fields.variance[row] + fields.noise_variance);
        ratio[r] = fields.evidence[row];
    }
    const Four one = Four{} + 1, precision = 1 / deviation;
    // Beyond 36 deviations the tail would leave the range of a double.
    Four z = mean * precision, bell, tail;
    z = z > 36 ? 36 * one : z < -36 ? -36 * one : z;
    exponential(-0.5 * z * z, bell);
    scaled_tail(z > 0 ? z : -z, tail);
    tail *= bell;
    const Four source = z > 0 ? 1 - tail : tail, other = z > 0 ? tail : 1 - tail;
    const Four if_source = ratio > 1 ? one : ratio, if_other = ratio > 1 ? 1 / ratio : one;
    const Four pull = (if_source - if_other) * (0.3989422804014327 * bell) / (if_source * source + if_other * other);
    const Four out[] = {mean, pull * precision, pull * (pull + z) * precision * precision, source / other};
    for (int part = 0; part < 4; part++)
        for (int r = 0; r < count; r++) fields.out[part * n + i + r] = out[part][r];
}

inline void respond_rows(const Fields& fields, std::ptrdiff_t n, std::ptrdiff_t begin, std::ptrdiff_t end, const double* means) {
    for (; begin + GROUP <= end; begin += GROUP) respond(fields, n, begin, GROUP, means + begin);
    if (begin < end) respond(fields, n, begin, end - begin, means + begin);
}
