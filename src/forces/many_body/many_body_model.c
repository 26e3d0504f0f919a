// Setting a many-body force up: its file, its elements, its lists and its workers.
#include "forces/many_body/many_body.h"

#include "core/threads.h"

const Option many_body_options[] = {
    OPTION(ManyBody, file, REQUIRED, "a LAMMPS potential file; for eam, perhaps a list of funcfl files"),
    OPTION(ManyBody, elements, OPTIONAL,
           "that of each type in order, or null for none; without it, the types' names or the file's only "
           "element"),
    {0},
};

// The check of each costs about as much as a twentieth of a step of 32,000 copper atoms.
enum { SAMPLE_SIZE = 32 };

// For each atom. The estimate is 473 MB for a million of copper, which take 443.
static const double LEAST_BYTES = 200, BYTES_BESIDES_LISTS = 170;

// In energy scales for each cutoff. In copper the range is then some 500 eV/A, the force at about 0.9 A.
static const double USUAL_RANGE = 0x1p12;

double many_body_usual_range(const ManyBody *many) {
    return ldexp(1, ilogb(USUAL_RANGE * many->energy_scale / many->cutoff));
}

void many_body_describe(const void *self, const Units *units, ForceTraits *traits) {
    traits->cost.least_bytes_per_particle = LEAST_BYTES;
}

void many_body_locate(void *self, const char *input_path) {
    Value *file = ((ManyBody *)self)->file;
    for (size_t n = 0; n < value_item_count(file); n++)
        potential_file_locate(value_item(file, n), input_path);
}

static bool load(ManyBody *many, const ManyBodyLaw *law, const ForceContext *context, Error *error) {
    many->law = law;
    if (!law->load(many, context, error))
        return false;
    if (!isnormal(many->cutoff) || !isnormal(many->energy_scale / many->cutoff))
        return fail_at(error, many->file->place,
                       "the potential has no cutoff or no strength, or one out of all range");
    return true;
}

bool many_body_weigh(ManyBody *many, const ManyBodyLaw *law, const ForceContext *context, double *masses,
                     Error *error) {
    if (!load(many, law, context, error))
        return false;
    for (int type = 1; type <= context->particles->type_count; type++)
        if (isnan(masses[type]))
            masses[type] = many->map.masses[many->map.of_type[type]];
    return true;
}

static void set_traits(const ManyBody *many, const ForceContext *context, ForceTraits *traits) {
    const double neighbours = neighbour_list_estimate(context->particles, many->cutoff);
    traits->physics.needs_mass = traits->physics.conserves_momentum = traits->capabilities.can_overwrite = true;
    traits->capabilities.is_grainy = true;
    traits->physics.cutoff = many->cutoff;
    traits->cost.bytes_per_particle = BYTES_BESIDES_LISTS + many->law->bytes_per_neighbour * neighbours;
    traits->cost.derivative_pairs = neighbours;
    traits->accuracy =
        (Accuracy){.tolerance = MANY_BODY_TOLERANCE,
                   .sample_size = SAMPLE_SIZE,
                   .likely_cause = "its parameters or tables span more than its sums can hold; check the file"};
    c_snprintf(traits->description, sizeof traits->description, "%s, with a cutoff of %g%s", many->map.names,
               many->cutoff, context->mixed_precision ? ", in double precision" : "");
    text_flatten(traits->description);
}

bool many_body_create(ManyBody *many, const ManyBodyLaw *law, const ForceContext *context, ForceTraits *traits,
                      Error *error) {
    load(many, law, context, error);
    if (!comm_agree(context->particles->comm, error))
        return false;
    element_map_check_masses(&many->map, context);
    if (!contents_remember(&many->contents, context, many->file->place, error))
        return false;
    ClusterNeeds needs = {.cutoff = many->cutoff, .wants_full_shell = law->needs_full_lists};
    if (!clusters_require(context->clusters, needs, many->file->place, error))
        return false;
    many->list = (NeighbourList){
        .clusters = context->clusters, .cutoff = many->cutoff, .is_full = law->needs_full_lists, .row_size = 1};
    many->worker_count = threads_count();
    many->workers = NEW(ManyBodyWorker, many->worker_count);
    for (int w = 0; w < many->worker_count; w++)
        many->workers[w].scratch = memory_aligned(law->scratch_bytes, 1);
    set_traits(many, context, traits);
    return true;
}

void many_body_destroy(ManyBody *many) {
    for (int w = 0; w < many->worker_count; w++) {
        free(many->workers[w].sums);
        free(many->workers[w].touched);
        free(many->workers[w].scratch);
    }
    free(many->workers);
    free(many->rows);
    free(many->lane_elements);
    neighbour_list_destroy(&many->list);
}
