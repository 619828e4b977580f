// The space that a sweep works in, and its choice of instruction set.
#pragma once
#include <utility>

#include "random.h"
#include "timeline.h"

namespace sknss::sampling {

struct Sweeper {
    History& history;
    Random& random;
    Gains gains;
    Timeline timeline;
    const size_t width;
    std::vector<float> space;
    // By time, from -LEAD:
    float *const log_weight, *const pressure, *const weight;
    float* const uncaused;      // the weight but for the chance of infection at that time
    float* const allowed;       // 1 where the model lets a source come
    float* const introduction;  // the weight of a case that comes from nowhere, in a loose history
    // For stages.h, by time too:
    std::vector<double> stage_space;
    double *const effect, *const recovered, *const until_recovered, *const infectious, *const until_infectious, *const terms;
    const Tally* tally = nullptr;

    Sweeper(History& history, Random& random)
        : history(history), random(random), timeline(history, gains), width(history.width),
          space(6 * width), log_weight(&space[LEAD]), pressure(log_weight + width), weight(pressure + width),
          uncaused(weight + width), allowed(uncaused + width), introduction(allowed + width),
          stage_space(6 * width), effect(&stage_space[LEAD]), recovered(effect + width), until_recovered(recovered + width),
          infectious(until_recovered + width), until_infectious(infectious + width), terms(&stage_space[5 * width]) {
        for (int t = 0; t <= history.setup.horizon; t++) allowed[t] = history.setup.may_introduce(t);
    }
};

namespace portable {
constexpr int LANES = 4;
#include "per_cpu.h"
}  // namespace portable

#ifdef SKNSS_DISPATCH
SKNSS_TARGET("avx2,fma")
namespace avx2 {
constexpr int LANES = 8;
#include "per_cpu.h"
}  // namespace avx2
SKNSS_END_TARGET
#endif

template <bool EXACT>
void sweep(Sweeper& sweeper, [[maybe_unused]] int lanes) {
#ifdef SKNSS_DISPATCH
    if (lanes >= 8) return avx2::sweep<EXACT>(sweeper);
#endif
    portable::sweep<EXACT>(sweeper);
}

}  // namespace sknss::sampling
