#include "io/readers/particle_file.h"

#include "io/readers/formats.h"

const char *const file_format_names[] = {"auto", "csv", "xyz", "extxyz", "lammps", "gadget", "h5md", NULL};
const char *const atom_style_names[] = {"auto", "atomic", "charge", "bond", "molecular", "full", NULL};

bool particle_file_read(const ParticleFile *file, Particles *particles, FileExtras *extras, Error *error) {
    Intake intake = {particles, extras};
    Lines lines;
    bool ok = lines_open(&lines, file->path, error) && csv_read(file, &lines, &intake, error) &&
              intake_ids_differ(&intake, file->path, error);
    lines_close(&lines);
    free(intake.lines.items);
    return ok && error->status == STATUS_OK;
}
