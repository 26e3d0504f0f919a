#include "simulation/populate.h"

#include "core/limits.h"
#include "io/files.h"
#include "simulation/plane.h"

#include <inttypes.h>

static double number_or(const Value *value, double fallback) {
    double number;
    return value && text_to_real(value->text, &number) ? number : fallback;
}

// Several `gravity` forces add up. Without any, the units' own constant still places orbits.
static double gravitational_constant(const Input *input) {
    Value *entry = value_find(input->forces, "gravity");
    double of_units = units_of(input->units)->gravity, sum = 0;
    for (size_t i = 0; i < value_item_count(entry); i++)
        sum += number_or(value_find(value_item(entry, i), "G"), of_units);
    return value_item_count(entry) ? sum : of_units;
}

static const Value *heaviest_point_mass(const Input *input) {
    Value *entry = value_find(input->forces, "point_mass"), *heaviest = NULL;
    for (size_t i = 0; i < value_item_count(entry); i++)
        if (number_or(value_find(value_item(entry, i), "gm"), 0) > number_or(value_find(heaviest, "gm"), 0))
            heaviest = value_item(entry, i);
    return heaviest;
}

// Elements are relative to the central body, with mu = G (M + m), or G M if that body is pinned.
static bool place_in_orbit(const Input *input, Particle *bodies, size_t i, Error *error) {
    const OrbitInput *orbit = &input->particles.rows.items[i].orbit;
    const Value *point_mass = heaviest_point_mass(input);
    Place place = value_place_of(orbit->given, "about");
    Particle centre = {0};
    double mu;
    if (!orbit->about && point_mass) {
        mu = number_or(value_find(point_mass, "gm"), 1);
        for (size_t k = 0; k < 3; k++)
            centre.position.at[k] = number_or(value_item(value_find(point_mass, "centre"), k), 0);
    } else {
        int64_t id = 1;
        for (size_t j = 0; j < i && !orbit->about; j++)
            id = bodies[j].mass > bodies[id - 1].mass ? (int64_t)j + 1 : id;
        if (orbit->about && !input_find_particle(input, NULL, orbit->about, place, &id, error))
            return false;
        if (id < 1 || id > (int64_t)i)
            return fail_at(error, place,
                           "an orbit must be about a body earlier in the list, or about a point_mass");
        centre = bodies[id - 1];
        mu = gravitational_constant(input) *
             (centre.mass + (input->particles.rows.items[id - 1].pinned ? 0 : bodies[i].mass));
    }
    const double degree = M_PI / 180;
    orbit_to_state((OrbitalElements){.a = orbit->a,
                                     .e = orbit->e,
                                     .inclination = orbit->inclination_deg * degree,
                                     .node = orbit->node_deg * degree,
                                     .periapsis = orbit->periapsis_deg * degree,
                                     .mean_anomaly = orbit->mean_anomaly_deg * degree},
                   mu, &bodies[i].position, &bodies[i].velocity);
    bodies[i].position = vec3_add(bodies[i].position, centre.position);
    bodies[i].velocity = vec3_add(bodies[i].velocity, centre.velocity);
    return true;
}

static bool add_listed(Particles *particles, const Input *input, NameList *names, Error *error) {
    const RowInput *rows = input->particles.rows.items;
    size_t count = input->particles.rows.count;
    Particle *bodies = NEW(Particle, count);
    for (size_t i = 0; i < count && !error->status; i++) {
        bodies[i] =
            (Particle){(int64_t)i + 1, (int)rows[i].type, rows[i].mass, rows[i].position, rows[i].velocity};
        if (rows[i].orbit.given)
            place_in_orbit(input, bodies, i, error);
        if (rows[i].pinned) {
            bodies[i].velocity = vec3(0, 0, 0); // before any later body is put in orbit about it
            particles_allow_pins(particles);
        }
    }
    FOR_EACH_OWN_INDEX (i, particles->comm, error->status ? 0 : (int64_t)count) {
        size_t added = particles_add(particles, bodies[i]);
        if (rows[i].pinned)
            particles->pinned->int32s[added] = 1;
        if (rows[i].name)
            name_list_add(names, added, rows[i].name);
    }
    free(bodies);
    return !error->status;
}

static bool add_lattice(Particles *particles, const Input *input, BondList *bonds, Error *error) {
    const LatticeInput *given = &input->particles.lattice;
    const int64_t *cells = input->particles.cells;
    double fractions[LIMIT_TYPES], total = 0;
    size_t types = value_item_count(given->fractions);
    if (types > LIMIT_TYPES)
        return fail_at(error, given->fractions->place, "there are more types than the limit of %d",
                       LIMIT_TYPES);
    for (size_t t = 0; t < types; total += fractions[t++])
        if (!read_real(value_item(given->fractions, t), "fractions", (Range){0, 1e15}, &fractions[t], error))
            return false;
    if (given->fractions && total == 0)
        return fail_at(error, given->fractions->place,
                       "'fractions' needs a share for each type, such as [0.8, 0.2]");
    double spacing = given->spacing;
    if (isnan(spacing)) {
        double cell_measure = lattice_sites_per_cell(given->kind) / given->density;
        spacing = input->dimensions == 2 ? sqrt(cell_measure) : cbrt(cell_measure);
    }
    generate_lattice(particles,
                     &(Lattice){.kind = given->kind,
                                .cells = {cells[0], cells[1], cells[2]},
                                .spacing = spacing,
                                .mass = given->mass,
                                .fractions = fractions,
                                .type_count = (int)types},
                     input->seed);
    if (given->chain_length > 1)
        generate_chains(particles->comm, cells, given->chain_length, bonds);
    return true;
}

static void add_spheres(Particles *particles, const Input *input) {
    int64_t first_id = 1;
    for (size_t s = 0; s < input->particles.spheres.count; s++) {
        const PlummerInput *given = &input->particles.spheres.items[s];
        Particle whole = {first_id, (int)s + 1, given->mass / gravitational_constant(input), given->centre,
                          given->velocity};
        generate_plummer(particles, (Plummer){whole, given->n, given->mass, given->radius}, input->seed);
        first_id += given->n;
    }
}

typedef LIST(int64_t) Ids;

// The edge and the corners are those of the first row.
static bool list_pins(const Input *input, Ids *ids, Error *error) {
    Value *pin = input->particles.sheet.pin;
    const int64_t *cells = input->particles.cells, count = cells[0] * cells[1] * cells[2],
                  row = cells[0] > 1 ? cells[0] : count;
    if (pin->kind != VALUE_SCALAR || !formula_is_name(pin->text)) {
        for (size_t i = 0; i < value_item_count(pin); i++) {
            LIST_PUSH(*ids, 0);
            if (!read_integer(value_item(pin, i), "pin", (Range){1, (double)count}, &ids->items[i], error))
                return false;
        }
    } else if (text_equal(pin->text, "first")) {
        LIST_PUSH(*ids, 1);
    } else if (text_equal(pin->text, "ends") || text_equal(pin->text, "corners")) {
        LIST_PUSH(*ids, 1);
        LIST_PUSH(*ids, text_equal(pin->text, "ends") ? count : row);
    } else if (text_equal(pin->text, "edge")) {
        for (int64_t id = 1; id <= cells[0]; id++)
            LIST_PUSH(*ids, id);
    } else if (!text_equal(pin->text, "none")) {
        return fail_at(error, pin->place,
                       "'pin' is a list of ids, or one of none, first, ends, corners and edge");
    }
    return true;
}

static bool add_sheet(Particles *particles, const Input *input, BondList *bonds, Error *error) {
    const SheetInput *sheet = &input->particles.sheet;
    Ids pins = {0};
    bool ok = list_pins(input, &pins, error);
    if (ok && pins.count)
        particles_allow_pins(particles);
    generate_sheet(particles, input->particles.cells, sheet->spacing, sheet->mass, bonds);
    for (size_t p = 0; ok && p < pins.count && particles->fields.count; p++) {
        size_t i = (size_t)(pins.items[p] - particles->id->int64s[0]); // this rank's ids are consecutive
        if (i < particles->fields.count)
            particles->pinned->int32s[i] = 1;
    }
    free(pins.items);
    return ok;
}

static bool set_box(Box *box, const Input *input, Error *error) {
    const BoxInput *given = &input->box;
    const size_t axes = (size_t)input->dimensions;
    if (value_find(given->given, "size"))
        box->size = given->size;
    if (value_find(given->given, "origin"))
        box->origin = given->origin;
    size_t flags = value_item_count(given->periodic);
    if (given->periodic && flags != 1 && flags != 3 && flags != axes)
        return fail_at(error, given->periodic->place, "'periodic' needs one flag, or %s",
                       axes == 2 ? "two" : "three");
    for (size_t k = 0; k < axes; k++) {
        box->periodic[k] = true;
        if (flags && !read_flag(value_item(given->periodic, k % flags), "periodic", &box->periodic[k], error))
            return false;
        if (box->periodic[k] && box->size.at[k] == 0 && (flags > 1 || k == 0))
            return fail_at(error, given->given->place,
                           "the box is periodic along %c, and so needs a 'size' there", "xyz"[k]);
        box->periodic[k] &= box->size.at[k] > 0; // a size of two numbers is a plane
    }
    return true;
}

// Where neither the input nor the file says whether it is periodic.
static bool gravity_opens_box(const Input *input) {
    return !input->box.given && value_item_count(value_find(input->forces, "gravity"));
}

static bool add_from_file(Particles *particles, const Input *input, FileExtras *extras, Error *error) {
    const FileInput *given = &input->particles.file;
    if (!file_exists(given->path))
        return fail_at(error, value_place_of(given->given, "path"),
                       "there is no file %s; paths are relative to the input", given->path);
    ParticleFile file = {.path = given->path,
                         .format = given->format,
                         .atom_style = given->atom_style,
                         .frame = value_find(given->given, "frame") ? given->frame : FRAME_DEFAULT,
                         .units = units_of(input->units),
                         .numbers_in = value_find(given->given, "units") ? units_of(given->units) : NULL,
                         .part_types = given->part_types};
    Box periodic = {.size = vec3(1, 1, 1), .periodic = {true, true, input->dimensions == 3}};
    if (input->box.given && !set_box(&periodic, input, error))
        return false;
    for (int k = 0; k < 3; k++)
        file.open_axes[k] = !periodic.periodic[k] || gravity_opens_box(input);
    return particle_file_read(&file, particles, extras, error);
}

static bool add_from_source(Particles *particles, const Input *input, FileExtras *extras, Error *error) {
    const ParticlesInput *source = &input->particles;
    extras->periodicity_stated = !source->file.given;
    if (source->list)
        return add_listed(particles, input, &extras->names, error);
    if (source->lattice.given)
        return add_lattice(particles, input, &extras->bonds, error);
    if (source->sheet.given)
        return add_sheet(particles, input, &extras->bonds, error);
    if (source->plummer) {
        add_spheres(particles, input);
        return true;
    }
    return add_from_file(particles, input, extras, error);
}

static bool add_listed_bonds(const Particles *particles, const Input *input, BondList *bonds, Error *error) {
    Value *list = input->particles.bonds;
    for (size_t b = 0; b < value_item_count(list); b++) {
        Value *pair = value_item(list, b);
        int64_t ids[2];
        for (size_t end = 0; end < 2; end++) {
            if (value_item_count(pair) != 2 || value_item(pair, end)->kind != VALUE_SCALAR)
                return fail_at(error, pair->place, "'bonds' needs pairs of ids, such as [[1, 2], [2, 3]]");
            if (!input_find_particle(input, particles, value_item(pair, end)->text,
                                     value_item(pair, end)->place, &ids[end], error))
                return false;
        }
        if (particles->comm->rank == 0)
            LIST_PUSH(*bonds, (Bond){ids[0], ids[1]});
    }
    return true;
}

static void install_names(Particles *particles, const NameList *names, Text *notes) {
    names_install(particles, names);
    if (comm_total(particles->comm, names->any_cut))
        text_append(notes, "names are cut to %d bytes\n", LONGEST_NAME);
}

static bool check_ids(Particles *particles, Place place, Error *error) {
    particles_sort_by_id(particles);
    const int64_t *ids = particles->id->int64s;
    for (size_t i = 1; i < particles->fields.count; i++)
        if (ids[i] == ids[i - 1])
            error_set_at(error, place, "two particles have the id %" PRId64, ids[i]);
    if (!comm_total(particles->comm, (int64_t)particles->fields.count))
        error_set_at(error, place, "there are no particles");
    return comm_agree(particles->comm, error);
}

static void stop_pinned(Particles *particles) {
    for (size_t i = 0; i < particles->fields.count; i++)
        if (particles_is_pinned(particles, i))
            particles->velocity->vectors[i] = vec3(0, 0, 0);
}

bool populate_draw_velocities(Particles *particles, const Input *input, bool conserves_momentum, Error *error) {
    const Units *units = units_of(input->units);
    if (isnan(input->particles.temperature))
        return true;
    if (particles->massless)
        return fail_at(error, value_place_of(input->particles.given, "temperature"),
                       "massless particles cannot have a temperature");
    generate_velocities(particles, input->particles.temperature * units->boltzmann * units->energy,
                        conserves_momentum, input->seed);
    return true;
}

// What a checkpoint must hold besides the fields. It is stored as it lies, so new members go at the end.
typedef struct {
    Vec3 origin, size, periodic;
    double file_checksum; // its leading 52 bits, or zero for none to compare with
} Setting;

static Setting *setting_of(Particles *particles) {
    return (Setting *)fields_require_scalars(&particles->fields, "setting", sizeof(Setting) / sizeof(double));
}

// Zero without a file that can be read.
static double checksum_of_file(const Comm *comm, const Input *input) {
    uint64_t checksum;
    return input->particles.file.given && file_checksum(comm, input->particles.file.path, 0, &checksum)
               ? (double)(checksum >> 12)
               : 0;
}

bool populate(Particles *particles, const Input *input, Text *notes, Error *error) {
    const Comm *comm = particles->comm;
    const ParticlesInput *source = &input->particles;
    Box *box = &particles->box;
    FileExtras extras = {0};
    particles_attach(particles);
    add_from_source(particles, input, &extras, error);
    text_append(notes, "%s", text_view(&extras.notes));
    if (comm_agree(comm, error)) {
        install_names(particles, &extras.names, notes);
        if (!input->box.given || set_box(box, input, error))
            add_listed_bonds(particles, input, &extras.bonds, error);
    }
    if (gravity_opens_box(input) && !extras.periodicity_stated && box_any_periodic(box)) {
        *box = (Box){box->origin, box->size};
        text_append(notes, "the file's box is taken as open, since gravity is on\n");
    }
    Place place = source->bonds        ? source->bonds->place
                  : source->file.given ? (Place){source->file.path}
                                       : source->given->place;
    bool ok = comm_agree(comm, error) &&
              (!source->file.given || check_ids(particles, (Place){source->file.path}, error)) &&
              (input->dimensions == 3 ||
               plane_confine(particles, value_place_of(input->root, "dimensions"), error)) &&
              bonds_install(particles, &extras.bonds, place, error);
    file_extras_destroy(&extras);
    if (!ok)
        return false;
    particles_survey(particles);
    *setting_of(particles) =
        (Setting){box->origin, box->size, vec3(box->periodic[0], box->periodic[1], box->periodic[2]),
                  checksum_of_file(comm, input)};
    stop_pinned(particles);
    return true;
}

bool populate_has_lost_file(Particles *particles, const Input *input) {
    if (!input->particles.file.given || !comm_total(particles->comm, !file_exists(input->particles.file.path)))
        return false;
    setting_of(particles)->file_checksum = 0;
    return true;
}

bool populate_from_checkpoint(Particles *particles, const Input *input, Error *error) {
    particles_attach(particles);
    particles_survey(particles);
    const Setting *setting = setting_of(particles);
    particles->box = (Box){setting->origin,
                           setting->size,
                           {setting->periodic.x != 0, setting->periodic.y != 0, setting->periodic.z != 0},
                           input->dimensions == 2};
    double checksum = checksum_of_file(particles->comm, input);
    return checksum == 0 || setting->file_checksum == 0 || checksum == setting->file_checksum ||
           fail_at(error, value_place_of(input->particles.file.given, "path"),
                   "particles.file has other contents than in the run that is being continued; restore it, "
                   "start again "
                   "with --fresh, or choose another directory with -o");
}

double populate_expected_count(const Input *input) {
    const ParticlesInput *source = &input->particles;
    double cells = (double)source->cells[0] * (double)source->cells[1] * (double)source->cells[2];
    double count = source->lattice.given ? cells * lattice_sites_per_cell(source->lattice.kind) : cells;
    for (size_t s = 0; s < source->spheres.count; s++)
        count += (double)source->spheres.items[s].n;
    return count;
}
