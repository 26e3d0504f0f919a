// LAMMPS data files, as written by write_data and by the many tools that prepare them.
#include "core/id_map.h"
#include "core/limits.h"
#include "io/readers/format.h"
#include "io/readers/lammps_style.h"
#include "io/readers/molecular/lammps_topology.h"
#include "io/readers/species.h"

#include <inttypes.h>

typedef struct {
    Intake *intake;
    Outline outline;
    AtomColumns columns;
    size_t row_width; // with any image flags
    Species labels;
    double masses[LIMIT_TYPES + 1]; // by type
    bool has_mass[LIMIT_TYPES + 1];
    bool any_charge, dropped_images[3];
    IdMap owned;        // this rank's atoms
    bool *has_velocity; // likewise
    Conversion to;      // if the charges are wanted
    LammpsAtoms all;    // if the force field is
} DataFile;

static Place place_of_row(const Words *row) {
    return row->items[0].place;
}

static bool check_width(const Words *row, size_t width, const char *columns, Error *error) {
    if (row->count != width)
        return fail_at(error, place_of_row(row), "the row has %zu columns; it needs %zu: %s", row->count, width,
                       columns);
    return true;
}

static bool read_type(const DataFile *data, Word word, int *type, Error *error) {
    int64_t number = data->outline.sections[SECTION_LABELS].rows ? species_find(&data->labels, word.text) : 0;
    if (!number && !word_to_integer(word, "the atom type", 1, data->outline.atom_types, &number, error))
        return false;
    *type = (int)number;
    return true;
}

// As in LAMMPS, letter case tells labels apart.
static bool read_label(void *context, const Words *row, Error *error) {
    DataFile *data = context;
    int type;
    if (!check_width(row, 2, "type label", error) || !read_type(data, row->items[0], &type, error))
        return false;
    Word label = row->items[1];
    if (spells_integer(label.text))
        return fail_at(error, label.place, "the label %.60s is a number; begin it with a letter", label.text);
    if ((size_t)type != data->labels.names.count + 1 || species_find(&data->labels, label.text))
        return fail_at(error, place_of_row(row), "list the labels in order of type, each once");
    species_describe(&data->labels, type, label.text);
    return true;
}

// ASE, OVITO and VMD write a type's name as a comment of one word after its mass.
static void name_from_comment(DataFile *data, int type, const Words *row) {
    if (!row->comment || data->outline.sections[SECTION_LABELS].rows)
        return;
    Words comment = {0};
    words_split(&comment, row->comment, place_of_row(row));
    if (comment.count == 1 && !spells_integer(comment.items->text))
        species_describe(&data->labels, type, comment.items->text);
    free(comment.items);
}

static bool read_mass(void *context, const Words *row, Error *error) {
    DataFile *data = context;
    int type;
    if (!check_width(row, 2, "type mass", error) || !read_type(data, row->items[0], &type, error))
        return false;
    if (data->has_mass[type])
        return fail_at(error, place_of_row(row), "type %d already has a mass; list each type once", type);
    data->has_mass[type] = true;
    name_from_comment(data, type, row);
    return word_to_mass(row->items[1], &data->masses[type], error);
}

static bool check_atom_width(DataFile *data, const Words *row, Error *error) {
    size_t width = data->columns.width;
    if (!atom_width_fits(data->columns, row->count))
        return fail_at(
            error, place_of_row(row),
            "the row has %zu columns, but atom style %s has %zu, or %zu with image flags; check the row "
            "and `atom_style`",
            row->count, atom_style_names[data->columns.style], width, width + IMAGE_FLAGS);
    if (!data->row_width)
        data->row_width = row->count;
    if (row->count != data->row_width)
        return fail_at(error, place_of_row(row), "image flags must be on all rows of Atoms, or on none");
    return true;
}

// LAMMPS resets the flags along an axis that is not periodic.
static bool unwrap(DataFile *data, const Word *flags, Vec3 *position, Error *error) {
    for (int k = 0; k < 3; k++) {
        int64_t image;
        if (!word_to_integer(flags[k], "the image flag", INT32_MIN, INT32_MAX, &image, error))
            return false;
        if (data->intake->file->open_axes[k])
            data->dropped_images[k] |= image != 0;
        else
            *position = vec3_add_scaled(*position, (double)image, box_edges(&data->outline.box).rows[k]);
    }
    return true;
}

static bool read_charge(DataFile *data, Word word, double *charge, Error *error) {
    if (!word_to_real(word, "the charge", charge, error))
        return false;
    data->any_charge |= *charge != 0;
    *charge *= data->to.charge;
    return true;
}

static bool read_atom(void *context, const Words *row, Error *error) {
    DataFile *data = context;
    AtomColumns columns = data->columns;
    const Word *words = row->items;
    Particle atom = {0};
    if (!check_atom_width(data, row, error))
        return false;
    if (!word_to_id(words[0], &atom.id, error))
        return false;
    if (columns.molecule && !word_to_molecule(words[columns.molecule], &atom.molecule, error))
        return false;
    if (!read_type(data, words[columns.type], &atom.type, error))
        return false;
    if (columns.charge && !read_charge(data, words[columns.charge], &atom.charge, error))
        return false;
    if (!words_to_vector(&words[columns.position], "the position", &atom.position, error))
        return false;
    bool has_image_flags = row->count > columns.width;
    if (has_image_flags && !unwrap(data, &words[columns.width], &atom.position, error))
        return false;
    atom.mass = data->has_mass[atom.type] ? data->masses[atom.type] : 1;
    if (data->outline.is_force_field) {
        LIST_PUSH(data->all.ids, atom.id);
        LIST_PUSH(data->all.blueprint.atoms, (BlueprintAtom){.mass = atom.mass});
    }
    return intake_offer(data->intake, atom, false, place_of_row(row), error);
}

// Only the rank that owns an id can tell whether it exists. The others get ID_ABSENT.
static bool find_atom(const DataFile *data, Word word, int64_t *id, uint32_t *index, Error *error) {
    if (!word_to_id(word, id, error))
        return false;
    *index = id_map_find(&data->owned, *id);
    if (*index == ID_ABSENT && intake_owns(data->intake, *id))
        return fail_at(error, word.place, "no row of Atoms has the id %" PRId64, *id);
    return true;
}

static bool read_velocity(void *context, const Words *row, Error *error) {
    DataFile *data = context;
    int64_t id;
    uint32_t index;
    Vec3 velocity;
    if (!check_width(row, 4, "id vx vy vz (the atom styles with more, such as sphere, are not supported)",
                     error))
        return false;
    if (!find_atom(data, row->items[0], &id, &index, error))
        return false;
    if (!words_to_vector(&row->items[1], "the velocity", &velocity, error))
        return false;
    if (index == ID_ABSENT)
        return true;
    if (data->has_velocity[index])
        return fail_at(error, place_of_row(row), "atom %" PRId64 " already has a velocity; list each once", id);
    data->has_velocity[index] = true;
    data->intake->particles->velocity->vectors[index] = velocity;
    return true;
}

static bool read_bond(void *context, const Words *row, Error *error) {
    DataFile *data = context;
    Bond bond;
    uint32_t index;
    if (!check_width(row, 4, "id type atom atom", error))
        return false;
    if (!find_atom(data, row->items[2], &bond.a, &index, error))
        return false;
    if (!find_atom(data, row->items[3], &bond.b, &index, error))
        return false;
    if (bond.a == bond.b)
        return fail_at(error, row->items[3].place, "the bond joins atom %" PRId64 " to itself", bond.a);
    if (intake_owns(data->intake, bond.a))
        LIST_PUSH(data->intake->extras->bonds, bond);
    return true;
}

static void note_assumptions(const DataFile *data, const Units *units) {
    const Outline *outline = &data->outline;
    Text unused = {0};
    const bool keeps_charges = data->intake->particles->charge;
    if (data->any_charge && !keeps_charges)
        unused_add(&unused, "charges");
    if (data->columns.molecule && !keeps_charges)
        unused_add(&unused, "molecule ids");
    if (outline->bonds && outline->bond_types > 1 && !outline->is_force_field)
        unused_add(&unused, "bond types (all bonds are alike)");
    intake_note_unused(data->intake, &unused);
    for (int k = 0; k < 3; k++)
        if (data->dropped_images[k])
            intake_note(data->intake, "image flags along %c are ignored, as in LAMMPS, since that axis is open",
                        "xyz"[k]);
    if (!outline->sections[SECTION_MASSES].rows && !intake_leave_masses(data->intake))
        intake_note(data->intake, "the file has no Masses, so each is 1");
    if (stated_nothing(&outline->units.of[MEASURE_LENGTH], data->intake))
        intake_note(data->intake, "the title states no units; they are taken to be %s", units->name);
}

static bool read_sections(DataFile *data, Lines *lines, Error *error) {
    const Section *sections = data->outline.sections;
    if (!section_read(&sections[SECTION_LABELS], lines, read_label, data, error))
        return false;
    if (!section_read(&sections[SECTION_MASSES], lines, read_mass, data, error))
        return false;
    if (!section_read(&sections[SECTION_ATOMS], lines, read_atom, data, error))
        return false;
    if (!intake_ids_differ(data->intake, lines->path, error))
        return false;
    const Particles *particles = data->intake->particles;
    data->owned = id_map_create(particles->id->int64s, particles->store.count);
    data->has_velocity = NEW(bool, particles->store.count);
    return section_read(&sections[SECTION_VELOCITIES], lines, read_velocity, data, error) &&
           section_read(&sections[SECTION_BONDS], lines, read_bond, data, error);
}

static bool read_data_file(DataFile *data, Lines *lines, Error *error) {
    Intake *intake = data->intake;
    Outline *outline = &data->outline;
    if (!lammps_outline_read(outline, lines, intake, error))
        return false;
    if (!lammps_style_choose(intake->file->atom_style, outline, lines, &data->columns, intake, error))
        return false;
    if (!lammps_outline_check_surplus(outline, error))
        return false;
    if (intake->particles->charge && !intake->file->has_topology &&
        !lammps_conversion(outline, intake, &data->to, error))
        return false;
    if (!read_sections(data, lines, error))
        return false;
    if (outline->is_force_field && !lammps_topology_read(outline, lines, &data->all, intake, error))
        return false;
    intake->particles->box = outline->box;
    species_finish(&data->labels, intake);
    note_assumptions(data, intake->file->units);
    intake->masses_assumed = !outline->sections[SECTION_MASSES].rows;
    if (outline->sections[SECTION_VELOCITIES].rows)
        stated_accept_implied_speed(&outline->units);
    return stated_convert(&outline->units, intake, error);
}

static bool lammps_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    DataFile data = {.intake = intake};
    bool ok = frame_is_only(file, error) && read_data_file(&data, lines, error);
    species_destroy(&data.labels);
    id_map_destroy(&data.owned);
    free(data.has_velocity);
    lammps_atoms_destroy(&data.all);
    return ok;
}

static bool has_header_keyword(Lines *lines) {
    Words words = {0};
    bool found = false;
    for (int i = 0; i < LINES_OF_EVIDENCE; i++) {
        if (!words_next(&words, lines, COMMENTS_ANYWHERE, &(Error){0}))
            break;
        found |= words_match(&words, 1, "atom types") || words_match(&words, 2, "xlo xhi");
    }
    free(words.items);
    return found;
}

const FileFormat lammps_format = {
    .name = "lammps",
    .help = "A LAMMPS data file",
    .recognises_text = has_header_keyword,
    .read_text = lammps_read,
};
