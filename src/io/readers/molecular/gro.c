// GROMACS's .gro: frames of a title, a count, a row in fixed columns for each atom, and the box.
#include "io/readers/format.h"
#include "io/readers/molecular/structure.h"

#include <inttypes.h>
#include <string.h>

enum { LABEL_WIDTH = 5, FIRST_NUMBER = 4 * LABEL_WIDTH };

// The numbers may have any precision, which the distance between their points shows. Zero if it is no such row.
static size_t number_width(const char *row) {
    const char *first = strlen(row) > FIRST_NUMBER ? strchr(row + FIRST_NUMBER, '.') : NULL,
               *second = first ? strchr(first + 1, '.') : NULL;
    if (!second || second - first > WIDEST_COLUMN || strlen(second) <= (size_t)(second - first) ||
        second[second - first] != '.')
        return 0;
    return (size_t)(second - first);
}

// Returns false at the end of the file or on an error.
static bool begin_frame(Lines *lines, int64_t *count, Error *error) {
    char *text = lines_next(lines, error) ? lines_next(lines, error) : NULL;
    if (!text)
        return false;
    Column column = column_at(text, lines_place(lines), 0, WIDEST_COLUMN);
    return *column.text &&
           word_to_integer(column_word(&column), "the count of atoms", 1, INT64_MAX - 1, count, error);
}

static char *next_row(Lines *lines, int64_t rows_read, int64_t count, Error *error) {
    char *row = lines_next(lines, error);
    if (!row)
        error_set_at(error, lines_place(lines),
                     "the file ends after %" PRId64 " of its %" PRId64
                     " atoms, without a box; it may be cut short",
                     rows_read, count);
    return row;
}

// From the start of the file. Returns how many there were to pass.
static int64_t pass_frames(Lines *lines, int64_t most, Error *error) {
    lines_return_to(lines, lines->start);
    int64_t passed = 0;
    for (int64_t count; passed < most && begin_frame(lines, &count, error); passed++)
        for (int64_t row = 0; row <= count; row++)
            if (!next_row(lines, row, count, error))
                return passed;
    return passed;
}

static bool read_atom(Structure *structure, const char *row, Place place, int64_t id, Error *error) {
    const size_t width = number_width(row);
    if (!width)
        return fail_at(
            error, place,
            "this is no row of an atom, with three numbers from column 21; check the count of atoms above");
    Column residue = column_at(row, place, 0, LABEL_WIDTH);
    const Column residue_name = column_at(row, place, LABEL_WIDTH, LABEL_WIDTH),
                 name = column_at(row, place, 2 * (size_t)LABEL_WIDTH, LABEL_WIDTH);
    StructureAtom atom = {
        .particle.id = id, .name = name.text, .residue_name = residue_name.text, .element = "", .place = place};
    if (*residue.text &&
        !word_to_integer(column_word(&residue), "the residue", INT32_MIN, INT32_MAX, &atom.residue, error))
        return false;
    if (!columns_to_vector(row, place, FIRST_NUMBER, width, "the position", &atom.particle.position, error))
        return false;
    const bool has_velocity = *column_at(row, place, FIRST_NUMBER + 3 * width, width).text;
    if (has_velocity && !columns_to_vector(row, place, FIRST_NUMBER + 3 * width, width, "the velocity",
                                           &atom.particle.velocity, error))
        return false;
    return structure_add(structure, atom, error);
}

// The diagonal comes first, and then the rest row by row. Zeros are open space.
static bool read_box(char *row, Place place, Box *box, Error *error) {
    static const int entries[][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 0}, {1, 2}, {2, 0}, {2, 1}};
    Words words = {0};
    words_split(&words, row, (Place){.file = place.file, .line = place.line, .column = 1});
    Matrix edges = {0};
    if (words.count != 3 && words.count != COUNT_OF(entries))
        error_set_at(error, place, "the box needs 3 or 9 numbers; check the count of atoms above");
    for (size_t n = 0; !error->status && n < words.count; n++)
        word_to_real(words.items[n], "the box", &edges.at[entries[n][0]][entries[n][1]], error);
    free(words.items);
    if (error->status || matrix_dot(edges, edges) == 0)
        return !error->status;
    if (!(edges.at[0][0] > 0 && edges.at[1][1] > 0 && edges.at[2][2] > 0))
        return fail_at(error, place, "the sides of the box must be above 0");
    *box = (Box){.periodic = {true, true, true}};
    const char *fault = box_take_edges(box, edges);
    return !fault || fail_at(error, place, "the edges of the box %s", fault);
}

static bool read_frame(Structure *structure, const ParticleFile *file, Lines *lines, Error *error) {
    int64_t frame = file->frame == FRAME_DEFAULT ? 0 : file->frame, count;
    if (frame < 0 && !frame_choose(file, pass_frames(lines, INT64_MAX, error), &frame, error))
        return false;
    const int64_t passed = pass_frames(lines, frame, error);
    if (!begin_frame(lines, &count, error))
        return frame_choose(file, passed, &frame, error) &&
               fail_at(error, lines_place(lines), "there is no count of atoms");
    if (!intake_expect(structure->intake, count, lines_place(lines), error))
        return false;
    for (int64_t n = 0; n < count; n++) {
        const char *row = next_row(lines, n, count, error);
        if (!row || !read_atom(structure, row, lines_place(lines), n + 1, error))
            return false;
    }
    char *row = next_row(lines, count, count, error);
    if (!row || !read_box(row, lines_place(lines), &structure->intake->particles->box, error))
        return false;
    if (file->frame == FRAME_DEFAULT && begin_frame(lines, &count, &(Error){0}))
        intake_note(structure->intake, "read the first of several frames; `frame: -1` chooses the last");
    return true;
}

static bool gro_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    Structure structure = {.intake = intake};
    return structure_finish(&structure, read_frame(&structure, file, lines, error), 1e-9, 1e3, "nm and ps",
                            error);
}

static bool is_gro(Lines *lines) {
    int64_t count;
    const char *row = begin_frame(lines, &count, &(Error){0}) ? lines_next(lines, &(Error){0}) : NULL;
    return row && number_width(row) &&
           spells_integer(column_at(row, (Place){0}, 3 * (size_t)LABEL_WIDTH, LABEL_WIDTH).text) &&
           atom_initial(column_at(row, (Place){0}, LABEL_WIDTH, 2 * (size_t)LABEL_WIDTH).text);
}

const FileFormat gro_format = {
    .name = "gro", .help = "GROMACS's coordinates", .recognises_text = is_gro, .read_text = gro_read};
