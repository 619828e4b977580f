// Vectors of LANES consecutive times, in two number systems with the same operations: `Plain`
// floats, and `Wide` floats that carry an exponent of their own and so never underflow.
// Included once for each instruction set.

typedef float Floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t Ints __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
using Lanes = std::make_integer_sequence<int, LANES>;

#if SKNSS_HAS_SHUFFLEVECTOR
#define SKNSS_SHUFFLE(a, b, lanes) __builtin_shufflevector(a, b, lanes...)
#else
#define SKNSS_SHUFFLE(a, b, lanes) __builtin_shuffle(a, b, Ints{lanes...})
#endif

// Lanes FROM, FROM + STEP, ... of `low` followed by `high`.
template <int FROM, int STEP, class V, int... I>
SKNSS_INLINE V pick(V low, V high, std::integer_sequence<int, I...>) {
    return SKNSS_SHUFFLE(low, high, (FROM + STEP * I));
}
#undef SKNSS_SHUFFLE

template <int... I>
SKNSS_INLINE Ints count_up(std::integer_sequence<int, I...>) { return Ints{I...}; }
SKNSS_INLINE Ints times_of(int block) { return count_up(Lanes()) + block * LANES; }
SKNSS_INLINE Floats load(const float* at) { return *(const Floats*)at; }
SKNSS_INLINE Ints load(const int32_t* at) { return *(const Ints*)at; }
SKNSS_INLINE void store(float* at, Floats x) { *(Floats*)at = x; }
SKNSS_INLINE Floats all(float x) { return x - Floats{}; }
SKNSS_INLINE Ints all(int32_t x) { return x - Ints{}; }
template <class V>
SKNSS_INLINE V larger(V x, V y) { return x > y ? x : y; }
SKNSS_INLINE Floats power_of_two(Ints k) { return (Floats)(larger(k + 127, Ints{}) << 23); }

template <int BY = LANES / 2>
SKNSS_INLINE float sum(Floats x) {
    if constexpr (BY == 0) return x[0];
    else return sum<BY / 2>(x + pick<BY, 1>(x, x, Lanes()));
}
template <int BY = LANES / 2, class V>
SKNSS_INLINE auto largest(V x) {
    if constexpr (BY == 0) return x[0];
    else return largest<BY / 2>(larger(x, pick<BY, 1>(x, x, Lanes())));
}

struct __attribute__((may_alias)) Plain {
    Floats value;
    static constexpr bool wide = false;

    static SKNSS_INLINE Plain of(Floats x) { return {x}; }
    static SKNSS_INLINE Plain of(Floats mantissa, Ints exponent) { return {mantissa * power_of_two(exponent)}; }
    // The exponent by which `count` vectors must be lowered to fit floats, and the lowered vector.
    static SKNSS_INLINE int top(const Plain*, int) { return 0; }
    static SKNSS_INLINE Plain inverse(float x, int) { return {all(1 / x)}; }
    SKNSS_INLINE Floats lowered(int = 0) const { return value; }
    SKNSS_INLINE Plain where_positive(Plain x) const { return {x.value > 0 ? value : Floats{}}; }
    SKNSS_INLINE Plain replaced(Ints where, Plain x) const { return {where != 0 ? x.value : value}; }
    SKNSS_INLINE Plain operator+(Plain x) const { return {value + x.value}; }
    SKNSS_INLINE Plain operator*(Plain x) const { return {value * x.value}; }
    template <int FROM, int STEP = 1>
    static SKNSS_INLINE Plain window(Plain low, Plain high) {
        return {pick<FROM, STEP>(low.value, high.value, Lanes())};
    }
};

struct __attribute__((may_alias)) Wide {
    Floats value;  // in [1, 2), or 0
    Ints exponent;
    static constexpr bool wide = true;
    static constexpr int32_t LIMIT = 1 << 27, OF_ZERO = -(1 << 29);

    static SKNSS_INLINE Wide of(Floats x, Ints exponent = Ints{}) {
        const Ints bits = (Ints)x;
        exponent = -larger(-larger(exponent + (bits >> 23) - 127, all(-LIMIT)), all(-LIMIT));
        const Ints mantissa = (bits & 0x007fffff) | 0x3f800000;
        return {(Floats)(bits < 0x00800000 ? Ints{} : mantissa), bits < 0x00800000 ? all(OF_ZERO) : exponent};
    }
    static SKNSS_INLINE int top(const Wide* x, int count) {
        Ints most = x[0].exponent;
        for (int b = 1; b < count; b++) most = larger(most, x[b].exponent);
        return largest(most);
    }
    static SKNSS_INLINE Wide inverse(float x, int top) { return of(all(1 / x), all(-top)); }
    SKNSS_INLINE Floats lowered(int top = 0) const { return value * power_of_two(exponent - top); }
    SKNSS_INLINE Wide where_positive(Wide x) const { return of(x.value > 0 ? value : Floats{}, exponent); }
    SKNSS_INLINE Wide replaced(Ints where, Wide x) const {
        return {where != 0 ? x.value : value, where != 0 ? x.exponent : exponent};
    }
    SKNSS_INLINE Wide operator+(Wide x) const {
        const Ints most = larger(exponent, x.exponent);
        return of(value * power_of_two(exponent - most) + x.value * power_of_two(x.exponent - most), most);
    }
    SKNSS_INLINE Wide operator*(Wide x) const { return of(value * x.value, exponent + x.exponent); }
    // Zero where `x` is zero.
    SKNSS_INLINE Wide operator/(Wide x) const {
        return of(x.value > 0 ? value / x.value : Floats{}, exponent - x.exponent);
    }
    template <int FROM, int STEP = 1>
    static SKNSS_INLINE Wide window(Wide low, Wide high) {
        return {pick<FROM, STEP>(low.value, high.value, Lanes()),
                pick<FROM, STEP>(low.exponent, high.exponent, Lanes())};
    }
};

template <class Num>
SKNSS_INLINE Num constant(float x) { return Num::of(all(x)); }

template <class To, class From>
SKNSS_INLINE To as(From x) {
    if constexpr (std::is_same_v<To, From>) return x;
    else return To::of(x.lowered());
}

// x(t - BY), with `before` the previous block; and x(t + BY), with `after` the next.
template <int BY, class Num>
SKNSS_INLINE Num delayed(Num x, Num before) { return Num::template window<LANES - BY>(before, x); }
template <int BY, class Num>
SKNSS_INLINE Num advanced(Num x, Num after) { return Num::template window<BY>(x, after); }

// Solves y(t) = gain(t) + keep(t) y(t - 1) within a block, in log2(LANES) steps; y(t + 1) if not FORWARD.
// `last` is the solution in the block that comes first in that direction.
template <bool FORWARD, int BY = 1, class Num>
SKNSS_INLINE Num recur(Num keep, Num gain, Num last) {
    const Num zero = constant<Num>(0), one = constant<Num>(1);
    if constexpr (BY == LANES)
        return gain + keep * Num::template window<FORWARD ? LANES - 1 : 0, 0>(last, last);
    else if constexpr (FORWARD)
        return recur<FORWARD, 2 * BY>(keep * delayed<BY>(keep, one), gain + keep * delayed<BY>(gain, zero), last);
    else
        return recur<FORWARD, 2 * BY>(keep * advanced<BY>(keep, one), gain + keep * advanced<BY>(gain, zero), last);
}

// The same where `keep` is one number for all times, so that its powers need no shuffling.
template <bool FORWARD, int BY = 1, class Num>
SKNSS_INLINE Num recur_steadily(Num keep, Num gain, Num last, bool has_last, Num reach) {
    if constexpr (BY == LANES) {
        return has_last ? gain + reach * Num::template window<FORWARD ? LANES - 1 : 0, 0>(last, last) : gain;
    } else {
        const Num zero = constant<Num>(0);
        const Ints distance = FORWARD ? times_of(0) : LANES - 1 - times_of(0);
        gain = gain + keep * (FORWARD ? delayed<BY>(gain, zero) : advanced<BY>(gain, zero));
        return recur_steadily<FORWARD, 2 * BY>(keep * keep, gain, last, has_last,
                                               reach.replaced(distance & BY, reach * keep));
    }
}
