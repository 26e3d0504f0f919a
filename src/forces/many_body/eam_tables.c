#include "forces/many_body/eam_tables.h"

#include "forces/many_body/eam_file.h"

#include <string.h>

// Between two funcfl elements r phi = Z Z' times this, in eV A: a hartree and a bohr, as the files were fitted.
static const double HARTREE_BOHR = 27.2 * 0.529;

static const double MOST_TABLE_BYTES = 2e9;

// Evenly spaced, from zero.
typedef struct {
    size_t count;
    double step;
} Knots;

// The files, and the knots that they have in common. Starts zeroed.
typedef struct {
    LIST(EamFile) files;
    Offers offers;
    Knots in_r, in_density;
    double cutoff, most_density;
} Sources;

static bool is_funcfl(const Sources *sources) {
    return sources->files.items->layout == EAM_FUNCFL;
}

static const EamFile *file_of(const Sources *sources, int offer) {
    return &sources->files.items[is_funcfl(sources) ? offer : 0];
}

static bool read_files(Sources *sources, Value *paths, const ForceContext *context, Error *error) {
    const size_t count = value_item_count(paths);
    if (count < 1 || count > LIMIT_ELEMENTS)
        return fail_at(error, paths->place, "'file' needs a path, or a list of up to %d", LIMIT_ELEMENTS);
    for (size_t n = 0; n < count; n++) {
        const Value *path = value_item(paths, n);
        LIST_PUSH(sources->files, (EamFile){0});
        EamFile *file = &sources->files.items[n];
        if (!eam_file_read(file, path, error))
            return false;
        if (!potential_file_choose_units(&file->text, units_of(UNITS_METAL), context, error))
            return false;
        if (count > 1 && file->layout != EAM_FUNCFL)
            return fail_at(error, path->place,
                           "only funcfl files can be mixed, and this one is a whole alloy's");
        const PotentialFile *first = &sources->files.items->text;
        if (file->text.energy != first->energy || file->text.length != first->length)
            return fail_at(error, path->place, "files that are mixed must be in the same units");
        FOR_EACH_IN_LIST (Offer, offer, file->offers)
            LIST_PUSH(sources->offers, *offer);
    }
    return true;
}

// Funcfl files are brought onto the coarsest steps among them, with one knot fewer, as LAMMPS does.
static void choose_knots(Sources *sources, const ElementMap *map) {
    double reach = 0;
    for (int e = 0; e < map->count; e++) {
        if (map->in_file[e] == NO_ELEMENT)
            continue;
        const EamFile *file = file_of(sources, map->in_file[e]);
        sources->in_r.step = greater(sources->in_r.step, file->r_step);
        sources->in_density.step = greater(sources->in_density.step, file->density_step);
        sources->cutoff = greater(sources->cutoff, file->cutoff);
        reach = greater(reach, (double)(file->knots_in_r - 1) * file->r_step);
        sources->most_density =
            greater(sources->most_density, (double)(file->knots_in_density - 1) * file->density_step);
    }
    sources->in_r.count = (size_t)round(reach / sources->in_r.step) + !is_funcfl(sources);
    sources->in_density.count =
        (size_t)round(sources->most_density / sources->in_density.step) + !is_funcfl(sources);
}

// By the cubic through four knots, which is followed no further than the last of them.
static double interpolate(const Token *values, Knots knots, double x) {
    const double place = x / knots.step, second = greater(lesser(floor(place), (double)knots.count - 3), 1);
    const double p = lesser(place - second, 2);
    const Token *four = values + (size_t)second - 1;
    return -p * (p - 1) * (p - 2) / 6 * four[0].number + (p * p - 1) * (p - 2) / 2 * four[1].number -
           p * (p + 1) * (p - 2) / 2 * four[2].number + p * (p * p - 1) / 6 * four[3].number;
}

static double knot_in_r(const Sources *sources, const EamFile *file, const Token *values, size_t n) {
    if (!is_funcfl(sources))
        return values[n].number;
    return interpolate(values, (Knots){file->knots_in_r, file->r_step}, (double)n * sources->in_r.step);
}

// For each step between knots.
static double slope_at(const double *f, size_t count, size_t n) {
    if (n == 0)
        return f[1] - f[0];
    if (n == count - 1)
        return f[n] - f[n - 1];
    if (n == 1 || n == count - 2)
        return (f[n + 1] - f[n - 1]) / 2;
    return ((f[n - 2] - f[n + 2]) + 8 * (f[n + 1] - f[n - 1])) / 12;
}

static Piece piece_after(const double *f, size_t count, size_t n) {
    const double start = slope_at(f, count, n), end = slope_at(f, count, n + 1), rise = f[n + 1] - f[n];
    return (Piece){.at = {f[n], start, 3 * rise - 2 * start - end, start + end - 2 * rise}};
}

static void fill_embedding(const Sources *sources, int offer, Piece *pieces, Contents *contents) {
    const EamFile *file = file_of(sources, offer);
    const Token *given = eam_file_embedding(file, is_funcfl(sources) ? 0 : offer);
    const Knots own = {file->knots_in_density, file->density_step}, common = sources->in_density;
    double *values = NEW(double, common.count);
    for (size_t n = 0; n < common.count; n++)
        values[n] = file->text.energy *
                    (is_funcfl(sources) ? interpolate(given, own, (double)n * common.step) : given[n].number);
    for (size_t n = 0; n + 1 < common.count; n++)
        pieces[n] = piece_after(values, common.count, n);
    contents_add(contents, values, common.count);
    free(values);
}

static void fill_pair(const Sources *sources, int atom, int neighbour, PairPieces *pieces, Contents *contents) {
    const EamFile *own = file_of(sources, atom), *other = file_of(sources, neighbour);
    const size_t count = sources->in_r.count;
    const double unit = own->text.energy * own->text.length;
    double *densities = NEW(double, 2 * count), *r_phi = densities + count;
    for (size_t n = 0; n < count; n++) {
        densities[n] = knot_in_r(sources, other, eam_file_density(other, neighbour, atom), n);
        r_phi[n] = knot_in_r(sources, own, eam_file_r_phi(own, atom, neighbour), n);
        if (is_funcfl(sources))
            r_phi[n] = HARTREE_BOHR *
                       (r_phi[n] * knot_in_r(sources, other, eam_file_r_phi(other, atom, neighbour), n));
        r_phi[n] *= unit;
    }
    for (size_t n = 0; n + 1 < count; n++)
        pieces[n] =
            (PairPieces){.density = piece_after(densities, count, n), .r_phi = piece_after(r_phi, count, n)};
    contents_add(contents, densities, 2 * count);
    free(densities);
}

static double bound_densities(const PairPieces *pieces, size_t count) {
    double most = 0;
    for (const PairPieces *piece = pieces; piece < pieces + count; piece++) {
        const double *c = piece->density.at;
        most = greater(most, fabs(c[0]) + fabs(c[1]) + fabs(c[2]) + fabs(c[3]));
    }
    return most;
}

static void tabulate(EamTables *tables, const Sources *sources, ManyBody *many) {
    const size_t elements = (size_t)many->map.count, pair_count = elements * elements * tables->pieces_in_r;
    tables->pairs = memset(NEW_ALIGNED(PairPieces, pair_count), 0, pair_count * sizeof(PairPieces));
    tables->embedding = NEW(Piece, elements * tables->pieces_in_density);
    const int *in_file = many->map.in_file;
    for (size_t i = 0; i < elements; i++) {
        if (in_file[i] == NO_ELEMENT)
            continue;
        fill_embedding(sources, in_file[i], tables->embedding + i * tables->pieces_in_density, &many->contents);
        for (size_t j = 0; j < elements; j++)
            if (in_file[j] != NO_ELEMENT)
                fill_pair(sources, in_file[i], in_file[j],
                          tables->pairs + (i * elements + j) * tables->pieces_in_r, &many->contents);
    }
    tables->densest_neighbour = bound_densities(tables->pairs, pair_count);
    contents_add(&many->contents, (double[]){many->cutoff, tables->per_length, tables->per_density}, 3);
}

// From low densities and long distances, as tables often soar elsewhere: Mendelev's aluminium passes 1e10 eV in
// the first half of F.
static double find_energy_scale(const EamTables *tables) {
    const size_t elements = (size_t)tables->element_count, low_densities = tables->pieces_in_density / 20 + 2;
    double scale = 0;
    for (size_t table = 0; table < elements; table++)
        for (size_t n = 0; n < low_densities; n++)
            scale = greater(scale, fabs(tables->embedding[table * tables->pieces_in_density + n].at[0]));
    for (size_t table = 0; table < elements * elements; table++)
        for (size_t n = tables->pieces_in_r / 2; n < tables->pieces_in_r; n++)
            scale = greater(scale, fabs(tables->pairs[table * tables->pieces_in_r + n].r_phi.at[0]) *
                                       tables->per_length / (double)n);
    return scale;
}

// A list of funcfl files has one for each type, unless the input or the types' names say otherwise.
static bool choose_elements(const Sources *sources, ManyBody *many, const ForceContext *context, Error *error) {
    Value *in_order = NULL;
    if (!many->elements && sources->files.count > 1 && !context->particles->type_names.length) {
        in_order = value_create(VALUE_LIST, many->file->place);
        FOR_EACH_IN_LIST (Offer, offer, sources->offers)
            value_append(in_order, value_scalar(offer->name, many->file->place));
    }
    bool ok = element_map_choose(&many->map, in_order ? in_order : many->elements, &sources->offers, many->file,
                                 context, error);
    value_destroy(in_order);
    return ok;
}

static bool check_distinct(const Sources *sources, const Value *paths, Error *error) {
    for (size_t i = 0; i < sources->offers.count; i++)
        for (size_t j = 0; j < i; j++)
            if (text_equal(sources->offers.items[i].name, sources->offers.items[j].name))
                return fail_at(error, paths->place,
                               "the element %.20s comes twice; give it once, and repeat it in 'elements'",
                               sources->offers.items[i].name);
    return true;
}

static bool load(EamTables *tables, Sources *sources, ManyBody *many, const ForceContext *context,
                 Error *error) {
    if (!read_files(sources, many->file, context, error) || !check_distinct(sources, many->file, error))
        return false;
    if (!choose_elements(sources, many, context, error))
        return false;
    choose_knots(sources, &many->map);
    const double elements = many->map.count;
    if (elements * elements * (double)sources->in_r.count * sizeof(PairPieces) > MOST_TABLE_BYTES)
        return fail_at(error, many->file->place, "the tables for so many elements need more than %g GB",
                       MOST_TABLE_BYTES / 1e9);
    const PotentialFile *text = &sources->files.items->text;
    many->cutoff = sources->cutoff * text->length;
    *tables = (EamTables){.element_count = many->map.count,
                          .pieces_in_r = sources->in_r.count - 1,
                          .pieces_in_density = sources->in_density.count - 1,
                          .per_length = 1 / (sources->in_r.step * text->length),
                          .per_density = 1 / sources->in_density.step,
                          .most_density = sources->most_density};
    tabulate(tables, sources, many);
    many->energy_scale = find_energy_scale(tables);
    return true;
}

bool eam_tables_load(EamTables *tables, ManyBody *many, const ForceContext *context, Error *error) {
    Sources sources = {0};
    bool ok = load(tables, &sources, many, context, error);
    FOR_EACH_IN_LIST (EamFile, file, sources.files)
        eam_file_destroy(file);
    free(sources.files.items);
    free(sources.offers.items);
    return ok;
}

void eam_tables_destroy(EamTables *tables) {
    free(tables->pairs);
    free(tables->embedding);
}
