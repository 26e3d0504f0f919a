// A hash table from particle ids, which are never negative, to positions in an array.
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    const int64_t *ids;
    uint32_t *slots;
    size_t mask;
} IdMap;

#define ID_ABSENT UINT32_MAX

// Borrows `ids`, and skips negative ones. Of equal ids, the first is found.
IdMap id_map_create(const int64_t *ids, size_t count);
uint32_t id_map_find(const IdMap *map, int64_t id);
void id_map_destroy(IdMap *map);
