#include "mesh/mesh.h"

#include "mesh/influence.h"
#include "mesh/stencil.h"

#include <string.h>

// In cells, about a rank's particles. Its brick is planned again when one of them leaves that.
enum { BRICK_MARGIN = 1 };
enum { STENCIL_GRAIN = STREAMING_GRAIN / 16 };

struct Mesh {
    Pencils pencils;
    Influence influence;
    Spline spline;
    LIST(Footing) footings;
    // The points that this rank's particles touch.
    Block brick;
    void *brick_values;
    Transfer to_pencils;
};

Mesh *mesh_create(const Comm *comm, Simd simd, bool single, MeshShape shape) {
    Mesh *mesh = NEW(Mesh, 1);
    pencils_create(&mesh->pencils, comm, simd, single,
                   (int[]){(int)shape.size[0], (int)shape.size[1], (int)shape.size[2]});
    mesh->influence = influence_create(&mesh->pencils, (int)shape.order);
    mesh->spline = spline_create((int)shape.order);
    return mesh;
}

void mesh_destroy(Mesh *mesh) {
    if (!mesh)
        return;
    pencils_destroy(&mesh->pencils);
    influence_destroy(&mesh->influence);
    transfer_destroy(&mesh->to_pencils);
    free(mesh->footings.items);
    free(mesh->brick_values);
    free(mesh);
}

double mesh_bytes(const MeshShape *shape, bool single) {
    const double copies = 6; // bricks, two kinds of pencil, their messages and the influence function
    return copies * mesh_points(shape) * (single ? sizeof(float) : sizeof(double));
}

typedef struct {
    const Mesh *mesh;
    const MeshRequest *request;
    bool *has_strayed;
} Placing;

// Corners count from the brick's first point, round the period.
static void place_range(const void *context, size_t begin, size_t end) {
    const Placing *placing = context;
    const Mesh *mesh = placing->mesh;
    const Matrix duals = placing->request->periods.duals;
    const Block brick = mesh->brick;
    const double rounder = 0x1.8p52;
    bool has_strayed = false;
    for (size_t i = begin; i < end; i++) {
        Footing *footing = &mesh->footings.items[i];
        for (int k = 0; k < 3; k++) {
            const int size = mesh->pencils.size[k];
            const double turns = vec3_dot(placing->request->positions[i], duals.rows[k]);
            const double cells = (turns - ((turns + rounder) - rounder)) * size,
                         nearest = (cells + rounder) - rounder;
            int corner = (int)nearest - brick.first[k];
            corner += corner < 0 ? size : 0;
            corner += corner < 0 ? size : 0;
            footing->corner[k] = corner;
            footing->offset[k] = cells - nearest;
            has_strayed |= corner + mesh->spline.order > brick.count[k];
        }
    }
    if (has_strayed)
        __atomic_store_n(placing->has_strayed, true, __ATOMIC_RELAXED);
}

// Returns whether all are within the brick.
static bool place_particles(Mesh *mesh, const MeshRequest *request) {
    bool has_strayed = false;
    LIST_RESERVE(mesh->footings, request->count);
    mesh->footings.count = request->count;
    threads_for(request->count, STREAMING_GRAIN / 2, place_range,
                &(Placing){.mesh = mesh, .request = request, .has_strayed = &has_strayed});
    return !has_strayed;
}

// The brick leaves out the longest run of cells that have no particle.
static void fit_brick_along(const Mesh *mesh, int axis, Block *brick) {
    const int size = mesh->pencils.size[axis];
    bool *is_used = NEW(bool, size);
    FOR_EACH_IN_LIST (Footing, footing, mesh->footings)
        is_used[(footing->corner[axis] + mesh->brick.first[axis]) % size] = true;
    int longest = 0, end = 0;
    for (int cell = 0, run = 0; cell < 2 * size; cell++) {
        run = is_used[cell % size] ? 0 : run + 1;
        if (run > longest) {
            longest = run;
            end = cell + 1;
        }
    }
    const bool is_whole = longest <= 2 * BRICK_MARGIN;
    brick->first[axis] = is_whole ? 0 : (end - BRICK_MARGIN) % size;
    brick->count[axis] = (is_whole ? size : size - longest + 2 * BRICK_MARGIN) + mesh->spline.order - 1;
    free(is_used);
}

static void plan_bricks(Mesh *mesh) {
    const Pencils *pencils = &mesh->pencils;
    const Comm *comm = pencils->comm;
    Block *bricks = NEW(Block, comm->size), *targets = NEW(Block, comm->size), *own = &bricks[comm->rank];
    for (int k = 0; k < 3 && mesh->footings.count; k++)
        fit_brick_along(mesh, k, own);
    own->row_length = padded_length(own->count[2]) + ROW_PADDING;
    mesh->brick = *own;
    free(mesh->brick_values);
    mesh->brick_values = block_allocate(own, pencils_item_size(pencils));
    comm_share(comm, bricks, comm->size * sizeof *bricks);
    for (int rank = 0; rank < comm->size; rank++)
        targets[rank] = pencils_real_block(pencils, rank);
    transfer_plan(&mesh->to_pencils, comm, bricks, targets, pencils->size, pencils_item_size(pencils));
    free(bricks);
    free(targets);
}

static void spread(Mesh *mesh, const Stencils *stencils, Simd simd) {
    Pencils *pencils = &mesh->pencils;
    const size_t planes = (size_t)mesh->brick.count[0];
    threads_for(planes, 1 + STENCIL_GRAIN * planes / (stencils->count + 1),
                REAL_KERNEL_FOR(simd, pencils->single, stencil_spread), stencils);
    memset(pencils->values[0], 0, block_length(&pencils->own[0]) * pencils_item_size(pencils));
    transfer_add(&mesh->to_pencils, mesh->brick_values, pencils->values[0]);
}

bool mesh_solve(Mesh *mesh, const MeshRequest *request) {
    Pencils *pencils = &mesh->pencils;
    if (comm_total(pencils->comm, !place_particles(mesh, request))) {
        plan_bricks(mesh);
        place_particles(mesh, request);
    }
    const Periods *periods = &request->periods;
    const double quantum = stencil_quantum(pencils->single), alpha = request->alpha,
                 strongest = request->strongest;
    // The potential of the strongest source, for G = 1.
    const double potential =
        request->constant * strongest * M_PI / (alpha * alpha * fabs(matrix_determinant(periods->edges)));
    Stencils stencils = {.spline = &mesh->spline,
                         .footings = mesh->footings.items,
                         .sources = request->sources,
                         .count = request->count,
                         .block = mesh->brick,
                         .values = mesh->brick_values,
                         .quanta_per_source = 1 / (quantum * strongest),
                         .forces = request->forces};
    for (int k = 0; k < 3; k++)
        stencils.slopes_to_force.rows[k] = vec3_scale(-potential * pencils->size[k], periods->duals.rows[k]);
    // Sixteen floats are twice as many as a row of points can use.
    const Simd simd = pencils->single && pencils->simd == SIMD_AVX512 ? SIMD_AVX2 : pencils->simd;
    spread(mesh, &stencils, simd);

    influence_update(&mesh->influence, matrix_scale(M_PI / alpha, periods->duals));
    double mean_wave = request->total / strongest;
    pencils_convolve(pencils,
                     (Convolution){.quantum = quantum,
                                   .influence = mesh->influence.values,
                                   .waves = mesh->influence.waves,
                                   .energy_unit = potential * strongest,
                                   .mean_wave = &mean_wave},
                     request->energy, request->virial);

    transfer_copy_back(&mesh->to_pencils, pencils->values[0], mesh->brick_values);
    threads_for(request->count, STENCIL_GRAIN, REAL_KERNEL_FOR(simd, pencils->single, stencil_gather),
                &stencils);
    const double overflow = quantum * (pencils->single ? 0x1p32 : 0x1p64);
    return fabs(mean_wave - request->total / strongest) < overflow / 2;
}
