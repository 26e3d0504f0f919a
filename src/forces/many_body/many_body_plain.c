// The plain route to one atom's many-body force: the energies of all the sites that feel it, differentiated
// automatically. It shares no list, quantum or derivative with the kernels.
#include "forces/many_body/many_body.h"

#include "core/formula_functions.h"

#include <float.h>

// In energy scales for each cutoff^2: more than any bond has, for what a rounded position does to a force.
static const double STIFFNESS = 1e4;

// An image of an atom, within two cutoffs of a sampled one.
typedef struct {
    Vec3 offset;
    int32_t sampled, element;
} Nearby;

typedef LIST(Nearby) Surroundings;

typedef struct {
    const ManyBody *many;
    int32_t sampled;
    Surroundings found;
} Search;

static void add_nearby(void *context, size_t i, Vec3 offset) {
    Search *search = context;
    const int type = search->many->list.clusters->particles->type->int32s[i];
    LIST_PUSH(
        search->found,
        (Nearby){.offset = offset, .sampled = search->sampled, .element = search->many->map.of_type[type]});
}

static int compare_nearby(const void *first, const void *second) {
    const Nearby *a = first, *b = second;
    for (int k = 0; k < 3; k++)
        if (a->offset.at[k] != b->offset.at[k])
            return a->offset.at[k] < b->offset.at[k] ? -1 : 1;
    return a->element - b->element;
}

// Each sampled atom's go to one rank. Collective.
static Surroundings gather_surroundings(const ManyBody *many, const Request *request, const Sampled *sample,
                                        size_t count) {
    const Particles *particles = many->list.clusters->particles;
    const Periods periods = periods_shortest(&particles->box);
    Search search = {.many = many};
    for (; (size_t)search.sampled < count; search.sampled++)
        periods_visit_near(&periods, request->at.position->vectors, particles->store.count,
                           sample[search.sampled].position, 2 * many->cutoff, add_nearby, &search);
    int *ranks = NEW(int, search.found.count);
    for (size_t n = 0; n < search.found.count; n++)
        ranks[n] = comm_owner_of_key(particles->comm, (uint64_t)sample[search.found.items[n].sampled].id);
    Route route = route_to_ranks(particles->comm, ranks, search.found.count);
    Surroundings all = {.items = route_deliver(&route, search.found.items, sizeof(Nearby)),
                        .count = route.count_after};
    route_destroy(&route);
    free(ranks);
    free(search.found.items);
    return all;
}

static bool is_sampled(const Nearby *atom) {
    return vec3_dot(atom->offset, atom->offset) == 0;
}

// The sampled atom moves along `axis` in the jets' first direction, and along the next in their second.
static PlainNeighbour see(const Nearby *site, const Nearby *other, int axis) {
    const double moves = (double)is_sampled(other) - (double)is_sampled(site);
    Jet apart[3], square = {0};
    for (int k = 0; k < 3; k++) {
        apart[k] =
            (Jet){other->offset.at[k] - site->offset.at[k], k == axis ? moves : 0, k == axis + 1 ? moves : 0};
        square = jet_add(square, 1, jet_multiply(apart[k], apart[k]));
    }
    PlainNeighbour neighbour = {.distance = jet_sqrt(square), .element = other->element};
    for (int k = 0; k < 3; k++)
        neighbour.direction[k] = jet_divide(apart[k], neighbour.distance);
    return neighbour;
}

static Vec3 site_gradient(const ManyBody *many, const Surroundings *around, const Nearby *site,
                          PlainNeighbour *neighbours) {
    Jet energies[2];
    for (int pass = 0; pass < 2; pass++) {
        size_t count = 0;
        FOR_EACH_IN_LIST (Nearby, other, *around) {
            const Vec3 apart = vec3_subtract(other->offset, site->offset);
            if (other != site && vec3_dot(apart, apart) < many->cutoff * many->cutoff)
                neighbours[count++] = see(site, other, 2 * pass);
        }
        energies[pass] = many->law->site_energy(many, site->element, neighbours, count);
    }
    return vec3(energies[0].along_a, energies[0].along_b, energies[1].along_a);
}

// The force that an error is judged against, however weak the true one is.
static double least_scale(const ManyBody *many, const Sampled *sampled) {
    const Grid *grid = &many->list.clusters->grid;
    const double distance = vec3_norm(sampled->position),
                 periods = distance / periods_least_width(&grid->periods);
    const double rounding =
        DBL_EPSILON * distance + (grid->spacing[0] + grid->spacing[1] + grid->spacing[2]) * (2 + periods);
    const double typical = many->energy_scale / many->cutoff;
    return typical * greater(many->range / many_body_usual_range(many), 1) *
           (1 + STIFFNESS * rounding / many->cutoff / MANY_BODY_TOLERANCE);
}

static void sum_one(const ManyBody *many, const Surroundings *all, int32_t index, const Sampled *sampled,
                    PlainSum *sum) {
    Surroundings around = {0};
    FOR_EACH_IN_LIST (Nearby, atom, *all)
        if (atom->sampled == index)
            LIST_PUSH(around, *atom);
    if (!around.count)
        return;
    qsort(around.items, around.count, sizeof(Nearby), compare_nearby);
    PlainNeighbour *neighbours = NEW(PlainNeighbour, around.count);
    FOR_EACH_IN_LIST (Nearby, site, around) {
        if (vec3_dot(site->offset, site->offset) >= many->cutoff * many->cutoff)
            continue;
        const Vec3 gradient = site_gradient(many, &around, site, neighbours);
        for (int k = 0; k < 3; k++)
            exact_sum_add(&sum->acceleration[k], -gradient.at[k] / sampled->mass);
        exact_sum_add(&sum->scale, vec3_norm(gradient) / sampled->mass);
    }
    exact_sum_add(&sum->scale, least_scale(many, sampled) / sampled->mass);
    free(neighbours);
    free(around.items);
}

void many_body_sum_plainly(const void *self, const Request *request, const Sampled *sample, size_t count,
                           PlainSum *sums) {
    if (!comm_agree(((const ManyBody *)self)->list.clusters->particles->comm, request->error))
        return;
    Surroundings all = gather_surroundings(self, request, sample, count);
#pragma omp parallel for schedule(dynamic)
    for (size_t n = 0; n < count; n++)
        sum_one(self, &all, (int32_t)n, &sample[n], &sums[n]);
    free(all.items);
}
