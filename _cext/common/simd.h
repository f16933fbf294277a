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

#if defined(__GNUC__) || defined(__clang__)
#define DS_INLINE static inline __attribute__((always_inline))
#define DS_RESTRICT __restrict__
#else
#define DS_INLINE static __forceinline
#define DS_RESTRICT __restrict
#endif

/* In this form each becomes one vector instruction; fmin and fmax do not. */
#define DS_MIN(a, b) ((a) < (b) ? (a) : (b))
#define DS_MAX(a, b) ((a) > (b) ? (a) : (b))

/* GCC, Clang, zig and clang-cl can compile one function for another instruction set. Microsoft's own
 * compiler cannot, and GCC on Windows misaligns vectors on the stack: those get the portable copy. */
#if defined(__x86_64__) && (defined(__clang__) || (defined(__GNUC__) && !defined(_WIN32)))
#define DS_AVX2 __attribute__((target("avx2,popcnt")))
#define DS_AVX512 __attribute__((target("avx512f")))
#define DS_HAS_ALL(bits, wanted) (((bits) & (wanted)) == (wanted))

/* Bits of CPUID's leaf 1 (ECX) and leaf 7 (EBX), and of XCR0, which lists the registers that the
 * operating system saves when it switches threads. */
enum {
    DS_CPU_POPCNT = 1 << 23, DS_CPU_OSXSAVE = 1 << 27, DS_CPU_AVX = 1 << 28,
    DS_CPU_AVX2 = 1 << 5, DS_CPU_AVX512F = 1 << 16,
    DS_SAVES_YMM = 0x06, DS_SAVES_ZMM = 0xE6
};

typedef struct { uint32_t eax, ebx, ecx, edx; } ds_registers;

static inline ds_registers ds_cpuid(uint32_t leaf) {
    ds_registers r;
    __asm__ volatile("cpuid" : "=a"(r.eax), "=b"(r.ebx), "=c"(r.ecx), "=d"(r.edx) : "a"(leaf), "c"(0));
    return r;
}

/* The instruction is illegal unless CPUID reports OSXSAVE. */
static inline uint32_t ds_xcr0(void) {
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}

/* The processor is asked directly, since __builtin_cpu_supports finds nothing in zig's builds. */
static int ds_use_avx2, ds_use_avx512;
__attribute__((constructor)) static void ds_choose_path(void) {
    const char *portable = getenv("DOESAMPLE_PORTABLE");
    if ((portable && portable[0] == '1') || ds_cpuid(0).eax < 7) return;
    if (!DS_HAS_ALL(ds_cpuid(1).ecx, DS_CPU_POPCNT | DS_CPU_OSXSAVE | DS_CPU_AVX)) return;
    uint32_t features = ds_cpuid(7).ebx, saved = ds_xcr0();
    ds_use_avx2 = (features & DS_CPU_AVX2) && DS_HAS_ALL(saved, DS_SAVES_YMM);
    ds_use_avx512 = ds_use_avx2 && (features & DS_CPU_AVX512F) && DS_HAS_ALL(saved, DS_SAVES_ZMM);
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
