// The run-time choice among the builds of each kernel. A kernel is a function in a file named *.kernel.c.
#pragma once

#include <stdbool.h>

typedef enum { SIMD_PORTABLE, SIMD_AVX2, SIMD_AVX512 } Simd;

extern const char *const simd_names[];

bool simd_supported(Simd simd);
Simd simd_best(void);

#ifdef __x86_64__
#define DECLARE_KERNEL(Type, name) Type name##_portable, name##_avx2, name##_avx512
#define KERNEL_FOR(simd, name)                                                                                 \
    ((simd) == SIMD_AVX512 ? name##_avx512 : (simd) == SIMD_AVX2 ? name##_avx2 : name##_portable)
#else
#define DECLARE_KERNEL(Type, name) Type name##_portable
#define KERNEL_FOR(simd, name) ((void)(simd), name##_portable)
#endif
