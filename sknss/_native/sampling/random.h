// Each chain's own random numbers: xoshiro256++ (Blackman and Vigna, 2021), and laws that are the same on every platform.
#pragma once
#include <cmath>
#include <cstdint>

namespace sknss::sampling {

class Random {
    uint64_t s[4];
    static uint64_t rotated(uint64_t x, int by) { return x << by | x >> (64 - by); }

public:
    explicit Random(const uint64_t* seed) : s{seed[0], seed[1], seed[2], seed[3]} {}

    uint64_t bits() {
        const uint64_t result = rotated(s[0] + s[3], 23) + s[0], carried = s[1] << 17;
        s[2] ^= s[0];
        s[3] ^= s[1];
        s[1] ^= s[2];
        s[0] ^= s[3];
        s[2] ^= carried;
        s[3] = rotated(s[3], 45);
        return result;
    }
    // Never 0 or 1.
    double uniform() { return ((int64_t)(bits() >> 12) + 0.5) * 0x1p-52; }
    int below(int n) { return (bits() >> 32) * n >> 32; }
    double exponential() { return -std::log(uniform()); }
    double normal() {
        const double radius = std::sqrt(2 * exponential());
        return radius * std::cos(6.283185307179586 * uniform());
    }
};

}  // namespace sknss::sampling
