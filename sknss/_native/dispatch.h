// Chooses an instruction set at run time and shares the work among threads.
// Work is cut up by the data alone and summed in a fixed order, so results do not depend on the threads.
#pragma once
#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

#include "cpu.h"
#include "priors/channel.h"
#include "types.h"

namespace sknss {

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

SKNSS_TARGET("avx2,fma,avx512f,avx512dq,avx512vl,avx512bw")
namespace avx512 {
constexpr int LANES = 16;
#include "per_cpu.h"
}  // namespace avx512
SKNSS_END_TARGET

#define SKNSS_FOR_LANES(lanes, name) ((lanes) == 16 ? avx512::name : (lanes) == 8 ? avx2::name : portable::name)
#else
#define SKNSS_FOR_LANES(lanes, name) portable::name
#endif

// For one thread: the layout of `Visit` in wide numbers, or with a `longest` random period that of `RecoveryVisit`.
inline size_t scratch_bytes(size_t max_degree, size_t max_band, size_t width, size_t longest) {
    if (longest) return ((3 * max_degree + 13) * (longest + 1) + 16) * (width + 8) * 8;
    return (6 + 2 * max_degree + 2 * (max_band + 1)) * 2 * width * 8;
}

inline void visit_all(const Network& network, const Model& model, const Pass& pass, char* scratch, int lanes,
                      int n_threads) {
    const auto visit = model.recovery.longest ? SKNSS_FOR_LANES(lanes, visit_recovering)
                                              : SKNSS_FOR_LANES(model.width % lanes ? 8 : lanes, visit_chunk);
    const size_t bytes = scratch_bytes(network.max_degree, model.max_band, model.width, model.recovery.longest);
#pragma omp parallel num_threads(n_threads)
    {
        [[maybe_unused]] const FlushToZero flush;
        for (int colour = 0; colour < network.n_colours; colour++) {
#pragma omp for schedule(dynamic)
            for (int chunk = network.colour_start[colour]; chunk < network.colour_start[colour + 1]; chunk++)
                visit(network, model, pass, chunk, scratch + bytes * thread_number());
        }
    }
}

// `back` has a row of `stride` numbers for each of `n_parts` runs of F's rows; so has `sums` below.
template <class Real>
void amp_pass(const Real* F, std::ptrdiff_t n, std::ptrdiff_t m, const Real* weights, const Fields& fields,
              Real* back, std::ptrdiff_t stride, int n_parts, int lanes, int n_threads) {
    const auto run = SKNSS_FOR_LANES(lanes, amp_rows<Real>);
#pragma omp parallel for schedule(dynamic) num_threads(n_threads)
    for (int part = 0; part < n_parts; part++)
        run(F, n, m, n * part / n_parts, n * (part + 1) / n_parts, weights, fields, back + part * stride);
}

template <class Real>
void moment_pass(const Real* F, std::ptrdiff_t n, std::ptrdiff_t m, const Real* shift, Real* sums,
                 std::ptrdiff_t stride, double* row_squares, int n_parts, int lanes, int n_threads) {
    const auto run = SKNSS_FOR_LANES(lanes, moment_rows<Real>);
#pragma omp parallel for schedule(dynamic) num_threads(n_threads)
    for (int part = 0; part < n_parts; part++)
        run(F, m, n * part / n_parts, n * (part + 1) / n_parts, shift, sums + part * stride, row_squares);
}

inline void respond_all(const double* mean, std::ptrdiff_t n, const Fields& fields, int n_threads) {
#pragma omp parallel for schedule(static) num_threads(n_threads) if (n > 4096)
    for (std::ptrdiff_t i = 0; i < n; i++) respond(fields, n, i, mean[i]);
}

}  // namespace sknss
