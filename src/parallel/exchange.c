#include "parallel/exchange.h"

#include "core/memory.h"

#include <mpi.h>
#include <string.h>

static ExchangeSide side_from_counts(const int64_t *counts, int ranks) {
    ExchangeSide side = {NEW(Peer, ranks)};
    for (int rank = 0; rank < ranks; rank++) {
        if (counts[rank])
            side.peers[side.peer_count++] = (Peer){rank, side.total, (size_t)counts[rank]};
        side.total += (size_t)counts[rank];
    }
    return side;
}

Exchange exchange_create(const Comm *comm, const int64_t *counts) {
    int64_t *incoming = memory_copy(counts, comm->size, sizeof *counts);
    if (comm->size > 1) {
        MPI_Alltoall(counts, 1, MPI_INT64_T, incoming, 1, MPI_INT64_T, MPI_COMM_WORLD);
        comm->traffic->collectives++;
        comm->traffic->bytes += comm->size * (int64_t)sizeof *counts;
    }
    Exchange exchange = {comm, side_from_counts(counts, comm->size), side_from_counts(incoming, comm->size)};
    exchange.requests = NEW(MPI_Request, exchange.out.peer_count + exchange.in.peer_count);
    free(incoming);
    return exchange;
}

void exchange_destroy(Exchange *exchange) {
    free(exchange->out.peers);
    free(exchange->in.peers);
    free(exchange->requests);
    *exchange = (Exchange){0};
}

static void post(Exchange *exchange, ExchangeSide out, const char *from, ExchangeSide in, char *to,
                 size_t size) {
    const Comm *comm = exchange->comm;
    MPI_Request *requests = exchange->requests;
    MPI_Datatype item = MPI_DATATYPE_NULL;
    if (comm->size > 1) {
        MPI_Type_contiguous((int)size, MPI_BYTE, &item);
        MPI_Type_commit(&item);
    }
    size_t own_first = 0;
    for (const Peer *peer = in.peers; peer < in.peers + in.peer_count; peer++) {
        if (peer->rank == comm->rank)
            own_first = peer->first;
        else
            MPI_Irecv(to + peer->first * size, (int)peer->count, item, peer->rank, 0, MPI_COMM_WORLD,
                      &requests[exchange->pending++]);
    }
    for (const Peer *peer = out.peers; peer < out.peers + out.peer_count; peer++) {
        if (peer->rank == comm->rank) {
            memcpy(to + own_first * size, from + peer->first * size, peer->count * size);
            continue;
        }
        MPI_Isend(from + peer->first * size, (int)peer->count, item, peer->rank, 0, MPI_COMM_WORLD,
                  &requests[exchange->pending++]);
        comm->traffic->messages++;
        comm->traffic->bytes += (int64_t)(peer->count * size);
    }
    if (comm->size > 1)
        MPI_Type_free(&item);
}

void exchange_start(Exchange *exchange, const void *out, void *in, size_t item_size) {
    post(exchange, exchange->out, out, exchange->in, in, item_size);
}

void exchange_finish(Exchange *exchange) {
    MPI_Request *requests = exchange->requests;
    while (exchange->pending)
        MPI_Wait(&requests[--exchange->pending], MPI_STATUS_IGNORE);
}

void exchange_run(Exchange *exchange, const void *out, void *in, size_t item_size) {
    exchange_start(exchange, out, in, item_size);
    exchange_finish(exchange);
}

void exchange_reply(Exchange *exchange, const void *answers, void *replies, size_t item_size) {
    post(exchange, exchange->in, answers, exchange->out, replies, item_size);
    exchange_finish(exchange);
}
