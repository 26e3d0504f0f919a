#include "io/readers/particle_file.h"

#include "io/readers/detect.h"
#include "io/readers/format.h"

// NULL if the content is to decide.
static const FileFormat *named_format(const ParticleFile *file) {
    return file->format == &automatic_format.descriptor ? NULL : (const FileFormat *)file->format;
}

static bool check_part_types(const ParticleFile *file, const FileFormat *format, Error *error) {
    if (file->part_types && !format->has_part_types)
        return fail_at(error, (Place){.file = file->path},
                       "is not a GADGET snapshot, so `types` cannot choose from it; leave that out");
    return true;
}

static const FileFormat *recognise_hdf5(hid_t root) {
    FOR_EACH_DESCRIPTOR (FileFormat, format, &file_formats)
        if (format->recognises_hdf5 && format->recognises_hdf5(root))
            return format;
    return NULL;
}

static const FileFormat *recognise_text(Lines *lines) {
    FOR_EACH_DESCRIPTOR (FileFormat, format, &file_formats) {
        bool is_recognised = format->recognises_text && format->recognises_text(lines);
        lines_return_to(lines, lines->start);
        if (is_recognised)
            return format;
    }
    return NULL;
}

static bool read_hdf5(const ParticleFile *file, Intake *intake, Error *error) {
    hid_t root = hdf5_open(file->path, error);
    if (root < 0)
        return false;
    const FileFormat *format = named_format(file) ? named_format(file) : recognise_hdf5(root);
    bool ok = false;
    if (!format)
        error_set_at(
            error, (Place){.file = file->path},
            "is HDF5, but neither a GADGET snapshot nor a trajectory; of a run's files, use trajectory.h5md");
    else if (check_part_types(file, format, error))
        ok = format->read_hdf5(file, root, intake, error);
    H5Fclose(root);
    return ok;
}

static bool read_text(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    if (!refuse_foreign_binary(lines, error))
        return false;
    const FileFormat *format = named_format(file);
    if (detect_netcdf(lines) && (!format || text_equal(format->name, "amber")))
        format = &amber_netcdf_format;
    if (!format) {
        if (!refuse_foreign_text(lines, error))
            return false;
        format = recognise_text(lines);
    }
    if (!check_part_types(file, format, error))
        return false;
    return format->read_text(file, lines, intake, error);
}

static bool read_any(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    const FileFormat *named = named_format(file);
    bool is_hdf5 = detect_hdf5(lines);
    if (named && is_hdf5 != (named->read_hdf5 != NULL))
        return fail_at(error, (Place){.file = file->path},
                       "is %s file, which does not suit `format: %s`; leave that out",
                       is_hdf5 ? "an HDF5" : "not an HDF5", named->name);
    return is_hdf5 ? read_hdf5(file, intake, error) : read_text(file, lines, intake, error);
}

bool particle_file_read(const ParticleFile *file, Particles *particles, Extras *extras, Error *error) {
    Intake intake = {.file = file, .particles = particles, .extras = extras};
    Lines lines;
    bool ok = lines_open(&lines, file->path, error) && read_any(file, &lines, &intake, error);
    lines_close(&lines);
    free(intake.lines.items);
    for (size_t i = 0; intake.leaves_masses && i < particles->store.count; i++)
        particles->mass->doubles[i] = NAN;
    // To a reader, a line that cannot be read looks like the end of the file.
    return ok && error->status == STATUS_OK;
}
