#include "io/readers/detect.h"

#include "io/readers/format.h"
#include "text/words.h"

#include <string.h>

#define MAGIC(bytes) bytes, sizeof(bytes) - 1
enum { LONGEST_MAGIC = 16 };

static bool has_bytes(Lines *lines, int64_t offset, const char *bytes, size_t count) {
    char found[LONGEST_MAGIC];
    lines_return_to(lines, (Bookmark){.offset = offset});
    bool same = fread(found, 1, count, lines->stream) == count && memcmp(found, bytes, count) == 0;
    lines_return_to(lines, lines->start);
    return same;
}

// The signature follows a user block, if there is one, whose size is a power of two.
bool detect_hdf5(Lines *lines) {
    enum { SMALLEST_USER_BLOCK = 512 };    // that HDF5 allows
    enum { LARGEST_USER_BLOCK = 1 << 16 }; // that is looked for
    for (int64_t offset = 0; offset <= LARGEST_USER_BLOCK; offset = offset ? 2 * offset : SMALLEST_USER_BLOCK)
        if (has_bytes(lines, offset, MAGIC("\x89HDF\r\n\x1a\n")))
            return true;
    return false;
}

bool detect_netcdf(Lines *lines) {
    return has_bytes(lines, 0, MAGIC("CDF\x01")) || has_bytes(lines, 0, MAGIC("CDF\x02")) ||
           has_bytes(lines, 0, MAGIC("CDF\x05"));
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
        {MAGIC("\0\0\x07\xcb"), "is an XTC trajectory; write a frame as .gro, with gmx trjconv"},
        {MAGIC("\0\0\x07\xc9"), "is a TRR trajectory; write a frame as .gro, with gmx trjconv"},
        {MAGIC("T\0\0\0CORD"), "is a DCD trajectory; write a frame as PDB"},
        {MAGIC("%VERSION "), "is an Amber topology; give it as particles.topology, and the coordinates here"},
        {MAGIC("\x08\0\0\0HEAD"), "is in GADGET's binary format 2; write it as HDF5 (SnapFormat 3)"},
        {MAGIC("\0\x01\0\0"), "may be in GADGET's binary format 1; write it as HDF5 (SnapFormat 3)"},
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (has_bytes(lines, 0, kinds[i].bytes, kinds[i].count))
            return fail_at(error, (Place){.file = lines->path}, "%s", kinds[i].advice);
    return true;
}

bool refuse_foreign_text(Lines *lines, Error *error) {
    long first_line = 0; // with any words
    bool starts_as_dump = false, has_coords_section = false;
    Words words = {0};
    for (int i = 0; i < LINES_OF_EVIDENCE; i++) {
        if (!words_next(&words, lines, COMMENTS_ANYWHERE, error))
            break;
        long line = words.items[0].place.line;
        if (i == 0) {
            first_line = line;
            starts_as_dump = text_equal(words.items[0].text, "ITEM:");
        }
        has_coords_section |= line > first_line + 1 && words_match(&words, 0, "Coords");
    }
    free(words.items);
    lines_return_to(lines, lines->start);
    if (!first_line)
        return fail_at(error, (Place){.file = lines->path}, "is empty, or has only comments");
    if (starts_as_dump)
        return fail_at(
            error, (Place){.file = lines->path, .line = first_line},
            "this is a LAMMPS dump; make a data file with write_data, or convert it to extended XYZ");
    if (has_coords_section)
        return fail_at(error, (Place){.file = lines->path},
                       "is a LAMMPS molecule template; make a data file with write_data");
    return error->status == STATUS_OK;
}
