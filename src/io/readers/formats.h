// The reader of each format. A text reader gets `lines` at the start of the file, and an HDF5 reader the open
// file.
#pragma once

#include "io/hdf5_read.h"
#include "io/lines.h"
#include "io/readers/intake.h"

bool csv_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error);
bool xyz_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error);
bool horizons_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error);
bool lammps_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error);

bool gadget_read(const ParticleFile *file, hid_t root, Intake *intake, Error *error);
bool h5md_read(const ParticleFile *file, hid_t root, Intake *intake, Error *error);
