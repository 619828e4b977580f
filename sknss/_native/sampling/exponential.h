// The exponential of a vector. Included once for each instruction set.

// exp(x) as scale * (1 + rest), where scale is a power of two. It is 0 below -88.
struct Exponential {
    Floats scale, rest;

    SKNSS_INLINE explicit Exponential(Floats x) {
        constexpr float ROUNDING = 0x1.8p23f;
        x = larger(x, all(-90.0f));
        const Floats shifted = x * 1.44269504f + ROUNDING, whole = shifted - ROUNDING;
        const Floats r = x - whole * 0.693359375f + whole * 2.12194440e-4f, square = r * r;
        scale = power_of_two((Ints)shifted - (Ints)all(ROUNDING));
        rest = r + square * (0.5f + r * (1.0f / 6) + square * (1.0f / 24 + r * (1.0f / 120) + square * (1.0f / 720)));
    }
    SKNSS_INLINE Floats value() const { return scale + scale * rest; }
    SKNSS_INLINE Floats shortfall() const { return (1 - scale) - scale * rest; }  // 1 - exp(x)
};
