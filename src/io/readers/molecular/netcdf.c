// By Unidata's "NetCDF Classic and 64-bit Offset Format" (OGC 10-092r3). All is big-endian, and padded to 4
// bytes.
#include "io/readers/molecular/netcdf.h"

#include "core/text.h"

#include <string.h>

enum { TYPE_FLOAT = 5, TYPE_DOUBLE = 6, MOST_ENTRIES = 1024 };
static const double MOST_BYTES = 0x1p50;

typedef struct {
    FILE *stream;
    bool is_broken;
    int64_t lengths[MOST_ENTRIES]; // of the dimensions; zero for that of frames
    int64_t dimension_count;
} Header;

static uint64_t read_bits(FILE *stream, int bytes, bool *is_broken) {
    uint64_t bits = 0;
    for (int n = 0; n < bytes; n++) {
        const int byte = getc(stream);
        *is_broken |= byte == EOF;
        bits = bits << 8 | (uint8_t)byte;
    }
    return bits;
}

static double read_real(FILE *stream, int type, bool *is_broken) {
    const uint64_t bits = read_bits(stream, type == TYPE_FLOAT ? sizeof(float) : sizeof(double), is_broken);
    double wide;
    float narrow;
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    return type == TYPE_FLOAT ? narrow : wide;
}

// Zero once the header is known to be broken.
static int64_t read_count(Header *header, int64_t most) {
    const int64_t count = (int64_t)read_bits(header->stream, 4, &header->is_broken);
    header->is_broken |= count > most;
    return header->is_broken ? 0 : count;
}

static int64_t padded(int64_t bytes) {
    return (bytes + 3) / 4 * 4;
}

static void skip(Header *header, int64_t bytes) {
    header->is_broken |= fseeko(header->stream, bytes, SEEK_CUR) != 0;
}

static void read_name(Header *header, char name[NETCDF_NAME_BYTES]) {
    const int64_t length = read_count(header, INT32_MAX),
                  kept = length < NETCDF_NAME_BYTES ? length : NETCDF_NAME_BYTES - 1;
    name[fread(name, 1, (size_t)kept, header->stream)] = '\0';
    skip(header, padded(length) - kept);
}

static int64_t begin_list(Header *header) {
    skip(header, 4); // its tag
    return read_count(header, MOST_ENTRIES);
}

static int64_t size_of_type(int type) {
    static const int sizes[] = {0, 1, 1, 2, 4, [TYPE_FLOAT] = 4, [TYPE_DOUBLE] = 8};
    return sizes[type];
}

// Returns the scale_factor, or 1.
static double read_attributes(Header *header) {
    double scale = 1;
    for (int64_t n = begin_list(header); n > 0; n--) {
        char name[NETCDF_NAME_BYTES];
        read_name(header, name);
        const int type = (int)read_count(header, TYPE_DOUBLE);
        const int64_t count = read_count(header, INT32_MAX);
        if (text_equal(name, "scale_factor") && type >= TYPE_FLOAT && count == 1)
            scale = read_real(header->stream, type, &header->is_broken);
        else
            skip(header, padded(count * size_of_type(type)));
    }
    return scale;
}

static NetcdfVariable read_variable(Header *header, int offset_bytes) {
    NetcdfVariable variable = {0};
    read_name(header, variable.name);
    double count = 1;
    for (int64_t n = read_count(header, MOST_ENTRIES); n > 0; n--) {
        const int64_t length = header->lengths[read_count(header, header->dimension_count - 1)];
        variable.has_frames |= length == 0;
        count *= length ? (double)length : 1;
    }
    variable.scale = read_attributes(header);
    variable.type = (int)read_count(header, TYPE_DOUBLE);
    skip(header, 4); // its size, which overflows
    const uint64_t begin = read_bits(header->stream, offset_bytes, &header->is_broken);
    header->is_broken |= !(count < MOST_BYTES / sizeof(double)) || (double)begin > MOST_BYTES;
    if (!header->is_broken) {
        variable.count = (int64_t)count;
        variable.begin = (int64_t)begin;
        variable.bytes = padded(variable.count * size_of_type(variable.type));
    }
    return variable;
}

bool netcdf_read_header(Netcdf *file, Error *error) {
    Header header = {.stream = file->stream};
    rewind(file->stream);
    const int version = (int)(read_bits(file->stream, 4, &header.is_broken) & UINT8_MAX);
    if (version != 1 && version != 2)
        return fail_at(error, (Place){.file = file->path},
                       "is NetCDF of version %d; write it in the classic form, as Amber does", version);
    file->frames = read_count(&header, INT32_MAX);
    header.dimension_count = begin_list(&header);
    for (int64_t n = 0; n < header.dimension_count; n++) {
        read_name(&header, (char[NETCDF_NAME_BYTES]){0});
        header.lengths[n] = read_count(&header, INT32_MAX);
    }
    read_attributes(&header);
    for (int64_t n = begin_list(&header); n > 0 && !header.is_broken; n--) {
        const NetcdfVariable variable = read_variable(&header, 4 * version);
        file->frame_bytes += variable.has_frames ? variable.bytes : 0;
        LIST_PUSH(file->variables, variable);
    }
    if (header.is_broken || (double)file->frames * (double)file->frame_bytes > MOST_BYTES)
        return fail_at(error, (Place){.file = file->path}, "has a NetCDF header that is damaged or cut short");
    return true;
}

const NetcdfVariable *netcdf_find(const Netcdf *file, const char *name) {
    FOR_EACH_IN_LIST (NetcdfVariable, variable, file->variables)
        if (text_equal(variable->name, name) && variable->type >= TYPE_FLOAT)
            return variable;
    return NULL;
}

bool netcdf_read(const Netcdf *file, const NetcdfVariable *variable, int64_t frame, int64_t first, size_t count,
                 double *numbers, Error *error) {
    const int64_t offset = variable->begin + (variable->has_frames ? frame * file->frame_bytes : 0) +
                           first * size_of_type(variable->type);
    bool is_broken = first + (int64_t)count > variable->count || fseeko(file->stream, offset, SEEK_SET) != 0;
    for (size_t n = 0; n < count && !is_broken; n++)
        numbers[n] = variable->scale * read_real(file->stream, variable->type, &is_broken);
    return !is_broken || fail_at(error, (Place){.file = file->path}, "ends within its %s; it may be cut short",
                                 variable->name);
}
