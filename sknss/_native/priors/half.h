// Floats of 16 bits, which are only ever read.
#pragma once
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace sknss {

struct Half {
    uint16_t bits;

    operator float() const {
        const uint32_t exponent = bits >> 10 & 31, mantissa = bits & 1023;
        const uint32_t wide = (exponent == 31 ? 255 : exponent + 112) << 23 | mantissa << 13;
        float size;
        std::memcpy(&size, &wide, sizeof size);
        size = exponent ? size : mantissa * 0x1p-24f;
        return bits >> 15 ? -size : size;
    }
};

// The type in which a stored one is summed.
template <class Stored>
using Summed = std::conditional_t<std::is_same_v<Stored, Half>, float, Stored>;

}  // namespace sknss
