// Chooses an instruction set at run time and shares the work among threads.
// Work is cut up by the data alone and summed in a fixed order, so results do not depend on the threads.
#pragma once
#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

#include "channel.h"
#include "types.h"

#ifdef _OPENMP
#include <omp.h>
#endif
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#define SKNSS_INLINE inline __attribute__((always_inline))
#if defined(__clang__) || __GNUC__ >= 12
#define SKNSS_HAS_SHUFFLEVECTOR 1
#endif
#if defined(__x86_64__) && !defined(SKNSS_PORTABLE)
#define SKNSS_DISPATCH 1
#endif

#define SKNSS_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define SKNSS_TARGET(name) SKNSS_PRAGMA(clang attribute push(__attribute__((target(name))), apply_to = function))
#define SKNSS_END_TARGET SKNSS_PRAGMA(clang attribute pop)
#else
#define SKNSS_TARGET(name) SKNSS_PRAGMA(GCC push_options) SKNSS_PRAGMA(GCC target(name))
#define SKNSS_END_TARGET SKNSS_PRAGMA(GCC pop_options)
#endif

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

inline int cpu_lanes() {
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 4;
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    return avx512 ? 16 : 8;
}
#define SKNSS_FOR_LANES(lanes, name) ((lanes) == 16 ? avx512::name : (lanes) == 8 ? avx2::name : portable::name)
#else
inline int cpu_lanes() { return 4; }
#define SKNSS_FOR_LANES(lanes, name) portable::name
#endif

#ifdef _OPENMP
inline int max_threads() { return omp_get_max_threads(); }
inline int thread_number() { return omp_get_thread_num(); }
constexpr bool HAS_OPENMP = true;
#else
inline int max_threads() { return 1; }
inline int thread_number() { return 0; }
constexpr bool HAS_OPENMP = false;
#endif

// GNU's runtime does not survive a fork while the calling thread has workers. LLVM's sees to that itself.
inline void end_threads() {
#ifdef _LIBGOMP_OMP_LOCK_DEFINED
    omp_pause_resource_all(omp_pause_soft);
#endif
}

// Subnormal floats are slow, and too small to matter here.
struct FlushToZero {
#ifdef __SSE2__
    const unsigned saved = _mm_getcsr();
    FlushToZero() { _mm_setcsr(saved | 0x8040); }
    ~FlushToZero() { _mm_setcsr(saved); }
#endif
};

// For one thread: the layout of `Visit`, in wide numbers.
inline size_t scratch_bytes(size_t max_degree, size_t max_band, size_t width) {
    return (6 + 2 * max_degree + 2 * (max_band + 1)) * 2 * width * 8;
}

inline void visit_all(const Network& network, const Model& model, const Pass& pass, char* scratch, int lanes,
                      int n_threads) {
    const auto visit = SKNSS_FOR_LANES(model.width % lanes ? 8 : lanes, visit_chunk);
    const size_t bytes = scratch_bytes(network.max_degree, model.max_band, model.width);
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
