#include "parallel/comm.h"

#include "core/memory.h"
#include "parallel/communicator.h"

#include <sched.h>
#include <string.h>

static int count_core_sharers(MPI_Comm node, int node_size) {
    cpu_set_t mine, *all = NEW(cpu_set_t, node_size);
    CPU_ZERO(&mine);
    sched_getaffinity(0, sizeof mine, &mine);
    MPI_Allgather(&mine, sizeof mine, MPI_BYTE, all, sizeof mine, MPI_BYTE, node);
    int sharers = 0;
    for (int rank = 0; rank < node_size; rank++) {
        CPU_AND(&all[rank], &all[rank], &mine);
        sharers += CPU_COUNT(&all[rank]) > 0;
    }
    free(all);
    return sharers ? sharers : 1;
}

Comm comm_create(const Communicator *parent) {
    Comm comm = COMM_SERIAL;
    comm.traffic = NEW(Traffic, 1);
    if (!parent)
        return comm;
    comm.communicator = NEW(Communicator, 1);
    MPI_Comm_dup(parent->mpi, &comm.communicator->mpi);
    MPI_Comm_rank(parent->mpi, &comm.rank);
    MPI_Comm_size(parent->mpi, &comm.size);
    MPI_Comm node;
    MPI_Comm_split_type(parent->mpi, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &comm.node_size);
    comm.core_sharers = count_core_sharers(node, comm.node_size);
    MPI_Comm_free(&node);
    return comm;
}

void comm_destroy(Comm *comm) {
    if (comm->communicator)
        MPI_Comm_free(&comm->communicator->mpi);
    free(comm->communicator);
    free(comm->traffic);
}

// Whether there is anyone to talk to; if so, counts the collective.
static bool begin_collective(const Comm *comm, size_t bytes) {
    if (comm->size == 1)
        return false;
    comm->traffic->collectives++;
    comm->traffic->bytes += (int64_t)bytes;
    return true;
}

static void reduce(const Comm *comm, void *values, size_t count, size_t size, MPI_Datatype type, MPI_Op how) {
    if (begin_collective(comm, count * size))
        MPI_Allreduce(MPI_IN_PLACE, values, (int)count, type, how, comm->communicator->mpi);
}

void comm_sum_integers(const Comm *comm, int64_t *values, size_t count) {
    // Unsigned, so that checksums may wrap.
    reduce(comm, values, count, sizeof *values, MPI_UINT64_T, MPI_SUM);
}

int64_t comm_total(const Comm *comm, int64_t value) {
    comm_sum_integers(comm, &value, 1);
    return value;
}

int64_t comm_total_before(const Comm *comm, int64_t value) {
    int64_t before = 0;
    if (begin_collective(comm, sizeof value))
        MPI_Exscan(&value, &before, 1, MPI_INT64_T, MPI_SUM, comm->communicator->mpi);
    return comm->rank ? before : 0;
}

void comm_max_integers(const Comm *comm, int64_t *values, size_t count) {
    reduce(comm, values, count, sizeof *values, MPI_INT64_T, MPI_MAX);
}

int64_t comm_least(const Comm *comm, int64_t value) {
    reduce(comm, &value, 1, sizeof value, MPI_INT64_T, MPI_MIN);
    return value;
}

void comm_max(const Comm *comm, double *values, size_t count) {
    reduce(comm, values, count, sizeof *values, MPI_DOUBLE, MPI_MAX);
}

double comm_greatest(const Comm *comm, double value) {
    comm_max(comm, &value, 1);
    return value;
}

static void negate_lows(Bounds *bounds, size_t count) {
    for (size_t i = 0; i < count; i++)
        bounds[i].low = vec3_scale(-1, bounds[i].low);
}

void comm_join_bounds(const Comm *comm, Bounds *bounds, size_t count) {
    negate_lows(bounds, count);
    comm_max(comm, (double *)bounds, count * (sizeof *bounds / sizeof(double)));
    negate_lows(bounds, count);
}

void comm_sum_exactly(const Comm *comm, ExactSum *sums, double *values, size_t count) {
    for (size_t i = 0; comm->size > 1 && i < count; i++)
        exact_sum_carry(&sums[i]);
    comm_sum_integers(comm, (int64_t *)sums, count * (sizeof *sums / sizeof(int64_t)));
    for (size_t i = 0; i < count; i++)
        values[i] = exact_sum_value(&sums[i]);
}

void comm_share(const Comm *comm, void *table, size_t bytes) {
    reduce(comm, table, bytes, 1, MPI_BYTE, MPI_BOR);
}

void comm_broadcast(const Comm *comm, void *data, size_t bytes, int root) {
    if (begin_collective(comm, bytes))
        MPI_Bcast(data, (int)bytes, MPI_BYTE, root, comm->communicator->mpi);
}

void comm_broadcast_string(const Comm *comm, char **string) {
    size_t bytes = *string ? strlen(*string) + 1 : 0;
    comm_broadcast(comm, &bytes, sizeof bytes, 0);
    if (comm->rank) {
        free(*string);
        *string = bytes ? NEW(char, bytes) : NULL;
    }
    if (bytes)
        comm_broadcast(comm, *string, bytes, 0);
}

int64_t *comm_starts(const Comm *comm, size_t count) {
    int64_t *starts = NEW(int64_t, comm->size + 1);
    starts[comm->rank + 1] = (int64_t)count;
    comm_sum_integers(comm, starts + 1, comm->size);
    for (int rank = 0; rank < comm->size; rank++)
        starts[rank + 1] += starts[rank];
    return starts;
}

void comm_gather_all(const Comm *comm, const void *mine, void *all, const int64_t *starts, size_t item_size) {
    if (!begin_collective(comm, starts[comm->size] * item_size)) {
        if (starts[1])
            memcpy(all, mine, starts[1] * item_size);
        return;
    }
    int *counts = NEW(int, 2 * comm->size), *offsets = counts + comm->size;
    for (int rank = 0; rank < comm->size; rank++) {
        counts[rank] = (int)(starts[rank + 1] - starts[rank]);
        offsets[rank] = (int)starts[rank];
    }
    MPI_Datatype item;
    MPI_Type_contiguous((int)item_size, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    MPI_Allgatherv(mine, counts[comm->rank], item, all, counts, offsets, item, comm->communicator->mpi);
    MPI_Type_free(&item);
    free(counts);
}

void *comm_concatenate(const Comm *comm, const void *mine, size_t count, size_t item_size, size_t *total) {
    int64_t *starts = comm_starts(comm, count);
    *total = (size_t)starts[comm->size];
    void *all = memory_zeroed(*total, item_size);
    comm_gather_all(comm, mine, all, starts, item_size);
    free(starts);
    return all;
}

bool comm_agree(const Comm *comm, Error *error) {
    int first_failed = error->status == STATUS_OK ? comm->size : comm->rank;
    reduce(comm, &first_failed, 1, sizeof first_failed, MPI_INT, MPI_MIN);
    if (first_failed < comm->size)
        comm_broadcast(comm, error, sizeof *error, first_failed);
    return error->status == STATUS_OK;
}
