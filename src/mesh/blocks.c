#include "mesh/blocks.h"

#include <string.h>

void *block_allocate(const Block *block, size_t item_size) {
    return memset(memory_aligned(block_length(block), item_size), 0, block_length(block) * item_size);
}

static void overlap_destroy(Overlap *overlap) {
    for (int k = 0; k < 3; k++)
        free(overlap->along[k].items);
}

// Returns the number of points.
static int64_t find_overlap(const Block *from, const Block *to, const int periods[3], Overlap *overlap) {
    int64_t points = 1;
    for (int k = 0; k < 3 && points > 0; k++) {
        int shared = 0;
        for (int start = to->first[k] - from->first[k]; start < from->count[k]; start += periods[k]) {
            const int begin = start > 0 ? start : 0,
                      end = start + to->count[k] < from->count[k] ? start + to->count[k] : from->count[k];
            if (begin < end) {
                LIST_PUSH(overlap->along[k],
                          (Stretch){.from = begin, .to = begin - start, .length = end - begin});
                shared += end - begin;
            }
        }
        points *= shared;
    }
    return points;
}

static int64_t list_overlap(const Block *from, const Block *to, const int periods[3], int rank,
                            Overlaps *list) {
    Overlap overlap = {.rank = rank};
    const int64_t points = find_overlap(from, to, periods, &overlap);
    if (points)
        LIST_PUSH(*list, overlap);
    else
        overlap_destroy(&overlap);
    return points;
}

void transfer_plan(Transfer *transfer, const Comm *comm, const Block *from, const Block *to,
                   const int periods[3], size_t item_size) {
    transfer_destroy(transfer);
    *transfer = (Transfer){.from = from[comm->rank], .to = to[comm->rank], .item_size = item_size};
    find_overlap(&transfer->from, &transfer->to, periods, &transfer->own);
    int64_t *counts = NEW(int64_t, comm->size);
    for (int rank = 0; rank < comm->size; rank++) {
        if (rank == comm->rank)
            continue;
        counts[rank] = list_overlap(&transfer->from, &to[rank], periods, rank, &transfer->outgoing);
        list_overlap(&from[rank], &transfer->to, periods, rank, &transfer->incoming);
    }
    transfer->exchange = exchange_create(comm, counts);
    transfer->sent = memory_aligned(transfer->exchange.out.total, item_size);
    transfer->received = memory_aligned(transfer->exchange.in.total, item_size);
    free(counts);
}

void transfer_destroy(Transfer *transfer) {
    overlap_destroy(&transfer->own);
    FOR_EACH_IN_LIST (Overlap, overlap, transfer->outgoing)
        overlap_destroy(overlap);
    FOR_EACH_IN_LIST (Overlap, overlap, transfer->incoming)
        overlap_destroy(overlap);
    free(transfer->outgoing.items);
    free(transfer->incoming.items);
    exchange_destroy(&transfer->exchange);
    free(transfer->sent);
    free(transfer->received);
}

typedef enum { COPY, ADD, COPY_BACK } Move;

static inline void move_row(Move move, char *restrict from, char *restrict to, size_t count, size_t item_size) {
    if (move == COPY)
        memcpy(to, from, count * item_size);
    else if (move == COPY_BACK)
        memcpy(from, to, count * item_size);
    else if (item_size == sizeof(uint32_t))
        for (size_t n = 0; n < count; n++)
            ((uint32_t *)to)[n] += ((const uint32_t *)from)[n];
    else
        for (size_t n = 0; n < count; n++)
            ((uint64_t *)to)[n] += ((const uint64_t *)from)[n];
}

// Where an array is NULL, the message stands in for it, and moves on.
typedef struct {
    char *from, *to, *message;
} Ends;

static void move_plane(const Transfer *transfer, const Overlap *overlap, Move move, int from_x, int to_x,
                       Ends *ends) {
    const size_t size = transfer->item_size;
    if (!ends->message && !(ends->from && ends->to))
        __builtin_unreachable();
    FOR_EACH_IN_LIST (Stretch, y, overlap->along[1]) {
        for (int n = 0; n < y->length; n++) {
            const size_t from_row = block_row(&transfer->from, from_x, y->from + n),
                         to_row = block_row(&transfer->to, to_x, y->to + n);
            FOR_EACH_IN_LIST (Stretch, z, overlap->along[2]) {
                move_row(move, ends->from ? ends->from + (from_row + z->from) * size : ends->message,
                         ends->to ? ends->to + (to_row + z->to) * size : ends->message, (size_t)z->length,
                         size);
                if (!ends->from || !ends->to)
                    ends->message += z->length * size;
            }
        }
    }
}

static void move_overlaps(const Transfer *transfer, Overlaps overlaps, Move move, Ends ends) {
    FOR_EACH_IN_LIST (Overlap, overlap, overlaps)
        FOR_EACH_IN_LIST (Stretch, x, overlap->along[0])
            for (int n = 0; n < x->length; n++)
                move_plane(transfer, overlap, move, x->from + n, x->to + n, &ends);
}

static void move_own(Transfer *transfer, Move move, void *from, void *to) {
    move_overlaps(transfer, (Overlaps){.items = &transfer->own, .count = 1}, move,
                  (Ends){.from = from, .to = to});
}

static void move_forward(Transfer *transfer, Move move, void *from, void *to) {
    move_overlaps(transfer, transfer->outgoing, COPY, (Ends){.from = from, .message = transfer->sent});
    exchange_start(&transfer->exchange, transfer->sent, transfer->received, transfer->item_size);
    move_own(transfer, move, from, to);
    exchange_finish(&transfer->exchange);
    move_overlaps(transfer, transfer->incoming, move, (Ends){.to = to, .message = transfer->received});
}

void transfer_copy(Transfer *transfer, void *from, void *to) {
    move_forward(transfer, COPY, from, to);
}

void transfer_add(Transfer *transfer, void *from, void *to) {
    move_forward(transfer, ADD, from, to);
}

void transfer_copy_back(Transfer *transfer, void *to, void *from) {
    move_overlaps(transfer, transfer->incoming, COPY_BACK, (Ends){.to = to, .message = transfer->received});
    exchange_start_reply(&transfer->exchange, transfer->received, transfer->sent, transfer->item_size);
    move_own(transfer, COPY_BACK, from, to);
    exchange_finish(&transfer->exchange);
    move_overlaps(transfer, transfer->outgoing, COPY_BACK, (Ends){.from = from, .message = transfer->sent});
}
