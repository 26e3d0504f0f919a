#include "forces/gravity/tiles.h"

#include "core/memory.h"
#include "core/threads.h"
#include "parallel/exchange.h"

#include <string.h>

enum { SMALLEST_BLOCK = 256, MOST_BLOCKS = 32 };

typedef struct {
    const Comm *comm;
    Simd simd;
    PullLaw law;
    Bodies all;
    const int64_t *starts;
    int block_count;
    // The pulls of block J on block I are a piece. out[I][J] is its offset among those that this rank computes,
    // in order of I and J. in[I][J] is that of this rank's part of it among those that arrive, in order of
    // sender.
    size_t out[MOST_BLOCKS][MOST_BLOCKS], in[MOST_BLOCKS][MOST_BLOCKS];
    LIST(int) tiles; // this rank's, as I x MOST_BLOCKS + J with I <= J
    Pull *computed, *incoming, *pulls;
} Tiling;

static int count_blocks(size_t count) {
    return count / SMALLEST_BLOCK < MOST_BLOCKS ? (int)(count / SMALLEST_BLOCK) : MOST_BLOCKS;
}

double tiles_bytes_per_body(size_t count) {
    return 3.0 * sizeof(Pull) * count_blocks(count);
}

static size_t block_start(const Tiling *tiling, int block) {
    return block == tiling->block_count ? tiling->all.count
                                        : tiling->all.count * block / tiling->block_count / 8 * 8;
}

static Bodies block_of(const Tiling *tiling, int block) {
    return (Bodies){tiling->all.first + block_start(tiling, block),
                    block_start(tiling, block + 1) - block_start(tiling, block)};
}

static int rank_of_tile(const Tiling *tiling, int i, int j) {
    int low = i < j ? i : j, high = i < j ? j : i;
    return (high * (high + 1) / 2 + low) % tiling->comm->size;
}

// The bodies of a block that belong to a rank. Returns how many, and the first's position among all.
static size_t overlap(const Tiling *tiling, int block, int rank, size_t *first) {
    size_t begin = block_start(tiling, block), end = block_start(tiling, block + 1);
    size_t own_begin = (size_t)tiling->starts[rank], own_end = (size_t)tiling->starts[rank + 1];
    *first = begin > own_begin ? begin : own_begin;
    end = end < own_end ? end : own_end;
    return end > *first ? end - *first : 0;
}

static size_t plan(Tiling *tiling) {
    const Comm *comm = tiling->comm;
    size_t computed = 0, incoming = 0, first;
    for (int rank = 0; rank < comm->size; rank++) {
        for (int i = 0; i < tiling->block_count; i++) {
            for (int j = 0; j < tiling->block_count; j++) {
                if (rank_of_tile(tiling, i, j) != rank)
                    continue;
                tiling->in[i][j] = incoming;
                incoming += overlap(tiling, i, comm->rank, &first);
                if (rank != comm->rank)
                    continue;
                tiling->out[i][j] = computed;
                computed += block_of(tiling, i).count;
                if (i <= j)
                    LIST_PUSH(tiling->tiles, i * MOST_BLOCKS + j);
            }
        }
    }
    return computed;
}

static void compute_tiles(const void *context, size_t begin, size_t end) {
    const Tiling *tiling = context;
    for (size_t t = begin; t < end; t++) {
        int i = tiling->tiles.items[t] / MOST_BLOCKS, j = tiling->tiles.items[t] % MOST_BLOCKS;
        Pull *on_i = tiling->computed + tiling->out[i][j], *on_j = tiling->computed + tiling->out[j][i];
        if (i == j)
            KERNEL_FOR(tiling->simd, pull)(tiling->law, block_of(tiling, i), block_of(tiling, i), on_i);
        else
            KERNEL_FOR(tiling->simd, pull_mutual)
        (tiling->law, block_of(tiling, i), block_of(tiling, j), on_i, on_j);
    }
}

static void deliver(Tiling *tiling, size_t computed_count, TileBuffers *buffers) {
    const Comm *comm = tiling->comm;
    int64_t *counts = NEW(int64_t, comm->size);
    Pull *outgoing = RESIZE(buffers->outgoing, computed_count), *next = outgoing;
    for (int rank = 0; rank < comm->size; rank++) {
        for (int i = 0; i < tiling->block_count; i++) {
            size_t first, count = overlap(tiling, i, rank, &first);
            for (int j = 0; count && j < tiling->block_count; j++) {
                if (rank_of_tile(tiling, i, j) != comm->rank)
                    continue;
                memcpy(next, tiling->computed + tiling->out[i][j] + first - block_start(tiling, i),
                       count * sizeof *next);
                next += count;
                counts[rank] += (int64_t)count;
            }
        }
    }
    Exchange exchange = exchange_create(comm, counts);
    tiling->incoming = RESIZE(buffers->incoming, exchange.in.total);
    exchange_run(&exchange, outgoing, tiling->incoming, sizeof *outgoing);
    exchange_destroy(&exchange);
    free(counts);
}

static void add_pieces(const void *context, size_t begin, size_t end) {
    const Tiling *tiling = context;
    for (size_t i = begin; i < end; i++) {
        size_t first, count = overlap(tiling, (int)i, tiling->comm->rank, &first);
        for (int j = 0; count && j < tiling->block_count; j++) {
            Pull *pulls = tiling->pulls + (first - (size_t)tiling->starts[tiling->comm->rank]);
            const Pull *piece = tiling->incoming + tiling->in[i][j];
            for (size_t b = 0; b < count; b++)
                pulls[b] = j ? pull_add(pulls[b], piece[b]) : piece[b];
        }
    }
}

void tiles_pull(const Comm *comm, Simd simd, PullLaw law, Bodies all, const int64_t *starts,
                TileBuffers *buffers, Pull *pulls) {
    Tiling tiling = {.comm = comm,
                     .simd = simd,
                     .law = law,
                     .all = all,
                     .starts = starts,
                     .block_count = count_blocks(all.count),
                     .pulls = pulls};
    size_t computed_count = plan(&tiling);
    tiling.computed = tiling.incoming = RESIZE(buffers->computed, computed_count);
    threads_for_each(tiling.tiles.count, compute_tiles, &tiling);
    if (comm->size > 1)
        deliver(&tiling, computed_count, buffers);
    threads_for_each((size_t)tiling.block_count, add_pieces, &tiling);
    free(tiling.tiles.items);
}
