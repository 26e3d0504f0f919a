#!/bin/sh
# Usage: refuse_fusion.sh OBJDUMP LIBRARY. Names each function in which interleaved products were fused.
"$1" --disassemble --no-show-raw-insn "$2" | awk '
    />:$/ { name = $2 }
    /vfmaddsub|vfmsubadd/ && !seen[name]++ {
        print name " the compiler fused products against -ffp-contract=off; write them with core/simd.h"
        found = 1
    }
    END { exit found }'
