// Built and run when CMake configures. Exits 1 if the compiler rounds otherwise than the source says.
#include <fenv.h>
#include <float.h>
#include <math.h>
#include <stdio.h>

#if defined __FAST_MATH__ || (defined __FINITE_MATH_ONLY__ && __FINITE_MATH_ONLY__)
#error "fast or finite-only maths is on"
#endif
#if defined __GCC_IEC_559 && !defined __INTEL_COMPILER && (__GCC_IEC_559 == 0 || __GCC_IEC_559_COMPLEX == 0)
#error "an option conflicts with IEEE 754"
#endif
#if FLT_EVAL_METHOD < 0 || FLT_EVAL_METHOD == 2
#error "intermediate results have excess precision"
#endif

static int flaws;

// Hides a value from the optimiser.
static double opaque(double value) {
    volatile double hidden = value;
    return hidden;
}

static void require(int holds, const char *flaw) {
    if (!holds)
        printf("%s\n", flaw);
    flaws += !holds;
}

int main(void) {
    fesetenv(FE_DFL_ENV); // as Stormer does
    double one = opaque(1), large = opaque(0x1p60), near_one = opaque(1 + 0x1p-30);
    require(opaque((one + large) - large) == 0, "sums are reassociated");
    require(opaque(near_one * near_one - opaque(1 + 0x1p-29)) == 0, "products are fused with sums");
    require(opaque(opaque(49) / 49) == 1, "division is by a reciprocal");
    require(isnan(opaque(NAN)) && isinf(opaque(INFINITY)), "NaN or infinity is assumed away");
    require(!signbit(opaque(opaque(-0.0) + 0.0)), "the sign of zero is ignored");
    require(opaque(opaque(DBL_MIN) / 4) * 4 == DBL_MIN, "subnormal numbers are flushed to zero");
    return flaws > 0;
}
