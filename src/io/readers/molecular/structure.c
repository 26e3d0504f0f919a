#include "io/readers/molecular/structure.h"

#include "core/ascii.h"
#include "core/elements.h"

#include <string.h>

Column column_at(const char *line, Place place, size_t first, size_t width) {
    Column column = {.place = place};
    column.place.column = (long)first + 1;
    size_t end = strnlen(line, first + (width < WIDEST_COLUMN ? width : WIDEST_COLUMN));
    while (first < end && ascii_is_space(line[first]))
        first++;
    while (first < end && ascii_is_space(line[end - 1]))
        end--;
    if (first < end)
        memcpy(column.text, line + first, end - first);
    return column;
}

bool columns_to_vector(const char *line, Place place, size_t first, size_t width, const char *what,
                       Vec3 *vector, Error *error) {
    if (strlen(line) < first + 3 * width)
        return fail_at(error, place,
                       "the line ends within %s, which takes columns %zu to %zu; the file may be cut short",
                       what, first + 1, first + 3 * width);
    for (size_t k = 0; k < 3; k++) {
        Column column = column_at(line, place, first + k * width, width);
        if (!word_to_real(column_word(&column), what, &vector->at[k], error))
            return false;
    }
    return true;
}

static double cosine_of(double degrees) {
    return degrees == 90 ? 0 : cos(degrees * M_PI / 180);
}

bool box_from_cell(Box *box, Vec3 lengths, Vec3 angles, Place place, Error *error) {
    const double gamma = cosine_of(angles.z), sine = sqrt(1 - gamma * gamma), x = cosine_of(angles.y),
                 y = (cosine_of(angles.x) - x * gamma) / sine;
    const Matrix edges = {.rows = {vec3(lengths.x, 0, 0), vec3_scale(lengths.y, vec3(gamma, sine, 0)),
                                   vec3_scale(lengths.z, vec3(x, y, sqrt(1 - x * x - y * y)))}};
    const bool are_angles = lesser(angles.x, lesser(angles.y, angles.z)) > 0 &&
                            greater(angles.x, greater(angles.y, angles.z)) < 180;
    if (!(are_angles && lengths.x > 0 && lengths.y > 0 && lengths.z > 0 && matrix_determinant(edges) > 0))
        return fail_at(error, place, "no cell has the sides %g, %g and %g and the angles %g, %g and %g",
                       lengths.x, lengths.y, lengths.z, angles.x, angles.y, angles.z);
    *box = (Box){.periodic = {true, true, true}};
    const char *fault = box_take_edges(box, edges);
    return !fault || fail_at(error, place, "the edges of the box %s", fault);
}

// In a molecule a name such as CA begins with its element. An ion has the name of its residue.
static const ChemicalElement *element_of(const StructureAtom *atom) {
    if (*atom->element)
        return element_labelled(atom->element);
    if (ascii_compare_caseless(atom->name, atom->residue_name) == 0 && element_labelled(atom->name))
        return element_labelled(atom->name);
    return element_labelled((char[]){atom_initial(atom->name), '\0'});
}

static bool identify(Structure *structure, StructureAtom *atom, Error *error) {
    Intake *intake = structure->intake;
    const Units *units = intake->file->units;
    const ChemicalElement *element = element_of(atom);
    if (!element)
        return fail_at(error, atom->place, "the atom '%.16s' is of no known element; give particles.topology",
                       atom->name);
    if (!*atom->element)
        intake_note(intake, "without a topology, each atom's element is taken from the start of its name");
    if (!intake_leave_masses(intake) && units->kilograms > 0)
        atom->particle.mass = element->daltons * units_of(UNITS_REAL)->kilograms / units->kilograms;
    return species_type(&structure->species, (Word){.text = (char *)element->symbol, .place = atom->place},
                        &atom->particle.type, intake, error);
}

bool structure_add(Structure *structure, StructureAtom atom, Error *error) {
    Intake *intake = structure->intake;
    atom.particle.type = 1;
    atom.particle.mass = 1;
    structure->moves |= vec3_dot(atom.particle.velocity, atom.particle.velocity) > 0;
    if (!intake->file->has_topology && !*atom.name)
        return fail_at(error, atom.place,
                       "these coordinates do not say what the atoms are; give particles.topology");
    if (!intake->file->has_topology && !identify(structure, &atom, error))
        return false;
    if (*atom.residue_name)
        particles_allow_residues(intake->particles);
    if (!intake_offer(intake, atom.particle, false, atom.place, error))
        return false;
    intake_name(intake, atom.particle.id, atom.name);
    if (*atom.residue_name && intake_owns(intake, atom.particle.id))
        particles_set_residue(intake->particles, intake->particles->store.count - 1, atom.residue,
                              atom.residue_name);
    return true;
}

bool structure_finish(Structure *structure, bool ok, double metres, double speed, const char *units,
                      Error *error) {
    Intake *intake = structure->intake;
    species_finish(&structure->species, intake);
    species_destroy(&structure->species);
    intake->masses_assumed = true;
    const StatedUnits stated = stated_as_system(
        (UnitSizes){.of = {[MEASURE_LENGTH] = metres, [MEASURE_SPEED] = structure->moves ? speed : 0}}, units,
        (Place){.file = intake->file->path});
    return ok && stated_convert(&stated, intake, error);
}
