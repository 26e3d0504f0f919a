// The locally essential tree. A rank walks its own cells against those of others; a pair that needs a cell's
// children or bodies waits until the next round has fetched them. Rounds are as many as the tree's levels.
#include "forces/gravity/fmm/opening.h"

#include "core/sort.h"

#include <string.h>

typedef struct {
    uint32_t target, source;
    bool target_is_body;
} CellPair;

typedef LIST(CellPair) CellPairs;

typedef struct {
    Tree *tree;
    const OpeningRule *rule;
    const Comm *comm;
    CellPairs waiting;
} Fetcher;

static unsigned verdict_on(const Fetcher *fetcher, CellPair pair) {
    const Tree *tree = fetcher->tree;
    const Cell *source = &tree->cells.items[pair.source];
    if (!source->sources || source->owner == fetcher->comm->rank)
        return EXPAND;
    if (!pair.target_is_body)
        return tree->cells.items[pair.target].targets
                   ? opening_verdict(fetcher->rule, &tree->cells.items[pair.target], source)
                   : EXPAND;
    return expands_with_body(fetcher->rule, source, tree->bodies.items[pair.target].position) ? EXPAND
           : source->child != LEAF                                                            ? OPEN_SOURCE
                                                                                              : 0;
}

static void walk(Fetcher *fetcher, CellPair pair) {
    const Cell *cells = fetcher->tree->cells.items, *source = &cells[pair.source];
    unsigned verdict = verdict_on(fetcher, pair);
    bool needs_bodies = verdict == 0 || verdict == SCATTER_SOURCE;
    if ((verdict & OPEN_SOURCE && source->child == NOT_FETCHED) ||
        (needs_bodies && source->first == NOT_FETCHED)) {
        LIST_PUSH(fetcher->waiting, pair);
        return;
    }
    for (uint32_t b = 0; verdict == SCATTER_TARGET && b < cells[pair.target].targets; b++)
        walk(fetcher, (CellPair){cells[pair.target].first + b, pair.source, true});
    uint32_t targets = verdict & OPEN_TARGET ? 2 : 1, sources = verdict & OPEN_SOURCE ? 2 : 1;
    for (uint32_t n = 0; targets * sources > 1 && n < targets * sources; n++)
        walk(fetcher, (CellPair){targets > 1 ? cells[pair.target].child + n / sources : pair.target,
                                 sources > 1 ? source->child + n % sources : pair.source, pair.target_is_body});
}

// Cells, moments and bodies all travel as doubles.
typedef LIST(double) Stream;

static void stream_put(Stream *stream, const void *data, size_t bytes) {
    LIST_RESERVE(*stream, stream->count + bytes / sizeof(double));
    memcpy(stream->items + stream->count, data, bytes);
    stream->count += bytes / sizeof(double);
}

static const double *stream_take(const double *stream, void *data, size_t bytes) {
    memcpy(data, stream, bytes);
    return stream + bytes / sizeof(double);
}

// Of two shared cells on one level, a rank speaks only for the later.
static const SharedCell *find_shared(const Tree *tree, uint32_t home) {
    for (size_t n = tree->shared.count; home >= SHARED_HOME && n-- > 0;)
        if (SHARED_HOME + (uint32_t)tree->shared.items[n].level == home)
            return &tree->shared.items[n];
    return NULL;
}

// In doubles.
static size_t contents_length(const Tree *tree, const Cell *cell) {
    return cell->child == LEAF ? cell->sources * (sizeof(Body) / sizeof(double))
                               : 2 * (sizeof(Cell) / sizeof(double) + tree->expansion->moment_count);
}

static void put_contents(const Tree *tree, uint32_t home, int asker, Stream *stream) {
    const SharedCell *shared = find_shared(tree, home);
    const Cell *cell = &tree->cells.items[shared ? shared->cell : home];
    if (cell->child == LEAF) {
        stream_put(stream, tree->bodies.items + cell->first, cell->sources * sizeof(Body));
        return;
    }
    for (int side = 0; side < 2; side++) {
        Cell child = cell_for_export(tree->cells.items[cell->child + side]);
        if (shared)
            refer_to_spokesman(&child, shared, side, asker);
        stream_put(stream, &child, sizeof child);
    }
    stream_put(stream, tree_moments(tree, cell->child), 2 * sizeof(double) * tree->expansion->moment_count);
}

static const double *take_contents(Tree *tree, uint32_t c, const double *stream) {
    Cell *cell = &tree->cells.items[c];
    if (cell->child == LEAF) {
        cell->first = (uint32_t)tree->bodies.count;
        tree->bodies.count += cell->sources;
        LIST_RESERVE(tree->bodies, tree->bodies.count);
        return stream_take(stream, tree->bodies.items + cell->first, cell->sources * sizeof(Body));
    }
    uint32_t child = cell->child = (uint32_t)tree->cells.count;
    size_t moment_count = 2 * (size_t)tree->expansion->moment_count;
    tree->cells.count += 2;
    LIST_RESERVE(tree->cells, tree->cells.count);
    tree->moments.count += moment_count;
    LIST_RESERVE(tree->moments, tree->moments.count);
    stream = stream_take(stream, &tree->cells.items[child], 2 * sizeof(Cell));
    return stream_take(stream, tree_moments(tree, child), moment_count * sizeof(double));
}

// Returns the contents of the cells that this rank asked for, which have the given lengths.
static double *answer_requests(const Tree *tree, Exchange *requests, const uint32_t *homes,
                               const size_t *lengths) {
    uint32_t *asked = NEW(uint32_t, requests->in.total);
    size_t *answer_lengths = NEW(size_t, requests->in.total);
    exchange_run(requests, homes, asked, sizeof *homes);
    Stream answers = {0};
    for (const Peer *peer = requests->in.peers; peer < requests->in.peers + requests->in.peer_count; peer++) {
        for (size_t n = peer->first; n < peer->first + peer->count; n++) {
            size_t before = answers.count;
            put_contents(tree, asked[n], peer->rank, &answers);
            answer_lengths[n] = answers.count - before;
        }
    }
    double *replies = exchange_reply_runs(requests, answers.items, answer_lengths, lengths, sizeof(double));
    free(asked);
    free(answer_lengths);
    free(answers.items);
    return replies;
}

// `wanted` is in order of owner.
static void fetch(Tree *tree, const Comm *comm, const uint32_t *wanted, size_t count) {
    int64_t *counts = NEW(int64_t, comm->size);
    uint32_t *homes = NEW(uint32_t, count);
    size_t *lengths = NEW(size_t, count);
    for (size_t n = 0; n < count; n++) {
        const Cell *cell = &tree->cells.items[wanted[n]];
        counts[cell->owner]++;
        homes[n] = cell->home;
        lengths[n] = contents_length(tree, cell);
    }
    Exchange requests = exchange_create(comm, counts);
    double *replies = answer_requests(tree, &requests, homes, lengths);
    const double *next = replies;
    for (size_t n = 0; n < count; n++)
        next = take_contents(tree, wanted[n], next);
    exchange_destroy(&requests);
    free(counts);
    free(homes);
    free(lengths);
    free(replies);
}

static void fetch_awaited(Fetcher *fetcher) {
    Tree *tree = fetcher->tree;
    bool *listed = NEW(bool, tree->cells.count);
    uint64_t *keys = NEW(uint64_t, fetcher->waiting.count);
    size_t count = 0;
    for (size_t n = 0; n < fetcher->waiting.count; n++) {
        uint32_t c = fetcher->waiting.items[n].source;
        if (!listed[c])
            keys[count++] = (uint64_t)tree->cells.items[c].owner << 32 | c;
        listed[c] = true;
    }
    uint32_t *wanted = sort_order(keys, count);
    for (size_t n = 0; n < count; n++)
        wanted[n] = (uint32_t)keys[wanted[n]];
    fetch(tree, fetcher->comm, wanted, count);
    free(listed);
    free(keys);
    free(wanted);
}

void tree_fetch_essential(Tree *tree, const OpeningRule *rule) {
    Fetcher fetcher = {tree, rule, tree->settings->context->particles->comm};
    walk(&fetcher, (CellPair){0, 0});
    while (comm_total(fetcher.comm, (int64_t)fetcher.waiting.count)) {
        fetch_awaited(&fetcher);
        CellPairs resumed = fetcher.waiting;
        fetcher.waiting = (CellPairs){0};
        for (size_t n = 0; n < resumed.count; n++)
            walk(&fetcher, resumed.items[n]);
        free(resumed.items);
    }
}
