#include "forces/many_body/eam.h"

#include "core/formula_functions.h"
#include "core/threads.h"

#include <float.h>

static bool load(ManyBody *many, const ForceContext *context, Error *error) {
    Eam *eam = (Eam *)many;
    if (!eam_tables_load(&eam->tables, many, context, error))
        return false;
    const double tables_reached = 4; // by one neighbour alone, which no sound state comes near
    const double usual = tables_reached * eam->tables.most_density;
    eam->has_spike = eam->tables.densest_neighbour > usual;
    eam->usual_density = greater(lesser(eam->tables.densest_neighbour, usual), DBL_EPSILON * usual);
    return true;
}

// `most` bounds what one neighbour gives. Returns what one did give, if the tables have a spike.
static double sum_densities(Eam *eam, double most) {
    ManyBody *many = &eam->many;
    eam->density_quantum = ldexp(1, ilogb(most) - 49);
    many_body_sweep(many, KERNEL_FOR(many->list.clusters->simd, eam_densities));
    many_body_gather_sums(many);
    return eam->has_spike ? many_body_take_largest(many) : 0;
}

static void embed(const void *context, size_t begin, size_t end) {
    Eam *eam = (Eam *)context;
    const ManyBody *many = &eam->many;
    const EamTables tables = eam->tables;
    LaneSums *sums = many->workers->sums;
    double energies[TERM_BATCH], densest = 0;
    for (size_t first = begin; first < end; first += TERM_BATCH) {
        const size_t count = end - first < TERM_BATCH ? end - first : TERM_BATCH;
        for (size_t i = first; i < first + count; i++) {
            const double density = eam->density_quantum * (double)(int64_t)sums[i].at[EAM_COLUMN];
            const OnPiece energy =
                eam_embed(&tables, many->lane_elements ? many->lane_elements[i] : 0, density);
            many->rows[i].at[EAM_COLUMN] = energy.slope;
            energies[i - first] = energy.value;
            densest = greater(densest, density);
        }
        if (many->wants_totals)
            KERNEL_FOR(many->list.clusters->simd, exact_sum_add_batch)
        (&many->workers[threads_index()].potential, energies, count);
    }
    if (densest > tables.most_density)
        __atomic_store_n(&eam->is_beyond_table, true, __ATOMIC_RELAXED);
}

static void compute(ManyBody *many) {
    Eam *eam = (Eam *)many;
    Clusters *clusters = many->list.clusters;
    while (eam->chunks.count < many->list.chunk_count)
        LIST_PUSH(eam->chunks, (NearChunk){0});
    const double densest = sum_densities(eam, eam->usual_density);
    if (densest > eam->usual_density) {
        many_body_discard_sums(many);
        sum_densities(eam, densest);
    }
    eam->is_beyond_table = false;
    threads_for(clusters->particles->store.count, STREAMING_GRAIN, embed, eam);
    if (clusters->particles->comm->size > 1) {
        Phase phase = stopwatch_switch(clusters->stopwatch, PHASE_EXCHANGE);
        clusters_fill_ghosts(clusters, many->rows, sizeof(LaneRow[CLUSTER_SIZE]));
        stopwatch_switch(clusters->stopwatch, phase);
    }
    many_body_sweep(many, KERNEL_FOR(clusters->simd, eam_forces));
}

static Jet on_piece(const Piece *piece, double part, Jet x, double per_unit) {
    const OnPiece there = piece_evaluate(piece, part);
    return jet_chain(x, there.value, there.slope * per_unit, 0);
}

static Jet site_energy(const ManyBody *many, int element, const PlainNeighbour *neighbours, size_t count) {
    const EamTables *tables = &((const Eam *)many)->tables;
    Jet density = {0}, energy = {0};
    for (const PlainNeighbour *j = neighbours; j < neighbours + count; j++) {
        double part;
        const size_t piece = piece_at(j->distance.value * tables->per_length, tables->pieces_in_r, &part);
        const PairPieces *pair =
            &tables
                 ->pairs[((size_t)element * tables->element_count + j->element) * tables->pieces_in_r + piece];
        density = jet_add(density, 1, on_piece(&pair->density, part, j->distance, tables->per_length));
        energy =
            jet_add(energy, 0.5,
                    jet_divide(on_piece(&pair->r_phi, part, j->distance, tables->per_length), j->distance));
    }
    const OnPiece embedding = eam_embed(tables, element, density.value);
    return jet_add(energy, 1, jet_chain(density, embedding.value, embedding.slope, 0));
}

static const ManyBodyLaw law = {.load = load,
                                .compute = compute,
                                .site_energy = site_energy,
                                .scratch_bytes = sizeof(EamScratch),
                                .bytes_per_neighbour = 4.8};

static bool weigh(void *self, const ForceContext *context, const Value *given, double *masses, Error *error) {
    return many_body_weigh(self, &law, context, masses, error);
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    return many_body_create(self, &law, context, traits, error);
}

static void warn(void *self, const Request *request, Text *warnings) {
    const Eam *eam = self;
    if (comm_total(eam->many.list.clusters->particles->comm, eam->is_beyond_table))
        text_add_line_once(warnings,
                           "an atom's density is beyond the end of the eam table, at %g; its embedding energy "
                           "goes on as a straight line there, which the potential was not fitted for",
                           eam->tables.most_density);
}

static void destroy(void *self) {
    Eam *eam = self;
    FOR_EACH_IN_LIST (NearChunk, chunk, eam->chunks) {
        free(chunk->pairs.items);
        free(chunk->rows.items);
    }
    free(eam->chunks.items);
    eam_tables_destroy(&eam->tables);
    many_body_destroy(&eam->many);
}

const ForceType eam_force = {
    .name = "eam",
    .help = "Metals and alloys by the embedded-atom method, from a funcfl, setfl or Finnis-Sinclair file",
    .size = sizeof(Eam),
    .weigh = weigh,
    .create = create,
    MANY_BODY_FUNCTIONS,
    .warn = warn,
    .destroy = destroy,
};
