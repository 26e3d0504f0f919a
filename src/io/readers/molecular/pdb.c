// The Protein Data Bank's format, version 3.3: its atoms, cell and models. Atoms are numbered by their order,
// as the file's own numbers overflow.
#include "io/readers/format.h"
#include "io/readers/molecular/structure.h"

#include <string.h>

// The first column of each, from 0.
enum {
    NAME = 12,
    LOCATION = 16,
    RESIDUE_NAME = 17,
    RESIDUE = 22,
    POSITION_X = 30,
    ELEMENT = 76,
    CELL_SIDES = 6,
    CELL_ANGLES = 33
};
enum { NAME_WIDTH = 4, POSITION_WIDTH = 8, SIDE_WIDTH = 9, ANGLE_WIDTH = 7 };

typedef struct {
    Structure structure;
    int64_t count, residue;
    Column last_residue;
    char location; // the first alternative that the present residue has
} Model;

static bool is_atom(const char *line) {
    return starts_with(line, "ATOM ") || starts_with(line, "HETATM");
}

// Large files go over to letters, or to stars; then the residues are counted on.
static void follow_residue(Model *model, const char *line, Place place) {
    const Column label = column_at(line, place, RESIDUE - 1, NAME_WIDTH + 2);
    if (text_equal(label.text, model->last_residue.text))
        return;
    model->last_residue = label;
    model->location = ' ';
    int64_t number;
    model->residue =
        text_to_integer(column_at(line, place, RESIDUE, NAME_WIDTH).text, &number) && llabs(number) < INT32_MAX
            ? number
            : model->residue + 1;
}

static bool read_atom(Model *model, const char *line, Place place, Error *error) {
    const Column name = column_at(line, place, NAME, NAME_WIDTH),
                 residue_name = column_at(line, place, RESIDUE_NAME, NAME_WIDTH),
                 element = column_at(line, place, ELEMENT, 2);
    StructureAtom atom = {.name = name.text,
                          .residue_name = residue_name.text,
                          .element = atom_initial(element.text) ? element.text : "",
                          .place = place};
    if (!columns_to_vector(line, place, POSITION_X, POSITION_WIDTH, "the position", &atom.particle.position,
                           error))
        return false;
    follow_residue(model, line, place);
    if (model->location == ' ')
        model->location = line[LOCATION];
    if (line[LOCATION] != ' ' && line[LOCATION] != model->location) {
        intake_note(model->structure.intake, "where an atom has alternative locations, the first is taken");
        return true;
    }
    atom.particle.id = ++model->count;
    atom.residue = model->residue;
    return structure_add(&model->structure, atom, error);
}

// A cell of 1 angstrom, or of none, stands for no cell.
static bool read_cell(const char *line, Place place, Box *box, Error *error) {
    Vec3 sides, angles;
    if (!columns_to_vector(line, place, CELL_SIDES, SIDE_WIDTH, "the cell", &sides, error) ||
        !columns_to_vector(line, place, CELL_ANGLES, ANGLE_WIDTH, "the cell's angles", &angles, error))
        return false;
    return (sides.x <= 1 && sides.y <= 1 && sides.z <= 1) || box_from_cell(box, sides, angles, place, error);
}

// Reads the wanted model, and the last cell up to it. Returns how many models there are, or one more than the
// wanted one's number if that has any after it.
static int64_t read_models(Model *model, Lines *lines, int64_t wanted, Error *error) {
    lines_return_to(lines, lines->start);
    int64_t finished = 0;
    bool has_atoms = false;
    for (const char *line; (line = lines_next(lines, error));) {
        if (is_atom(line) && finished > wanted)
            return finished + 1;
        if (is_atom(line) && finished == wanted)
            read_atom(model, line, lines_place(lines), error);
        if (starts_with(line, "CRYST1") && finished <= wanted)
            read_cell(line, lines_place(lines), &model->structure.intake->particles->box, error);
        const bool ends = starts_with(line, "END") || starts_with(line, "MODEL");
        finished += ends && has_atoms;
        has_atoms = is_atom(line) || (has_atoms && !ends);
    }
    return finished + has_atoms;
}

static bool read_frame(Model *model, const ParticleFile *file, Lines *lines, Error *error) {
    int64_t frame = file->frame == FRAME_DEFAULT ? 0 : file->frame;
    if (frame < 0 && !frame_choose(file, read_models(model, lines, INT64_MAX, error), &frame, error))
        return false;
    const int64_t models = read_models(model, lines, frame, error);
    if (models == 0)
        return fail_at(error, lines_place(lines), "there is no ATOM or HETATM record");
    if (models > 1 && file->frame == FRAME_DEFAULT)
        intake_note(model->structure.intake, "read the first of several models; `frame: -1` chooses the last");
    return !error->status && frame_choose(file, models, &frame, error);
}

static bool pdb_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    Model model = {.structure.intake = intake, .location = ' '};
    return structure_finish(&model.structure, read_frame(&model, file, lines, error), 1e-10, 0, "angstroms",
                            error);
}

// The header may be long, but each of its lines begins with a record's name in capitals.
static bool is_pdb(Lines *lines) {
    for (const char *line; (line = lines_next(lines, &(Error){0}));) {
        if (is_atom(line))
            return strlen(line) > POSITION_X + NAME_WIDTH && line[POSITION_X + NAME_WIDTH] == '.';
        if (line[strspn(line, BLANKS)] && strspn(line, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") < strlen("END"))
            return false;
    }
    return false;
}

const FileFormat pdb_format = {.name = "pdb",
                               .help = "The Protein Data Bank's coordinates",
                               .recognises_text = is_pdb,
                               .read_text = pdb_read};
