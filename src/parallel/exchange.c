// A rank knows what it will send, but not who will send to it. It finds out by the non-blocking consensus, NBX,
// of Hoefler, Siebert and Lumsdaine (2010), without a word to any rank that is not its peer: it sends
// synchronously, joins a non-blocking barrier once its own messages have been received, and listens until all
// have joined. They send the data itself in this way. Here only the counts go, as the pattern is then used many
// times, with receives that are posted in advance.
#include "parallel/exchange.h"

#include "core/memory.h"
#include "parallel/communicator.h"

#include <string.h>

static ExchangeSide side_from_counts(const int64_t *counts, int ranks) {
    LIST(Peer) peers = {0};
    size_t total = 0;
    LIST_RESERVE(peers, 1);
    for (int rank = 0; rank < ranks; rank++) {
        if (counts[rank])
            LIST_PUSH(peers, (Peer){.rank = rank, .first = total, .count = (size_t)counts[rank]});
        total += (size_t)counts[rank];
    }
    return (ExchangeSide){.peers = peers.items, .peer_count = (int)peers.count, .total = total};
}

// Tells each peer its count, by NBX.
static void announce(const Comm *comm, ExchangeSide out, const int64_t *counts, int64_t *incoming) {
    const int tag = TAG_ANNOUNCEMENT + (int)(comm->traffic->exchanges_created++ % 2);
    MPI_Request *sends = NEW(MPI_Request, out.peer_count), barrier = MPI_REQUEST_NULL;
    int sent = 0, received = 0, all_joined = 0;
    for (const Peer *peer = out.peers; peer < out.peers + out.peer_count; peer++)
        if (peer->rank != comm->rank)
            MPI_Issend(&counts[peer->rank], 1, MPI_INT64_T, peer->rank, tag, comm->communicator->mpi,
                       &sends[sent++]);
    comm->traffic->messages += sent;
    comm->traffic->bytes += sent * (int64_t)sizeof *counts;
    comm->traffic->collectives++;
    while (!all_joined) {
        int waiting, done;
        MPI_Status status;
        MPI_Iprobe(MPI_ANY_SOURCE, tag, comm->communicator->mpi, &waiting, &status);
        if (waiting) {
            MPI_Recv(&incoming[status.MPI_SOURCE], 1, MPI_INT64_T, status.MPI_SOURCE, tag,
                     comm->communicator->mpi, MPI_STATUS_IGNORE);
        } else if (received < sent) {
            MPI_Test(&sends[received], &done, MPI_STATUS_IGNORE);
            received += done;
        } else if (barrier == MPI_REQUEST_NULL) {
            MPI_Ibarrier(comm->communicator->mpi, &barrier);
        } else {
            MPI_Test(&barrier, &all_joined, MPI_STATUS_IGNORE);
        }
    }
    free(sends);
}

Exchange exchange_create(const Comm *comm, const int64_t *counts) {
    Exchange exchange = {.comm = comm, .out = side_from_counts(counts, comm->size)};
    int64_t *incoming = NEW(int64_t, comm->size);
    incoming[comm->rank] = counts[comm->rank];
    if (comm->size > 1)
        announce(comm, exchange.out, counts, incoming);
    exchange.in = side_from_counts(incoming, comm->size);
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
            MPI_Irecv(to + peer->first * size, (int)peer->count, item, peer->rank, TAG_EXCHANGE,
                      comm->communicator->mpi, &requests[exchange->pending++]);
    }
    for (const Peer *peer = out.peers; peer < out.peers + out.peer_count; peer++) {
        if (peer->rank == comm->rank) {
            memcpy(to + own_first * size, from + peer->first * size, peer->count * size);
            continue;
        }
        MPI_Isend(from + peer->first * size, (int)peer->count, item, peer->rank, TAG_EXCHANGE,
                  comm->communicator->mpi, &requests[exchange->pending++]);
        comm->traffic->messages++;
        comm->traffic->bytes += (int64_t)(peer->count * size);
    }
    if (comm->size > 1)
        MPI_Type_free(&item);
}

void exchange_finish(Exchange *exchange) {
    MPI_Request *requests = exchange->requests;
    while (exchange->pending)
        MPI_Wait(&requests[--exchange->pending], MPI_STATUS_IGNORE);
}

void exchange_start(Exchange *exchange, const void *out, void *in, size_t item_size) {
    post(exchange, exchange->out, out, exchange->in, in, item_size);
}

void exchange_run(Exchange *exchange, const void *out, void *in, size_t item_size) {
    exchange_start(exchange, out, in, item_size);
    exchange_finish(exchange);
}

void exchange_start_reply(Exchange *exchange, const void *answers, void *replies, size_t item_size) {
    post(exchange, exchange->in, answers, exchange->out, replies, item_size);
}

void exchange_reply(Exchange *exchange, const void *answers, void *replies, size_t item_size) {
    exchange_start_reply(exchange, answers, replies, item_size);
    exchange_finish(exchange);
}

// The same peers with a run in place of each item, but for those who are left with nothing.
static ExchangeSide side_of_runs(ExchangeSide items, const size_t *lengths) {
    ExchangeSide runs = {.peers = NEW(Peer, items.peer_count)};
    for (const Peer *peer = items.peers; peer < items.peers + items.peer_count; peer++) {
        size_t first = runs.total;
        for (size_t n = peer->first; n < peer->first + peer->count; n++)
            runs.total += lengths[n];
        if (runs.total > first)
            runs.peers[runs.peer_count++] =
                (Peer){.rank = peer->rank, .first = first, .count = runs.total - first};
    }
    return runs;
}

void *exchange_reply_runs(Exchange *exchange, const void *answers, const size_t *answer_lengths,
                          const size_t *reply_lengths, size_t item_size) {
    ExchangeSide out = side_of_runs(exchange->in, answer_lengths),
                 in = side_of_runs(exchange->out, reply_lengths);
    void *replies = memory_aligned(in.total, item_size);
    post(exchange, out, answers, in, replies, item_size);
    exchange_finish(exchange);
    free(out.peers);
    free(in.peers);
    return replies;
}
