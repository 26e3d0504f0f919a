// A fixed pattern of messages between ranks, made once and used many times. Only ranks that have something for
// each other talk. Items are grouped by rank, in rank order, on both sides.
#pragma once

#include "parallel/comm.h"

typedef struct {
    int rank;
    size_t first, count;
} Peer;

typedef struct {
    Peer *peers;
    int peer_count;
    size_t total;
} ExchangeSide;

typedef struct {
    const Comm *comm;
    ExchangeSide out, in;
    void *requests;
    int pending;
} Exchange;

// Collective. counts[r] items will go to rank r, which may be this one.
Exchange exchange_create(const Comm *comm, const int64_t *counts);
void exchange_destroy(Exchange *exchange);

void exchange_run(Exchange *exchange, const void *out, void *in, size_t item_size);

// Sends an answer for each item that came in back to where it came from.
void exchange_reply(Exchange *exchange, const void *answers, void *replies, size_t item_size);
// The same two in halves, between which neither buffer may be touched.
void exchange_start(Exchange *exchange, const void *out, void *in, size_t item_size);
void exchange_start_reply(Exchange *exchange, const void *answers, void *replies, size_t item_size);
void exchange_finish(Exchange *exchange);
// The same with a run of answers for each item, of a length that both sides know. Returns the replies.
void *exchange_reply_runs(Exchange *exchange, const void *answers, const size_t *answer_lengths,
                          const size_t *reply_lengths, size_t item_size);
