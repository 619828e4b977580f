// Chooses an instruction set at run time and shares the work among threads.
// Work is cut up by the data alone and summed in a fixed order, so results do not depend on the threads.
#pragma once
#include <algorithm>
#include <cmath>
#include <cstring>
#include <type_traits>
#include <utility>

#include "cpu.h"
#include "priors/half.h"
#include "propagation/hazards.h"
#include "types.h"

#ifdef SKNSS_DISPATCH
#include <immintrin.h>
#endif

namespace sknss {

namespace portable {
constexpr int LANES = 4;
typedef float FourFloats __attribute__((vector_size(16)));
SKNSS_INLINE FourFloats from_halves(const Half* at) { return FourFloats{at[0], at[1], at[2], at[3]}; }
#include "per_cpu.h"
}  // namespace portable

#ifdef SKNSS_DISPATCH
SKNSS_TARGET("avx2,fma,f16c")
namespace avx2 {
constexpr int LANES = 8;
SKNSS_INLINE __m256 from_halves(const Half* at) { return _mm256_cvtph_ps(_mm_loadu_si128((const __m128i*)at)); }
#include "per_cpu.h"
}  // namespace avx2
SKNSS_END_TARGET

SKNSS_TARGET("avx2,fma,avx512f,avx512dq,avx512vl,avx512bw")
namespace avx512 {
constexpr int LANES = 16;
SKNSS_INLINE __m512 from_halves(const Half* at) { return _mm512_maskz_cvtph_ps(-1, _mm256_loadu_si256((const __m256i*)at)); }
#include "per_cpu.h"
}  // namespace avx512
SKNSS_END_TARGET

#define SKNSS_FOR_LANES(lanes, name) ((lanes) == 16 ? avx512::name : (lanes) == 8 ? avx2::name : portable::name)
#define SKNSS_UP_TO_AVX2(lanes, name) ((lanes) >= 8 ? avx2::name : portable::name)
#else
#define SKNSS_UP_TO_AVX2(lanes, name) portable::name
#define SKNSS_FOR_LANES(lanes, name) portable::name
#endif

// For one thread: the layout of `Visit` in wide numbers, or with a `longest` random period that of `RecoveryVisit`.
inline size_t scratch_bytes(size_t max_degree, size_t max_band, size_t width, size_t longest) {
    if (longest) return ((3 * max_degree + 13) * (longest + 1) + 16) * (width + 8) * 8;
    return (8 + 2 * max_degree + 2 * max_band + 2 * (max_degree / portable::GROUP_SIZE + 2)) * 2 * width * 8;
}

inline void visit_all(Network network, const Model& model, const Pass& pass, char* scratch, int lanes,
                      int n_threads) {
    const auto visit = model.recovery.longest ? SKNSS_FOR_LANES(lanes, visit_recovering)
                                              : SKNSS_FOR_LANES(model.width % lanes ? 8 : lanes, visit_chunk);
    const size_t bytes = scratch_bytes(network.max_degree, model.max_band, model.width, model.recovery.longest);
    if (pass.task != UPDATE) network.heard = network.reverse, network.n_copies = 0;
    const size_t size = (model.recovery.longest ? 8 : pass.wide ? 4 : 2) * model.width;  // of a message, in floats
#pragma omp parallel num_threads(n_threads)
    {
        [[maybe_unused]] const FlushToZero flush;
        if (network.n_copies) {
#pragma omp for schedule(static)
            for (int copy = 0; copy < network.n_copies; copy++)
                std::memcpy(pass.messages + ((size_t)network.n_slots + copy) * size, pass.messages + network.copied[copy] * size, 4 * size);
        }
        for (int round = 0; round < network.n_rounds; round++) {
#pragma omp for schedule(dynamic)
            for (int chunk = network.round_start[round]; chunk < network.round_start[round + 1]; chunk++)
                visit(network, model, pass, chunk, scratch + bytes * thread_number());
        }
    }
}

// `scratch` has a message's floats for each thread. Returns the most that the sweeps moved any entry.
template <class Real>
float extrapolate(const Network& network, const Extrapolation& state, Real* messages, float* scratch, int lanes, int n_threads) {
    const auto note_step = SKNSS_UP_TO_AVX2(lanes, note_step<Real>);
    const auto pool = SKNSS_UP_TO_AVX2(lanes, pool);
    const auto leap = SKNSS_UP_TO_AVX2(lanes, leap<Real>);
    float moved = 0;
#pragma omp parallel num_threads(n_threads) reduction(max : moved)
    {
        [[maybe_unused]] const FlushToZero flush;
        float* now = scratch + (size_t)thread_number() * state.size;
#pragma omp for schedule(dynamic, 32)
        for (int position = 0; position < state.n_nodes; position++)
            moved = std::max(moved, note_step(network, state, messages, position, now));
        for (int hop = 0; hop < state.n_hops; hop++) {
#pragma omp for schedule(dynamic, 32)
            for (int position = 0; position < state.n_nodes; position++) pool(network, state, hop, position);
        }
#pragma omp for schedule(dynamic, 32)
        for (int position = 0; position < state.n_nodes; position++) leap(network, state, messages, position);
    }
    return moved;
}

// Calls `run` with each of `n_parts` runs of n rows: its number, its first row and its end.
template <class Run>
void in_parts(std::ptrdiff_t n, int n_parts, int n_threads, Run run) {
#pragma omp parallel for schedule(dynamic) num_threads(n_threads) if (n_parts > 1)
    for (int part = 0; part < n_parts; part++) run(part, n * part / n_parts, n * (part + 1) / n_parts);
}

// Calls `use` with F's entries in their own type.
template <class Use>
void with_entries(const Dense& F, Use use) {
    if (F.entry_size == 2) use((const Half*)F.entries, Half{});
    else if (F.entry_size == 4) use((const float*)F.entries, float{});
    else use((const double*)F.entries, double{});
}

// `weights`, `shift` and `sums` are in the type in which F is summed. `sums` has a row of `stride` for each part.
inline void amp_pass(const Dense& F, const void* weights, const Fields& fields, void* sums, std::ptrdiff_t stride) {
    with_entries(F, [&](auto entries, auto entry) {
        using Real = Summed<decltype(entry)>;
        const auto run = SKNSS_FOR_LANES(F.lanes, amp_rows<decltype(entry)>);
        in_parts(F.n, F.n_parts, F.n_threads, [&](int part, std::ptrdiff_t begin, std::ptrdiff_t end) {
            run(entries, F.n, F.m, begin, end, (const Real*)weights, fields, (Real*)sums + part * stride);
        });
    });
}

inline void moment_pass(const Dense& F, const void* shift, void* sums, std::ptrdiff_t stride, double* row_squares) {
    with_entries(F, [&](auto entries, auto entry) {
        using Real = Summed<decltype(entry)>;
        const auto run = SKNSS_FOR_LANES(F.lanes, moment_rows<decltype(entry)>);
        in_parts(F.n, F.n_parts, F.n_threads, [&](int part, std::ptrdiff_t begin, std::ptrdiff_t end) {
            run(entries, F.m, begin, end, (const Real*)shift, (Real*)sums + part * stride, row_squares);
        });
    });
}

// These two work in doubles, four at a time, for which wider vectors would add nothing.
inline void gram_pass(const Dense& F, const double* centre, const double* precision, const double* values, double* sums,
                      std::ptrdiff_t stride) {
    with_entries(F, [&](auto entries, auto entry) {
        const auto run = SKNSS_UP_TO_AVX2(F.lanes, gram_rows<decltype(entry)>);
        in_parts(F.n, F.n_parts, F.n_threads, [&](int part, std::ptrdiff_t begin, std::ptrdiff_t end) {
            run(entries, F.m, begin, end, centre, precision, values, sums + part * stride);
        });
    });
}

inline void field_pass(const Dense& F, const double* centre, const double* weights, const double* upper, double* out) {
    with_entries(F, [&](auto entries, auto entry) {
        const auto run = SKNSS_UP_TO_AVX2(F.lanes, field_rows<decltype(entry)>);
        in_parts(F.n, F.n_parts, F.n_threads, [&](int, std::ptrdiff_t begin, std::ptrdiff_t end) {
            run(entries, F.m, begin, end, centre, weights, upper, out, out + F.n);
        });
    });
}

inline void respond_all(const double* mean, std::ptrdiff_t n, const Fields& fields, int lanes, int n_threads) {
    const auto run = SKNSS_UP_TO_AVX2(lanes, respond_rows);
    in_parts(n, 1 + n / 16384, n_threads, [&](int, std::ptrdiff_t begin, std::ptrdiff_t end) { run(fields, n, begin, end, mean); });
}

}  // namespace sknss
