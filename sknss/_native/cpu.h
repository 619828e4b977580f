// What the processor and the compiler offer: instruction sets and threads.
#pragma once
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

#ifdef SKNSS_DISPATCH
inline int cpu_lanes() {
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 4;
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    return avx512 ? 16 : 8;
}
#else
inline int cpu_lanes() { return 4; }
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

}  // namespace sknss
