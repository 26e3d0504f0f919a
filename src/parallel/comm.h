// The ranks of a job and their collective operations. With one rank, none of these calls MPI.
#pragma once

#include "core/error.h"
#include "core/exact_sum.h"
#include "core/vec3.h"

// What this rank has sent, for the summary and the scaling model.
typedef struct {
    int64_t messages, bytes, collectives;
    int64_t exchanges_created;
} Traffic;

// Announcements take two tags in turn, as a rank may begin the next round before another has left this one.
enum { TAG_EXCHANGE, TAG_TEAM, TAG_ANNOUNCEMENT };

typedef struct {
    int rank, size;
    int node_size;                     // ranks that share this rank's memory
    int core_sharers;                  // ranks that may run on one of this rank's cores
    struct Communicator *communicator; // its own; NULL without MPI
    Traffic *traffic;
} Comm;

// One rank alone, without MPI.
#define COMM_SERIAL ((Comm){.size = 1, .node_size = 1, .core_sharers = 1})

// Both are collective. The ranks are those of `parent`, which is duplicated so that no message can meet one of
// its owner's. With NULL there is one rank, and MPI need not have been started.
Comm comm_create(const struct Communicator *parent);
void comm_destroy(Comm *comm);

void comm_sum_integers(const Comm *comm, int64_t *values, size_t count);
int64_t comm_total(const Comm *comm, int64_t value);
int64_t comm_total_before(const Comm *comm, int64_t value); // over the lower ranks
void comm_max_integers(const Comm *comm, int64_t *values, size_t count);
int64_t comm_least(const Comm *comm, int64_t value);
void comm_max(const Comm *comm, double *values, size_t count);
double comm_greatest(const Comm *comm, double value);
void comm_join_bounds(const Comm *comm, Bounds *bounds, size_t count);

// Sets values[i] to the correctly rounded total of sums[i] over all ranks. Destroys the sums.
void comm_sum_exactly(const Comm *comm, ExactSum *sums, double *values, size_t count);

// Completes a table in which each entry was filled in by one rank and left as zero bytes by the others.
void comm_share(const Comm *comm, void *table, size_t bytes);

void comm_broadcast(const Comm *comm, void *data, size_t bytes, int root);
// Replaces *string, a heap string or NULL, by rank 0's.
void comm_broadcast_string(const Comm *comm, char **string);

// Concatenates every rank's items, in rank order. `starts` has size + 1 entries, from comm_starts.
int64_t *comm_starts(const Comm *comm, size_t count);
void comm_gather_all(const Comm *comm, const void *mine, void *all, const int64_t *starts, size_t item_size);

// Both in one, into a new array.
void *comm_concatenate(const Comm *comm, const void *mine, size_t count, size_t item_size, size_t *total);

// Whether no rank has an error. If one has, all ranks leave with the error of the lowest.
bool comm_agree(const Comm *comm, Error *error);

static inline int comm_owner_of_key(const Comm *comm, uint64_t key) {
    return (int)(key % (uint64_t)comm->size);
}

// The start of `rank`'s part, when `count` items are divided evenly.
static inline int64_t comm_even_start(const Comm *comm, int64_t count, int rank) {
    return (int64_t)((__int128)count * rank / comm->size);
}

#define FOR_EACH_OWN_INDEX(index, comm, count)                                                                 \
    for (int64_t index = comm_even_start(comm, count, (comm)->rank),                                           \
                 end = comm_even_start(comm, count, (comm)->rank + 1);                                         \
         (index) < end; (index)++)
