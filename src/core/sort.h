// Sorting by integer keys, and moving arrays into the sorted order.
#pragma once

#include <stddef.h>
#include <stdint.h>

// Returns a new array `order` such that keys[order[i]] ascends. Equal keys keep their order.
uint32_t *sort_order(const uint64_t *keys, size_t count);

// Items are `size` bytes each. Gathering sets to[i] = from[order[i]]; scattering sets to[order[i]] = from[i].
void items_gather(void *to, const void *from, const uint32_t *order, size_t count, size_t size);
void items_scatter(void *to, const void *from, const uint32_t *order, size_t count, size_t size);
