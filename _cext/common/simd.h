/* One loop, compiled twice: for AVX2 and for any processor, chosen at run time.
 *
 * Write the loop as `DS_INLINE type name_loop(...)` in plain C that the compiler can vectorise,
 * and follow it with DS_DISPATCH. Both copies do the same operations in the same order, so they
 * return the same bits. DOESAMPLE_PORTABLE=1 in the environment selects the portable copy.
 */
#ifndef DS_SIMD_H
#define DS_SIMD_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#if defined(__GNUC__)
#define DS_INLINE static inline __attribute__((always_inline))
#define DS_RESTRICT __restrict__
#else
#define DS_INLINE static __forceinline
#define DS_RESTRICT __restrict
#endif

/* In this form each becomes one vector instruction; fmin and fmax do not. */
#define DS_MIN(a, b) ((a) < (b) ? (a) : (b))
#define DS_MAX(a, b) ((a) > (b) ? (a) : (b))

#if defined(__GNUC__) && defined(__x86_64__)
#define DS_AVX2 __attribute__((target("avx2,popcnt")))
#define DS_AVX512 __attribute__((target("avx512f")))
static int ds_use_avx2, ds_use_avx512;
__attribute__((constructor)) static void ds_choose_path(void) {
    const char *portable = getenv("DOESAMPLE_PORTABLE");
    __builtin_cpu_init();
    ds_use_avx2 = __builtin_cpu_supports("avx2") && !(portable && portable[0] == '1');
    ds_use_avx512 = ds_use_avx2 && __builtin_cpu_supports("avx512f");
}
#else
#define DS_AVX2
#define DS_AVX512
#define ds_use_avx2 0
#define ds_use_avx512 0
#endif

/* Define `type name parameters` from name_loop. Both lists come in their own parentheses. */
#define DS_DISPATCH(type, name, parameters, arguments)                          \
    DS_AVX2 static type name##_avx2 parameters { return name##_loop arguments; } \
    static inline type name parameters {                                        \
        return ds_use_avx2 ? name##_avx2 arguments : name##_loop arguments;     \
    }

#define DS_DISPATCH_VOID(name, parameters, arguments)                      \
    DS_AVX2 static void name##_avx2 parameters { name##_loop arguments; }  \
    static inline void name parameters {                                   \
        if (ds_use_avx2) name##_avx2 arguments; else name##_loop arguments; \
    }

/* A third copy, for AVX-512. It pays only in loops that do much arithmetic for each load. */
#define DS_DISPATCH_WIDE(name, parameters, arguments)                         \
    DS_AVX512 static void name##_avx512 parameters { name##_loop arguments; } \
    DS_AVX2 static void name##_avx2 parameters { name##_loop arguments; }     \
    static inline void name parameters {                                      \
        if (ds_use_avx512) name##_avx512 arguments;                           \
        else if (ds_use_avx2) name##_avx2 arguments;                          \
        else name##_loop arguments;                                           \
    }

#endif
