// A crystal in a periodic box, which may be a random alloy, or be bonded into chains.
#include "core/limits.h"
#include "core/random.h"
#include "sources/cells.h"
#include "sources/source.h"

typedef enum {
    LATTICE_FCC,
    LATTICE_BCC,
    LATTICE_SC,
    LATTICE_DIAMOND,
    LATTICE_HCP,
    LATTICE_ROCK_SALT
} LatticeKind;

// Sites are in parts of a rectangular cell. That of hcp is a x root 3 a x c, and so holds two primitive ones.
#define FACE_CENTRED                                                                                           \
    {{0, 0, 0}}, {{0.5, 0.5, 0}}, {{0.5, 0, 0.5}}, {                                                           \
        { 0, 0.5, 0.5 }                                                                                        \
    }
static const struct {
    int count;
    Vec3 sites[8];
} bases[] = {
    [LATTICE_FCC] = {.count = 4, .sites = {FACE_CENTRED}},
    [LATTICE_BCC] = {.count = 2, .sites = {{{0, 0, 0}}, {{0.5, 0.5, 0.5}}}},
    [LATTICE_SC] = {.count = 1, .sites = {{{0, 0, 0}}}},
    [LATTICE_DIAMOND] = {.count = 8,
                         .sites = {FACE_CENTRED,
                                   {{0.25, 0.25, 0.25}},
                                   {{0.75, 0.75, 0.25}},
                                   {{0.75, 0.25, 0.75}},
                                   {{0.25, 0.75, 0.75}}}},
    [LATTICE_HCP] = {.count = 4,
                     .sites = {{{0, 0, 0}}, {{0.5, 0.5, 0}}, {{0.5, 5.0 / 6, 0.5}}, {{0, 1.0 / 3, 0.5}}}},
    [LATTICE_ROCK_SALT] =
        {.count = 8, .sites = {FACE_CENTRED, {{0.5, 0, 0}}, {{0, 0.5, 0}}, {{0, 0, 0.5}}, {{0.5, 0.5, 0.5}}}},
};

typedef struct {
    Value *cells, *fractions, *charge, *masses;
    LatticeKind kind;
    double density, spacing, mass, c_over_a;
    int64_t chain_length, type;
    Vec3 shape; // the sides of a cell, in spacings

    Cells block;
    int type_count;                                      // 0 without fractions
    double share_up_to[LIMIT_TYPES + 1];                 // of types 1 to t together, in any scale
    double charge_of[LIMIT_TYPES], mass_of[LIMIT_TYPES]; // from its first type on
} Lattice;

static const Option options[] = {
    OPTION(Lattice, kind, "fcc", "of unit cell",
           .choices = (const char *const[]){"fcc", "bcc", "sc", "diamond", "hcp", "rock_salt", NULL}),
    OPTION(Lattice, cells, REQUIRED, "along each axis; one number makes a cube"),
    OPTION(Lattice, density, OPTIONAL, "particles in unit volume, or unit area in two dimensions", POSITIVE),
    OPTION(Lattice, spacing, OPTIONAL, "or the side of a cell; for hcp, a", POSITIVE),
    OPTION(Lattice, c_over_a, OPTIONAL, "of hcp; without it, the ideal 1.633", POSITIVE),
    OPTION(Lattice, mass, "1", "of each particle, unless a potential gives it", POSITIVE),
    OPTION(Lattice, masses, OPTIONAL, "or one for each of its types"),
    OPTION(Lattice, charge, OPTIONAL, "of each particle, or one for each of its types, such as [1, -1]"),
    OPTION(Lattice, type, OPTIONAL, "the first type; without it, 1. Rock salt has that and the next",
           BETWEEN(1, LIMIT_TYPES)),
    OPTION(Lattice, fractions, OPTIONAL, "of that type and the next ones, placed at random"),
    OPTION(Lattice, chain_length, "1", "bonds an sc lattice into chains of this many",
           BETWEEN(1, LIMIT_PARTICLES)),
    {0},
};

static bool read_fractions(Lattice *lattice, Error *error) {
    const size_t count = value_item_count(lattice->fractions);
    const Place place = lattice->fractions->place;
    if (count > LIMIT_TYPES)
        return fail_at(error, place, "there are more types than the limit of %d", LIMIT_TYPES);
    for (size_t t = 0; t < count; t++) {
        double share;
        if (!read_real(value_item(lattice->fractions, t), "fractions", (Range){.least = 0, .most = 1e15},
                       &share, error))
            return false;
        lattice->share_up_to[t + 1] = lattice->share_up_to[t] + share;
    }
    if (lattice->share_up_to[count] == 0)
        return fail_at(error, place, "'fractions' needs a share for each type, such as [0.8, 0.2]");
    lattice->type_count = (int)count;
    return true;
}

static bool read_by_type(const Lattice *lattice, Value *given, Range range, double fallback, double *values,
                         Error *error) {
    const size_t types = lattice->kind == LATTICE_ROCK_SALT ? 2 : (size_t)greater(lattice->type_count, 1),
                 count = value_item_count(given);
    if (given && count != 1 && count != types)
        return fail_at(error, given->place, "'%s' needs one number, or one for each of the lattice's %zu types",
                       given->key, types);
    for (size_t t = 0; t < types; t++) {
        values[t] = fallback;
        if (given && !read_real(value_item(given, t % count), given->key, range, &values[t], error))
            return false;
    }
    return true;
}

static bool choose_shape(Lattice *lattice, const Value *given, Error *error) {
    if (lattice->kind != LATTICE_HCP && !isnan(lattice->c_over_a))
        return fail_at(error, value_place_of(given, "c_over_a"),
                       "only a lattice of kind: hcp has a 'c_over_a'");
    if (lattice->kind == LATTICE_ROCK_SALT && lattice->fractions)
        return fail_at(error, lattice->fractions->place,
                       "rock salt's two types have their own sites, and no 'fractions'");
    lattice->shape = vec3(1, 1, 1);
    if (lattice->kind == LATTICE_HCP)
        lattice->shape = vec3(1, sqrt(3), isnan(lattice->c_over_a) ? sqrt(8.0 / 3) : lattice->c_over_a);
    return true;
}

static Vec3 from_cells(const Lattice *lattice, Vec3 cells) {
    const Matrix cell = matrix_diagonal(vec3_scale(lattice->spacing, lattice->shape));
    return matrix_apply(cells, &cell);
}

static bool read_options(void *self, Value *given, const SourceSettings *settings, SourceTraits *traits,
                         Error *error) {
    Lattice *lattice = self;
    if (!source_read_options(options, given, lattice, "lattice", settings, error))
        return false;
    if (settings->dimensions == 2 && lattice->kind != LATTICE_SC)
        return fail_at(error, value_place_of(given, "kind"),
                       "with dimensions: 2 a lattice needs kind: sc, which is then square");
    if (isnan(lattice->density) == isnan(lattice->spacing))
        return fail_at(error, given->place, "lattice needs either 'density' or 'spacing'");
    if (lattice->chain_length > 1 && lattice->kind != LATTICE_SC)
        return fail_at(error, value_place_of(given, "chain_length"), "chains need a lattice of kind: sc");
    if (!choose_shape(lattice, given, error))
        return false;
    const int sites = bases[lattice->kind].count;
    if (!cells_read(&lattice->block, lattice->cells, settings->dimensions, sites, error))
        return false;
    if (isnan(lattice->spacing)) {
        double cell_measure = sites / lattice->density / (lattice->shape.y * lattice->shape.z);
        lattice->spacing = settings->dimensions == 2 ? sqrt(cell_measure) : cbrt(cell_measure);
    }
    traits->count = (double)(sites * cells_count(&lattice->block));
    if (lattice->fractions && !read_fractions(lattice, error))
        return false;
    lattice->type += lattice->type == 0;
    if (lattice->type + (lattice->kind == LATTICE_ROCK_SALT ? 2 : lattice->type_count) - 1 > LIMIT_TYPES)
        return fail_at(error, value_place_of(given, "type"), "there are more types than the limit of %d",
                       LIMIT_TYPES);
    return read_by_type(lattice, lattice->charge, (Range){0}, 0, lattice->charge_of, error) &&
           read_by_type(lattice, lattice->masses, (Range){.most = INFINITY, .excludes_least = true},
                        lattice->mass, lattice->mass_of, error);
}

// A random permutation of 0 .. count - 1 that needs no table: a Feistel network, repeated until it lands in
// range.
static int64_t shuffle(int64_t index, int64_t count, uint64_t key) {
    enum { ROUNDS = 6 };
    int half = (65 - __builtin_clzll((uint64_t)count)) / 2;
    uint64_t mask = (1ULL << half) - 1, value = (uint64_t)index;
    do {
        for (uint64_t round = 0; round < ROUNDS; round++)
            value = (value & mask) << half |
                    ((value >> half) ^ (mix_bits(key + (value & mask) * 8 + round) & mask));
    } while (value >= (uint64_t)count);
    return (int64_t)value;
}

// From 1. Types get their exact shares, to the nearest particle, at random sites.
static int type_of_site(const Lattice *lattice, int64_t index, int64_t count, uint64_t key) {
    if (lattice->kind == LATTICE_ROCK_SALT)
        return 1 + (index % 8 >= 4);
    if (lattice->type_count <= 1)
        return 1;
    double quantile = ((double)shuffle(index, count, key) + 0.5) / (double)count;
    double share = quantile * lattice->share_up_to[lattice->type_count];
    int type = 1;
    while (type < lattice->type_count && share >= lattice->share_up_to[type])
        type++;
    return type;
}

// Along a path that winds to and fro through a simple cubic lattice.
static int64_t id_along_path(int64_t step, const int64_t cells[3]) {
    int64_t row = step / cells[0], z = row / cells[1], x = step % cells[0], y = row % cells[1];
    return 1 + (row % 2 ? cells[0] - 1 - x : x) + cells[0] * ((z % 2 ? cells[1] - 1 - y : y) + cells[1] * z);
}

static void add_chains(const Lattice *lattice, const Comm *comm, BondList *bonds) {
    const int64_t *cells = lattice->block.along;
    FOR_EACH_OWN_INDEX (step, comm, cells_count(&lattice->block))
        if (step % lattice->chain_length)
            LIST_PUSH(*bonds, (Bond){.a = id_along_path(step - 1, cells), .b = id_along_path(step, cells)});
}

static bool add(const void *self, const SourceContext *context, Extras *extras, Error *error) {
    const Lattice *lattice = self;
    Particles *particles = context->particles;
    const int64_t sites = bases[lattice->kind].count, count = sites * cells_count(&lattice->block);
    Random random = random_stream(context->seed, RANDOM_TYPE, 0, 0);
    const uint64_t key = random_bits(&random);
    FOR_EACH_OWN_INDEX (index, particles->comm, count) {
        Vec3 site =
            vec3_add(cells_corner(&lattice->block, index / sites), bases[lattice->kind].sites[index % sites]);
        const int own_type = type_of_site(lattice, index, count, key) - 1;
        particles_add(particles, (Particle){.id = index + 1,
                                            .type = (int)lattice->type + own_type,
                                            .mass = lattice->mass_of[own_type],
                                            .charge = lattice->charge_of[own_type],
                                            .position = from_cells(lattice, site)});
    }
    const int64_t *cells = lattice->block.along;
    particles->box =
        (Box){.size = from_cells(lattice, vec3((double)cells[0], (double)cells[1], (double)cells[2])),
              .periodic = {true, true, true}};
    extras->periodicity_stated = true;
    if (lattice->chain_length > 1)
        add_chains(lattice, particles->comm, &extras->bonds);
    return true;
}

const SourceType lattice_source = {
    .name = "lattice",
    .help = "a crystal in a periodic box",
    .options = options,
    .size = sizeof(Lattice),
    .read = read_options,
    .add = add,
};
