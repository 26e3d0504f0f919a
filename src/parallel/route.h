// A plan for moving items to other ranks, and optionally sorting them there. Migration, output in id order and
// look-ups by id all go by routes.
#pragma once

#include "parallel/exchange.h"

typedef struct {
    size_t count_before, count_after;
    Exchange exchange;
    uint32_t *departure_order, *arrival_order; // NULL where the order stays as it is
} Route;

// All of these are collective.

// Item i goes to rank destinations[i]. Items arrive in order of their old rank, then of their old position.
Route route_to_ranks(const Comm *comm, const int *destinations, size_t count);

// Gives each rank a contiguous range of keys, of about equal weight. NULL weights count items.
Route route_to_key_ranges(const Comm *comm, const uint64_t *keys, const float *weights, size_t count);

// A distributed sort: key ranges, and ascending keys within each rank.
Route route_sorting(const Comm *comm, const uint64_t *keys, size_t count);

void route_forward(Route *route, const void *before, void *after, size_t item_size);
void route_backward(Route *route, const void *after, void *before, size_t item_size);
void *route_deliver(Route *route, const void *before, size_t item_size); // forward, into a new array

void route_destroy(Route *route);
