// The threshold that turns a Gaussian field into "source" or "not source".
#pragma once
#include <algorithm>
#include <cmath>

#include "../types.h"

namespace sknss {

// With Z = P(evidence | field mean), writes the mean, the pull d log Z / d mean, the stiffness
// -d pull / d mean, and the prior odds. `mean` still holds the row's own last pull, which is taken out.
inline void respond(const Fields& fields, std::ptrdiff_t n, std::ptrdiff_t i, double mean) {
    mean += fields.offset - fields.variance[i] * fields.last_pull[i];
    const double precision = 1 / std::sqrt(fields.variance[i] + fields.noise_variance);
    // Beyond 36 deviations the tail would leave the range of a double.
    const double z = std::min(std::max(mean * precision, -36.0), 36.0);
    const double tail = 0.5 * std::erfc(std::fabs(z) * 0.7071067811865476);
    const double source = z > 0 ? 1 - tail : tail, other = z > 0 ? tail : 1 - tail;
    const double ratio = fields.evidence[i];
    const double if_source = std::min(ratio, 1.0), if_other = ratio > 1 ? 1 / ratio : 1;
    const double density = 0.3989422804014327 * std::exp(-0.5 * z * z);
    const double pull = (if_source - if_other) * density / (if_source * source + if_other * other);
    fields.out[i] = mean;
    fields.out[n + i] = pull * precision;
    fields.out[2 * n + i] = pull * (pull + z) * precision * precision;
    fields.out[3 * n + i] = source / other;
}

}  // namespace sknss
