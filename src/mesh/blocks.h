// Rectangular parts of a mesh, one on each rank, and moving values from one such division to another.
#pragma once

#include "core/memory.h"
#include "parallel/exchange.h"

// Rows run along z, and are padded to whole vectors of any width.
enum { ROW_PADDING = 16 };

typedef struct {
    int first[3], count[3];
    int row_length;
} Block;

static inline int padded_length(int count) {
    return (count + ROW_PADDING - 1) / ROW_PADDING * ROW_PADDING;
}

static inline size_t block_row(const Block *block, int x, int y) {
    return ((size_t)x * block->count[1] + y) * block->row_length;
}

static inline size_t block_length(const Block *block) {
    return block_row(block, block->count[0], 0);
}

// Zeroed, and aligned for any vector.
void *block_allocate(const Block *block, size_t item_size);

// What two blocks have in common along one axis, as stretches of indices into each.
typedef struct {
    int from, to, length;
} Stretch;

typedef struct {
    int rank;
    LIST(Stretch) along[3];
} Overlap;

typedef LIST(Overlap) Overlaps;

// Starts zeroed.
typedef struct {
    Block from, to; // this rank's
    size_t item_size;
    Overlap own;
    Overlaps outgoing, incoming;
    Exchange exchange;
    char *sent, *received;
} Transfer;

// Collective. There is a block of each kind for every rank. Those of `from` may overlap, and wrap round the
// periods.
void transfer_plan(Transfer *transfer, const Comm *comm, const Block *from, const Block *to,
                   const int periods[3], size_t item_size);
void transfer_destroy(Transfer *transfer);

// These are collective. The second adds integers, modulo their size.
void transfer_copy(Transfer *transfer, void *from, void *to);
void transfer_add(Transfer *transfer, void *from, void *to);
void transfer_copy_back(Transfer *transfer, void *to, void *from);
