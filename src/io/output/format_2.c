#include "io/output/format_2.h"

void format_2_complete(Snapshot *snapshot) {
    static const char *const lacking[] = {"box/is_tilted", "box/tilted_edges", "stage/*", "recorder/detours",
                                          "diagnostics/is_itemised"};
    for (size_t n = 0; n < COUNT_OF(lacking); n++)
        snapshot_add_zeros(snapshot, lacking[n]);
}
