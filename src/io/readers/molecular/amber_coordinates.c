// Amber's coordinates and restarts, as text and as NetCDF.
#include "io/readers/format.h"
#include "io/readers/molecular/netcdf.h"
#include "io/readers/molecular/structure.h"

#include <inttypes.h>
#include <string.h>

enum { NUMBER_WIDTH = 12, POINT_COLUMN = 4 };
// Velocities in text are in angstroms for each 1 / 20.455 of a picosecond.
static const double TEXT_VELOCITY = 20.455;

static bool add_atom(Structure *structure, int64_t index, Vec3 position, Vec3 velocity, Error *error) {
    return structure_add(
        structure,
        (StructureAtom){.particle = {.id = index + 1, .position = position, .velocity = velocity},
                        .name = "",
                        .residue_name = "",
                        .element = "",
                        .place.file = structure->intake->file->path},
        error);
}

static bool finish(Structure *structure, bool ok, Error *error) {
    return structure_finish(structure, ok, 1e-10, 1e2, "angstroms and ps", error);
}

// Below the title; the time may follow it.
static bool read_count(Lines *lines, int64_t *count, Error *error) {
    char *line = lines_next(lines, error) ? lines_next(lines, error) : NULL;
    Words words = {0};
    words_split(&words, line ? line : (char[]){""}, lines_place(lines));
    const bool ok = words.count
                        ? word_to_integer(*words.items, "the count of atoms", 1, INT32_MAX, count, error)
                        : fail_at(error, lines_place(lines), "the second line must have the count of atoms");
    free(words.items);
    return ok;
}

// Two to a line. Returns false at the end of the file, or on an error.
typedef struct {
    Lines *lines;
    const char *line;
    size_t column;
} Triples;

static bool next_triple(Triples *triples, Vec3 *vector, Error *error) {
    while (!triples->line ||
           !triples->line[triples->column + strspn(triples->line + triples->column, BLANKS)]) {
        triples->line = lines_next(triples->lines, error);
        triples->column = 0;
        if (!triples->line)
            return false;
    }
    triples->column += 3 * (size_t)NUMBER_WIDTH;
    return columns_to_vector(triples->line, lines_place(triples->lines),
                             triples->column - 3 * (size_t)NUMBER_WIDTH, NUMBER_WIDTH, "a vector", vector,
                             error);
}

typedef LIST(Vec3) Vectors;

// What follows the positions is known by its length. After one or two atoms, sides above 1 tell a box.
static bool take_vectors(Structure *structure, Vectors all, size_t count, Place end, Error *error) {
    if (all.count < count || (all.count > count + 2 && all.count < 2 * count) || all.count > 2 * count + 2)
        return fail_at(error, end,
                       "the file has %zu vectors, which suits no list of %zu positions with or without "
                       "velocities and a box; it may be cut short",
                       all.count, count);
    const bool may_be_box = all.count <= count + 2 && all.count > count && all.items[count].x > 1 &&
                            all.items[count].y > 1 && all.items[count].z > 1;
    const bool has_velocities = all.count >= 2 * count && !may_be_box;
    const size_t used = has_velocities ? 2 * count : count;
    if (all.count == used + 1)
        intake_note(structure->intake, "the box has no angles, so they are taken to be 90 degrees");
    if (all.count > used &&
        !box_from_cell(&structure->intake->particles->box, all.items[used],
                       all.count > used + 1 ? all.items[used + 1] : vec3(90, 90, 90), end, error))
        return false;
    for (size_t n = 0; n < count; n++)
        if (!add_atom(structure, (int64_t)n, all.items[n],
                      has_velocities ? vec3_scale(TEXT_VELOCITY, all.items[count + n]) : vec3(0, 0, 0), error))
            return false;
    return true;
}

static bool text_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    Structure structure = {.intake = intake};
    int64_t count;
    if (!frame_is_only(file, error) || !read_count(lines, &count, error) ||
        !intake_expect(intake, count, lines_place(lines), error))
        return false;
    Vectors all = {0};
    Triples triples = {.lines = lines};
    for (Vec3 vector; all.count <= 2 * (size_t)count + 2 && next_triple(&triples, &vector, error);)
        LIST_PUSH(all, vector);
    const bool ok = !error->status && take_vectors(&structure, all, (size_t)count, lines_place(lines), error);
    free(all.items);
    return finish(&structure, ok, error);
}

static bool is_text(Lines *lines) {
    const char *line = read_count(lines, &(int64_t){0}, &(Error){0}) ? lines_next(lines, &(Error){0}) : NULL;
    if (!line || strlen(line) < 3 * (size_t)NUMBER_WIDTH || line[strspn(line, "0123456789-. ")])
        return false;
    return line[POINT_COLUMN] == '.' && line[POINT_COLUMN + NUMBER_WIDTH] == '.' &&
           line[POINT_COLUMN + 2 * NUMBER_WIDTH] == '.';
}

const FileFormat amber_format = {.name = "amber",
                                 .help = "Amber's coordinates or restart, as text",
                                 .recognises_text = is_text,
                                 .read_text = text_read};

static bool read_cell(const Netcdf *netcdf, int64_t frame, Box *box, Error *error) {
    const NetcdfVariable *sides = netcdf_find(netcdf, "cell_lengths"),
                         *angles = netcdf_find(netcdf, "cell_angles");
    Vec3 cell[2] = {vec3(0, 0, 0), vec3(90, 90, 90)};
    if ((sides && !netcdf_read(netcdf, sides, frame, 0, 3, cell[0].at, error)) ||
        (angles && !netcdf_read(netcdf, angles, frame, 0, 3, cell[1].at, error)))
        return false;
    return vec3_norm(cell[0]) == 0 ||
           box_from_cell(box, cell[0], cell[1], (Place){.file = netcdf->path}, error);
}

static bool read_netcdf_frame(Structure *structure, const Netcdf *netcdf, Error *error) {
    enum { BATCH = 512 };
    Intake *intake = structure->intake;
    const Place place = {.file = netcdf->path};
    const NetcdfVariable *positions = netcdf_find(netcdf, "coordinates"),
                         *velocities = netcdf_find(netcdf, "velocities");
    if (!positions || positions->count % 3)
        return fail_at(error, place, "is NetCDF, but has no coordinates by Amber's convention");
    int64_t frame;
    const int64_t count = positions->count / 3;
    if (!frame_choose(intake->file, positions->has_frames ? netcdf->frames : 1, &frame, error) ||
        !intake_expect(intake, count, place, error))
        return false;
    if (positions->has_frames)
        intake_note(intake, "read frame %" PRId64 " of %" PRId64 ", counted from 0", frame, netcdf->frames);
    for (int64_t first = 0; first < count; first += BATCH) {
        const size_t size = (size_t)(count - first < BATCH ? count - first : BATCH);
        Vec3 x[BATCH] = {0}, v[BATCH] = {0};
        if (!netcdf_read(netcdf, positions, frame, 3 * first, 3 * size, (double *)x, error) ||
            (velocities && !netcdf_read(netcdf, velocities, frame, 3 * first, 3 * size, (double *)v, error)))
            return false;
        for (size_t n = 0; n < size; n++)
            if (!add_atom(structure, first + (int64_t)n, x[n], v[n], error))
                return false;
    }
    return read_cell(netcdf, frame, &intake->particles->box, error);
}

static bool netcdf_file_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    Structure structure = {.intake = intake};
    Netcdf netcdf = {.stream = lines->stream, .path = file->path};
    const bool ok = netcdf_read_header(&netcdf, error) && read_netcdf_frame(&structure, &netcdf, error);
    free(netcdf.variables.items);
    return finish(&structure, ok, error);
}

const FileFormat amber_netcdf_format = {
    .name = "amber_netcdf", .help = "Amber's restart or trajectory, as NetCDF", .read_text = netcdf_file_read};
