#include "core/id_map.h"
#include "core/memory.h"
#include "core/random.h"
#include "core/sort.h"

#include <criterion/criterion.h>

Test(sort, is_stable_for_keys_of_any_spread) {
    enum { COUNT = 1024 };
    for (int bits = 1; bits <= 64; bits += 3) {
        uint64_t keys[COUNT];
        Random random = random_stream(bits, RANDOM_PROBE, 0, 0);
        for (int i = 0; i < COUNT; i++)
            keys[i] = random_bits(&random) >> (64 - bits);
        uint32_t *order = sort_order(keys, COUNT);
        for (int i = 1; i < COUNT; i++)
            cr_assert(keys[order[i - 1]] < keys[order[i]] ||
                      (keys[order[i - 1]] == keys[order[i]] && order[i - 1] < order[i]));
        free(order);
    }
}

Test(id_map, finds_what_is_there_and_nothing_else) {
    const int64_t ids[] = {5, -1, 0, 1LL << 40, 5, 7};
    IdMap map = id_map_create(ids, COUNT_OF(ids));
    cr_expect(id_map_find(&map, 5) == 0 && id_map_find(&map, 0) == 2 && id_map_find(&map, 1LL << 40) == 3);
    cr_expect(id_map_find(&map, -1) == ID_ABSENT && id_map_find(&map, 6) == ID_ABSENT);
    id_map_destroy(&map);
}
