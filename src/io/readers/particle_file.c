#include "io/readers/particle_file.h"

#include "io/readers/detect.h"
#include "io/readers/formats.h"

const char *const file_format_names[] = {"auto",   "csv",  "xyz",      "extxyz", "lammps",
                                         "gadget", "h5md", "horizons", NULL};
const char *const atom_style_names[] = {"auto", "atomic", "charge", "bond", "molecular", "full", NULL};

static bool is_hdf5_format(FileFormat format) {
    return format == FORMAT_GADGET || format == FORMAT_H5MD;
}

static bool refuse_part_types(const ParticleFile *file, Error *error) {
    return !file->part_types ||
           fail_at(error, (Place){file->path},
                   "is not a GADGET snapshot, so `types` cannot choose from it; leave that out");
}

static bool read_hdf5(const ParticleFile *file, Intake *intake, Error *error) {
    hid_t root = hdf5_open(file->path, error);
    if (root < 0)
        return false;
    bool ok, detect = file->format == FORMAT_AUTO;
    if (detect ? hdf5_has(root, "Header") : file->format == FORMAT_GADGET)
        ok = gadget_read(file, root, intake, error);
    else if (!detect || hdf5_has(root, "h5md") || hdf5_has(root, "particles/trajectory"))
        ok = refuse_part_types(file, error) && h5md_read(file, root, intake, error);
    else
        ok = fail_at(
            error, (Place){file->path},
            "is HDF5, but neither a GADGET snapshot nor a trajectory; of a run's files, use trajectory.h5md");
    H5Fclose(root);
    return ok;
}

static bool read_text(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    FileFormat format = file->format;
    if (!refuse_foreign_binary(lines, error) ||
        (format == FORMAT_AUTO && !detect_text_format(lines, &format, error)))
        return false;
    if (format == FORMAT_LAMMPS)
        return lammps_read(file, lines, intake, error);
    if (format == FORMAT_HORIZONS)
        return horizons_read(file, lines, intake, error);
    return (format == FORMAT_CSV ? csv_read : xyz_read)(file, lines, intake, error) &&
           intake_ids_differ(intake, file->path, error);
}

static bool read_any(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    bool is_hdf5 = detect_hdf5(lines);
    if (file->format != FORMAT_AUTO && is_hdf5 != is_hdf5_format(file->format))
        return fail_at(error, (Place){file->path},
                       "is %s file, which does not suit `format: %s`; leave that out",
                       is_hdf5 ? "an HDF5" : "not an HDF5", file_format_names[file->format]);
    if (!is_hdf5 && !refuse_part_types(file, error))
        return false;
    return is_hdf5 ? read_hdf5(file, intake, error) : read_text(file, lines, intake, error);
}

bool particle_file_read(const ParticleFile *file, Particles *particles, FileExtras *extras, Error *error) {
    Intake intake = {.file = file, .particles = particles, .extras = extras};
    Lines lines;
    bool ok = lines_open(&lines, file->path, error) && read_any(file, &lines, &intake, error);
    lines_close(&lines);
    free(intake.lines.items);
    // To a reader, a line that cannot be read looks like the end of the file.
    return ok && error->status == STATUS_OK;
}

void file_extras_destroy(FileExtras *extras) {
    free(extras->bonds.items);
    free(extras->names.characters.items);
    free(extras->notes.characters);
}
