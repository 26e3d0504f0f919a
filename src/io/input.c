#include "io/input.h"

#include "core/limits.h"
#include "forces/force_set.h"
#include "integrators/thermostat.h"
#include "io/lines.h"
#include "io/yaml.h"

#include <string.h>
#include <unistd.h>

static bool read_rows(ParticlesInput *particles, Error *error) {
    const Value *list = particles->list;
    if (list->kind != VALUE_LIST || !list->children.count)
        return fail_at(error, list->place, "'list' needs rows, such as [{mass: 1, position: [1, 0, 0]}]");
    if (list->children.count > LIMIT_LISTED_PARTICLES)
        return fail_at(error, list->place, "'list' has more rows than the limit of %d; use particles.file",
                       LIMIT_LISTED_PARTICLES);
    for (size_t i = 0; i < list->children.count; i++) {
        RowInput row = {list->children.items[i]};
        if (!options_read(row_options, row.given, &row, "a particle", error))
            return false;
        bool placed = value_find(row.given, "position") || value_find(row.given, "velocity");
        if (row.orbit.given && placed)
            return fail_at(error, row.orbit.given->key_place,
                           "give either 'orbit', or 'position' and 'velocity'");
        if (row.orbit.given && (row.orbit.e == 1 || row.orbit.a == 0 || (row.orbit.a > 0) != (row.orbit.e < 1)))
            return fail_at(error, row.orbit.given->place, "an orbit needs a > 0 and e < 1, or a < 0 and e > 1");
        LIST_PUSH(particles->rows, row);
    }
    return true;
}

static bool read_spheres(ParticlesInput *particles, Error *error) {
    size_t count = value_item_count(particles->plummer);
    if (count < 1 || count > LIMIT_TYPES)
        return fail_at(error, particles->plummer->place,
                       "'plummer' needs from 1 to %d spheres, such as {n: 1000}", LIMIT_TYPES);
    for (size_t s = 0; s < count; s++) {
        LIST_PUSH(particles->spheres, (PlummerInput){0});
        if (!options_read(plummer_options, value_item(particles->plummer, s), &particles->spheres.items[s],
                          "plummer", error))
            return false;
    }
    return true;
}

// A bare number sets the first `axes_of_one`.
static bool read_cells(ParticlesInput *particles, Value *cells, size_t axes_of_one, int sites, Error *error) {
    size_t given = value_item_count(cells);
    if (given < 1 || given > 3)
        return fail_at(error, cells->place, "'cells' needs one to three whole numbers");
    double count = sites;
    for (size_t k = 0; k < 3; k++) {
        particles->cells[k] = cells->kind == VALUE_SCALAR && k && k < axes_of_one ? particles->cells[0] : 1;
        if (k < given && !read_integer(value_item(cells, k), "cells", (Range){1, LIMIT_PARTICLES},
                                       &particles->cells[k], error))
            return false;
        count *= (double)particles->cells[k];
    }
    return count <= LIMIT_PARTICLES ||
           fail_at(error, cells->place, "%g particles are more than the limit of %g", count, LIMIT_PARTICLES);
}

// The resolved input holds the whole path, so that it reruns from the run directory.
static void locate_file(FileInput *file, const char *input_path) {
    Value *path = value_find(file->given, "path");
    const char *slash = strrchr(input_path, '/');
    char *beside = text_format("%.*s%s", slash && *path->text != '/' ? (int)(slash + 1 - input_path) : 0,
                               input_path, path->text);
    bool overridden = path->place.line == 0;
    char *whole = realpath(overridden && access(beside, F_OK) != 0 ? path->text : beside, NULL);
    free(path->text);
    file->path = path->text = whole ? whole : text_copy(beside);
    path->quoted = true;
    free(beside);
}

static bool read_part_types(FileInput *file, Error *error) {
    if (file->types && (!value_item_count(file->types) || file->types->kind == VALUE_MAP))
        return fail_at(error, file->types->place, "'types' needs PartType numbers, such as [1, 4]");
    for (size_t i = 0; i < value_item_count(file->types); i++) {
        int64_t type;
        if (!read_integer(value_item(file->types, i), "types", (Range){0, MOST_PART_TYPES - 1}, &type, error))
            return false;
        file->part_types |= 1U << type;
    }
    return true;
}

static bool check_source_is_flat(const ParticlesInput *particles, Error *error) {
    if (particles->plummer)
        return fail_at(error, particles->plummer->key_place, "a Plummer sphere needs dimensions: 3");
    if (particles->lattice.given && particles->lattice.kind != LATTICE_SC)
        return fail_at(error, value_place_of(particles->lattice.given, "kind"),
                       "with dimensions: 2 a lattice needs kind: sc, which is then square");
    return true;
}

static bool read_particles(Input *input, const char *input_path, Error *error) {
    ParticlesInput *particles = &input->particles;
    const LatticeInput *lattice = &particles->lattice;
    if (!!particles->list + !!particles->file.given + !!lattice->given + !!particles->plummer +
            !!particles->sheet.given !=
        1)
        return fail_at(error, particles->given->place,
                       "particles needs exactly one of list, file, lattice, plummer and sheet");
    if (input->dimensions == 2 && !check_source_is_flat(particles, error))
        return false;
    if (particles->list)
        return read_rows(particles, error);
    if (particles->plummer)
        return read_spheres(particles, error);
    if (particles->sheet.given)
        return read_cells(particles, particles->sheet.cells, 1, 1, error);
    if (lattice->given && isnan(lattice->density) == isnan(lattice->spacing))
        return fail_at(error, lattice->given->place, "lattice needs either 'density' or 'spacing'");
    if (lattice->chain_length > 1 && lattice->kind != LATTICE_SC)
        return fail_at(error, value_place_of(lattice->given, "chain_length"),
                       "chains need a lattice of kind: sc");
    if (particles->file.given) {
        locate_file(&particles->file, input_path);
        return read_part_types(&particles->file, error);
    }
    return !lattice->given || read_cells(particles, lattice->cells, (size_t)input->dimensions,
                                         lattice_sites_per_cell(lattice->kind), error);
}

static bool read_equations(const Input *input, Error *error) {
    static const char *const for_particles[] = {"particles", "forces", "box", "thermostat", "minimise"};
    for (size_t i = 0; i < COUNT_OF(for_particles); i++)
        if (value_find(input->root, for_particles[i]))
            return fail_at(error, value_find(input->root, for_particles[i])->key_place,
                           "'%s' cannot be used with 'equations'", for_particles[i]);
    if (input->dimensions != 3)
        return fail_at(error, value_place_of(input->root, "dimensions"),
                       "'dimensions' cannot be used with 'equations'");
    if (input->output.shadow_energy || input->output.orbits)
        return fail_at(error, input->output.given->place,
                       "shadow_energy and orbits need particles, not equations");
    if (input->equations->kind != VALUE_MAP || !input->equations->children.count)
        return fail_at(error, input->equations->place,
                       "'equations' needs variables, as in {y: {initial: 1, derivative: \"-y\"}}");
    return true;
}

// Reading them fills in their defaults. Each simulation then reads its own again.
static bool check_parts(const Input *input, Error *error) {
    ForceSet forces = {0};
    Integrator integrator = {0};
    Thermostat thermostat = {0};
    bool ok = force_set_read(&forces, input->forces, error) &&
              integrator_read(&integrator, input->integrator, error) &&
              thermostat_read(&thermostat, input->thermostat, error);
    force_set_destroy(&forces);
    integrator_destroy(&integrator);
    return ok;
}

static void expand_shorthands(Value *root) {
    Value *file = value_find(value_find(root, "particles"), "file"), *minimise = value_find(root, "minimise");
    if (file && file->kind == VALUE_SCALAR) {
        Value *path = value_copy(file);
        value_reset(file, VALUE_MAP);
        value_put(file, "path", path);
    }
    if (minimise && minimise->kind == VALUE_SCALAR && text_equal(minimise->text, "true"))
        value_reset(minimise, VALUE_MAP);
    else if (minimise && minimise->kind == VALUE_SCALAR && text_equal(minimise->text, "false"))
        value_remove(root, "minimise");
}

static const char *keep_label(Input *input, char *label) {
    LIST_PUSH(input->labels, label);
    return label;
}

bool input_parse(Input *input, const char *text, const char *path, const char *const *overrides,
                 size_t override_count, Error *error) {
    Value *root = input->root = yaml_to_value(text, keep_label(input, text_copy(path)), error);
    if (!root)
        return false;
    if (root->kind != VALUE_MAP)
        return fail_at(error, root->place,
                       "an input needs keys such as 'particles', 'forces' and 'time', and this %s",
                       root->kind == VALUE_EMPTY ? "one is empty" : "one has none");
    expand_shorthands(root);
    for (size_t i = 0; i < override_count; i++) {
        if (!input_override(root, overrides[i], keep_label(input, text_format("--set %.100s", overrides[i])),
                            error))
            return false;
        expand_shorthands(root);
    }
    if (!options_read(input_options, root, input, "the input", error) ||
        !constants_read(input->constants, &input->constant_values, error))
        return false;
    if (!input->equations && !input->particles.given)
        return fail_at(error, root->place, "the input needs 'particles' or 'equations'");
    return (input->equations ? read_equations(input, error) : read_particles(input, path, error)) &&
           check_parts(input, error) && schedule_read(&input->time, &input->constant_values, error);
}

static char *read_text(const char *path, Error *error) {
    Lines lines;
    Text text = {0};
    text_append(&text, "%s", "");
    if (lines_open(&lines, path, error))
        for (const char *line; text.length <= LIMIT_INPUT_BYTES && (line = lines_next(&lines, error));)
            text_append(&text, "%s\n", line);
    if (text.length > LIMIT_INPUT_BYTES)
        error_set_at(error, lines_place(&lines),
                     "the input is larger than the limit of %d MB; put particles in a file",
                     LIMIT_INPUT_BYTES >> 20);
    lines_close(&lines);
    return text.characters;
}

bool input_load(Input *input, const Comm *comm, const char *path, const char *const *overrides,
                size_t override_count, Error *error) {
    char *text = comm->rank == 0 ? read_text(path, error) : NULL;
    if (comm_agree(comm, error)) {
        comm_broadcast_string(comm, &text);
        input_parse(input, text, path, overrides, override_count, error);
    }
    free(text);
    return comm_agree(comm, error);
}

void input_destroy(Input *input) {
    value_destroy(input->root);
    schedule_destroy(&input->time);
    free(input->particles.rows.items);
    free(input->particles.spheres.items);
    free(input->constant_values.items);
    for (size_t i = 0; i < input->labels.count; i++)
        free(input->labels.items[i]);
    free(input->labels.items);
}

// A number is an id, since a file's names are often the numbers of some other catalogue.
static bool find_named_in_file(const Particles *particles, const char *word, Place place, int64_t *id,
                               Error *error) {
    if (text_to_integer(word, id) && *id >= 0)
        return true;
    int64_t matches = names_find(particles, word, id);
    if (matches > 1)
        return fail_at(error, place, "several particles are named '%.60s'; use an id", word);
    return matches ||
           fail_at(error, place,
                   "no particle in particles.file is named '%.60s'; check its letter case, or use an id", word);
}

bool input_find_particle(const Input *input, const Particles *particles, const char *word, Place place,
                         int64_t *id, Error *error) {
    if (input->particles.file.given)
        return find_named_in_file(particles, word, place, id, error);
    Suggestion suggestion = {word};
    int matches = 0;
    for (size_t i = 0; i < input->particles.rows.count; i++) {
        const char *name = input->particles.rows.items[i].name;
        if (name && text_equal(name, word)) {
            *id = (int64_t)i + 1;
            matches++;
        }
    }
    if (matches > 1)
        return fail_at(error, place, "several particles are named '%.60s'; use an id", word);
    if (matches || (text_to_integer(word, id) && *id >= 0))
        return true;
    for (size_t i = 0; i < input->particles.rows.count; i++)
        if (input->particles.rows.items[i].name)
            suggestion_offer(&suggestion, input->particles.rows.items[i].name);
    return fail_at(error, place, "no particle in particles.list is named '%.60s'; %s", word,
                   suggestion.nearest ? suggestion_advice(&suggestion) : "use an id");
}
