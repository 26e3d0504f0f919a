#include "io/readers/detect.h"

#include "io/readers/words.h"

#include <string.h>

#define MAGIC(bytes) bytes, sizeof(bytes) - 1

static bool has_bytes(Lines *lines, int64_t offset, const char *bytes, size_t count) {
    char found[16];
    lines_return_to(lines, (Bookmark){offset});
    bool same = fread(found, 1, count, lines->stream) == count && memcmp(found, bytes, count) == 0;
    lines_return_to(lines, lines->start);
    return same;
}

// The signature follows a user block, if there is one, whose size is a power of two.
bool detect_hdf5(Lines *lines) {
    for (int64_t offset = 0; offset <= 1 << 16; offset = offset ? 2 * offset : 512)
        if (has_bytes(lines, offset, MAGIC("\x89HDF\r\n\x1a\n")))
            return true;
    return false;
}

bool refuse_foreign_binary(Lines *lines, Error *error) {
    static const struct {
        const char *bytes;
        size_t count;
        const char *advice;
    } kinds[] = {
        {MAGIC("\x1f\x8b"), "is compressed; unpack it with gunzip"},
        {MAGIC("\xfd\x37zXZ"), "is compressed; unpack it with unxz"},
        {MAGIC("\x28\xb5\x2f\xfd"), "is compressed; unpack it with unzstd"},
        {MAGIC("PK\x03\x04"), "is a workbook or a zip archive; save the sheet as CSV, or unpack it"},
        {MAGIC("\xd0\xcf\x11\xe0"), "is an Excel workbook; save the sheet as CSV"},
        {MAGIC("LammpS RestartT"), "is a LAMMPS restart file; convert it with lmp -restart2data"},
        {MAGIC("\x08\0\0\0HEAD"), "is in GADGET's binary format 2; write it as HDF5 (SnapFormat 3)"},
        {MAGIC("\0\x01\0\0"), "may be in GADGET's binary format 1; write it as HDF5 (SnapFormat 3)"},
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (has_bytes(lines, 0, kinds[i].bytes, kinds[i].count))
            return fail_at(error, (Place){lines->path}, "%s", kinds[i].advice);
    return true;
}

typedef struct {
    long first_line; // with any words
    bool starts_with_count, starts_as_dump, has_narrow_row;
    bool has_lammps_keyword, has_coords_section;
} Clues;

static void gather_clues(Clues *clues, const Words *words) {
    long line = words->items[0].place.line;
    if (!clues->first_line) {
        clues->first_line = line;
        clues->starts_with_count = words->count == 1 && spells_integer(words->items[0].text);
        clues->starts_as_dump = text_equal(words->items[0].text, "ITEM:");
    }
    // Where XYZ has its first atom, a table under a title such as "2024" has cells without blanks.
    if (line == clues->first_line + 2 && words->count < 3)
        clues->has_narrow_row = strpbrk(words->items[0].text, ",;");
    clues->has_coords_section |= line > clues->first_line + 1 && words_match(words, 0, "Coords");
    clues->has_lammps_keyword |= words_match(words, 1, "atom types") || words_match(words, 2, "xlo xhi");
}

// Its table comes after some hundred lines about the body and the request. A later fault is the reader's to
// report.
static bool is_from_horizons(Lines *lines) {
    enum { MOST_LINES_BEFORE_TABLE = 400 };
    bool found = false;
    const char *line;
    for (int i = 0; !found && i < MOST_LINES_BEFORE_TABLE && (line = lines_next(lines, &(Error){0})); i++) {
        line += strspn(line, BLANKS);
        found = *line != '#' && strstr(line, "$$SOE");
    }
    lines_return_to(lines, lines->start);
    return found;
}

bool detect_text_format(Lines *lines, FileFormat *format, Error *error) {
    if (is_from_horizons(lines)) {
        *format = FORMAT_HORIZONS;
        return true;
    }
    enum { LINES_OF_EVIDENCE = 60 };
    Clues clues = {0};
    Words words = {0};
    for (int i = 0; i < LINES_OF_EVIDENCE && words_next(&words, lines, COMMENTS_ANYWHERE, error); i++)
        gather_clues(&clues, &words);
    free(words.items);
    lines_return_to(lines, lines->start);
    if (!clues.first_line)
        return fail_at(error, (Place){lines->path}, "is empty, or has only comments");
    if (clues.starts_as_dump)
        return fail_at(
            error, ((Place){lines->path, clues.first_line}),
            "this is a LAMMPS dump; make a data file with write_data, or convert it to extended XYZ");
    if (clues.has_coords_section)
        return fail_at(error, (Place){lines->path},
                       "is a LAMMPS molecule template; make a data file with write_data");
    *format = clues.has_lammps_keyword                           ? FORMAT_LAMMPS
              : clues.starts_with_count && !clues.has_narrow_row ? FORMAT_XYZ
                                                                 : FORMAT_CSV;
    return error->status == STATUS_OK;
}
