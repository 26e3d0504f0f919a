// The run-time choice among the builds of each kernel. A kernel is a function in a file named *.kernel.c.
#pragma once

#include <stdbool.h>

typedef enum { SIMD_PORTABLE, SIMD_AVX2, SIMD_AVX512 } Simd;

extern const char *const simd_names[];

bool simd_supported(Simd simd);
Simd simd_best(void);

#ifdef __x86_64__
typedef void AnyKernel(void); // KERNEL_FOR restores the kernel's own type

static inline AnyKernel *kernel_choose(Simd simd, AnyKernel *portable, AnyKernel *avx2, AnyKernel *avx512) {
    if (simd == SIMD_AVX512)
        return avx512;
    return simd == SIMD_AVX2 ? avx2 : portable;
}

#define DECLARE_KERNEL(Type, name) Type name##_portable, name##_avx2, name##_avx512
#define KERNEL_FOR(simd, name)                                                                                 \
    ((__typeof__(name##_portable) *)kernel_choose(simd, (AnyKernel *)name##_portable,                          \
                                                  (AnyKernel *)name##_avx2, (AnyKernel *)name##_avx512))
#else
#define DECLARE_KERNEL(Type, name) Type name##_portable
#define KERNEL_FOR(simd, name) ((void)(simd), name##_portable)
#endif

// For a kernel in a file named *.real.kernel.c.
#define DECLARE_REAL_KERNEL(Type, name)                                                                        \
    DECLARE_KERNEL(Type, name);                                                                                \
    DECLARE_KERNEL(Type, name##_single)
#define REAL_KERNEL_FOR(simd, single, name)                                                                    \
    ((single) ? KERNEL_FOR(simd, name##_single) : KERNEL_FOR(simd, name))
