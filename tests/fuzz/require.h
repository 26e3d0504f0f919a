#pragma once

#include <stdbool.h>
#include <stdlib.h>

// Unlike assert, this holds in optimised builds.
static inline void require(bool condition) {
    if (!condition)
        abort();
}
