// Particles from a file in any of the formats of io/readers/.
#include "core/paths.h"
#include "io/files.h"
#include "io/readers/format.h"
#include "io/readers/particle_file.h"
#include "sources/source.h"

#include <string.h>

typedef struct {
    Value *given, *types;
    const char *path;
    bool forces_give_masses;
    UnitSystem units;
    uint32_t part_types; // a bit for each of `types`
    const Descriptor *format;
    int64_t frame;
    AtomStyle atom_style;
} FileSource;

static const Option options[] = {
    OPTION(FileSource, path, REQUIRED, "relative to the input"),
    OPTION(FileSource, format, "auto", "auto goes by the content", .catalogue = &file_formats),
    OPTION(FileSource, frame, OPTIONAL, "from 0, or from the end if negative", BETWEEN(-1e15, 1e15)),
    OPTION(FileSource, atom_style, "auto", "of a LAMMPS data file", .choices = atom_style_names),
    OPTION(FileSource, types, OPTIONAL, "the PartType numbers to read from a GADGET snapshot; without it, all"),
    OPTION(FileSource, units, OPTIONAL,
           "those of the file's numbers, whatever it says; without it, as it says, or the run's",
           .choices = unit_system_names),
    {0},
};

static bool read_part_types(FileSource *file, Error *error) {
    if (file->types && (!value_item_count(file->types) || file->types->kind == VALUE_MAP))
        return fail_at(error, file->types->place, "'types' needs PartType numbers, such as [1, 4]");
    for (size_t i = 0; i < value_item_count(file->types); i++) {
        int64_t type;
        if (!read_integer(value_item(file->types, i), "types", (Range){.least = 0, .most = MOST_PART_TYPES - 1},
                          &type, error))
            return false;
        file->part_types |= 1U << type;
    }
    return true;
}

static bool read_options(void *self, Value *given, const SourceSettings *settings, SourceTraits *traits,
                         Error *error) {
    FileSource *file = self;
    file->given = given;
    file->forces_give_masses = settings->forces_give_masses;
    if (!options_read(options, given, file, "file", error))
        return false;
    Value *path = value_find(given, "path");
    path_locate(path, settings->input_path, NULL);
    file->path = path->text;
    traits->path = file->path;
    traits->path_place = value_place_of(given, "path");
    return read_part_types(file, error);
}

static bool add(const void *self, const SourceContext *context, Extras *extras, Error *error) {
    const FileSource *source = self;
    if (!file_exists(source->path))
        return fail_at(error, value_place_of(source->given, "path"),
                       "there is no file %s; paths are relative to the input", source->path);
    ParticleFile file = {.path = source->path,
                         .format = source->format,
                         .atom_style = source->atom_style,
                         .frame = value_find(source->given, "frame") ? source->frame : FRAME_DEFAULT,
                         .units = context->units,
                         .numbers_in = value_find(source->given, "units") ? units_of(source->units) : NULL,
                         .part_types = source->part_types,
                         .forces_give_masses = source->forces_give_masses,
                         .has_topology = context->has_topology,
                         .conventions = context->conventions};
    memcpy(file.open_axes, context->open_axes, sizeof file.open_axes);
    return particle_file_read(&file, context->particles, extras, error);
}

const SourceType file_source = {
    .name = "file",
    .help =
        "a path, or a map: CSV, XYZ, LAMMPS data, .gro, PDB, Amber, GADGET HDF5, JPL Horizons or a trajectory",
    .options = options,
    .size = sizeof(FileSource),
    .read = read_options,
    .add = add,
};
