#include "mesh/pencils.h"

// A transpose of slabs sends a message to every other rank, and thinner ones would be uneven work.
enum { MOST_SLABS = 16, LEAST_THICKNESS = 4 };
// Points that are worth a thread's start.
enum { MESH_GRAIN = 2 * STREAMING_GRAIN };

static int at_most(int number, int most) {
    if (number <= most)
        return number;
    return most > 1 ? most : 1;
}

static void arrange_ranks(Pencils *pencils) {
    const int *size = pencils->size, ranks = pencils->comm->size;
    const int planes = at_most(size[0] / 2 + 1, size[1]);
    if (ranks <= at_most(MOST_SLABS, planes / LEAST_THICKNESS) || ranks < 4) {
        pencils->rows = at_most(ranks, planes);
        pencils->columns = 1;
        return;
    }
    pencils->rows = at_most((int)sqrt(ranks), planes);
    pencils->columns = at_most(ranks / pencils->rows, at_most(size[1], size[2]) / LEAST_THICKNESS);
}

static void share_out(Block *block, int axis, int count, int part, int parts) {
    block->first[axis] = (int)((int64_t)count * part / parts);
    block->count[axis] = (int)((int64_t)count * (part + 1) / parts) - block->first[axis];
}

static Block block_of(const Pencils *pencils, int whole_axis, int rank) {
    const int *size = pencils->size, row = rank % pencils->rows, column = rank / pencils->rows;
    Block block = {.count = {size[0] + 2, size[1], size[2]}};
    if (column >= pencils->columns)
        return (Block){0};
    if (whole_axis == 0) {
        share_out(&block, 1, size[1], row, pencils->rows);
    } else {
        share_out(&block, 0, size[0] / 2 + 1, row, pencils->rows);
        block.first[0] *= 2;
        block.count[0] *= 2;
    }
    const int by_column = whole_axis == 2 ? 1 : 2;
    share_out(&block, by_column, size[by_column], column, pencils->columns);
    block.row_length = padded_length(block.count[2]);
    return block;
}

Block pencils_real_block(const Pencils *pencils, int rank) {
    Block block = block_of(pencils, 0, rank);
    block.count[0] = block.count[0] ? pencils->size[0] : 0;
    return block;
}

static bool needs_transpose(const Pencils *pencils, int from_axis) {
    return (from_axis == 0 ? pencils->rows : pencils->columns) > 1;
}

static void plan_transpose(Pencils *pencils, int from_axis) {
    const int ranks = pencils->comm->size, *size = pencils->size;
    Block *from = NEW(Block, ranks), *to = NEW(Block, ranks);
    for (int rank = 0; rank < ranks; rank++) {
        from[rank] = block_of(pencils, from_axis, rank);
        to[rank] = block_of(pencils, from_axis + 1, rank);
    }
    transfer_plan(&pencils->transposes[from_axis], pencils->comm, from, to,
                  (int[]){size[0] + 2, size[1], size[2]}, pencils_item_size(pencils));
    free(from);
    free(to);
}

void pencils_create(Pencils *pencils, const Comm *comm, Simd simd, bool single, const int size[3]) {
    *pencils = (Pencils){.comm = comm,
                         .simd = simd,
                         .single = single,
                         .size = {size[0], size[1], size[2]},
                         .half_of_x = fft_create(size[0] / 2, single)};
    arrange_ranks(pencils);
    for (int axis = 0; axis < 3; axis++) {
        pencils->along[axis] = fft_create(size[axis], single);
        pencils->own[axis] = block_of(pencils, axis, comm->rank);
        if (axis > 0 && !needs_transpose(pencils, axis - 1)) {
            pencils->values[axis] = pencils->values[axis - 1];
            continue;
        }
        pencils->values[axis] = block_allocate(&pencils->own[axis], pencils_item_size(pencils));
        if (axis > 0)
            plan_transpose(pencils, axis - 1);
    }
}

void pencils_destroy(Pencils *pencils) {
    for (int axis = 2; axis >= 0; axis--) {
        if (axis == 0 || pencils->values[axis] != pencils->values[axis - 1])
            free(pencils->values[axis]);
        fft_destroy(&pencils->along[axis]);
    }
    fft_destroy(&pencils->half_of_x);
    transfer_destroy(&pencils->transposes[0]);
    transfer_destroy(&pencils->transposes[1]);
}

static void run_lines(const Convolution *convolution, int axis, RangeWork *kernel) {
    const Block *block = &convolution->pencils->own[axis];
    const size_t count = (size_t)(axis == 0 ? block->count[1] : block->count[0] / 2);
    if (block_length(block) > 0)
        threads_for(count, 1 + MESH_GRAIN * count / block_length(block), kernel, convolution);
}

#define RUN_LINES(convolution, axis, name)                                                                     \
    run_lines(convolution, axis,                                                                               \
              REAL_KERNEL_FOR((convolution)->pencils->simd, (convolution)->pencils->single, name))

static void transpose(Pencils *pencils, int axis) {
    if (needs_transpose(pencils, axis))
        transfer_copy(&pencils->transposes[axis], pencils->values[axis], pencils->values[axis + 1]);
}

static void transpose_back(Pencils *pencils, int axis) {
    if (needs_transpose(pencils, axis))
        transfer_copy_back(&pencils->transposes[axis], pencils->values[axis + 1], pencils->values[axis]);
}

static void add_line(const double sums[WAVE_SUMS], double unit, ExactSum *energy, ExactSum *virial) {
    if (energy)
        exact_sum_add(energy, unit * sums[WAVE_ENERGY]);
    for (int c = 0; virial && c < WAVE_SUMS - WAVE_STRESS; c++)
        exact_sum_add(&virial[c], unit * ((c < 3 ? sums[WAVE_ENERGY] : 0) - sums[WAVE_STRESS + c]));
}

void pencils_convolve(Pencils *pencils, Convolution convolution, ExactSum *energy, ExactSum *virial) {
    const size_t lines = (size_t)pencils->own[2].count[0] / 2 * pencils->own[2].count[1];
    convolution.pencils = pencils;
    convolution.line_sums = energy || virial ? memory_aligned(lines, sizeof *convolution.line_sums) : NULL;
    RUN_LINES(&convolution, 0, transform_x);
    transpose(pencils, 0);
    RUN_LINES(&convolution, 1, transform_y);
    transpose(pencils, 1);
    RUN_LINES(&convolution, 2, convolve_z);
    transpose_back(pencils, 1);
    RUN_LINES(&convolution, 1, restore_y);
    transpose_back(pencils, 0);
    RUN_LINES(&convolution, 0, restore_x);
    for (size_t line = 0; convolution.line_sums && line < lines; line++)
        add_line(convolution.line_sums[line], convolution.energy_unit, energy, virial);
    free(convolution.line_sums);
}
