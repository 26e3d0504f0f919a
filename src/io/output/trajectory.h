// The trajectory, in H5MD 1.1 as MDAnalysis reads it.
#pragma once

#include "core/units.h"
#include "io/output/series.h"
#include "particles/bonds.h"
#include "particles/groups.h"
#include "particles/particles.h"

#define TRAJECTORY_FILE "trajectory.h5md"
#define H5MD_GROUP "particles/trajectory/"
#define H5MD_PARTNERS "connectivity/bond_partners"
#define H5MD_BONDS "connectivity/bonds"

typedef enum {
    FRAME_STEP,
    FRAME_SEQUENCE,
    FRAME_TIME,
    FRAME_EDGES,
    FRAME_POSITION,
    FRAME_IMAGE,
    FRAME_VELOCITY,
    FRAME_FORCE,
    FRAME_MOLAR_FORCE,
    FRAME_MASS,
    FRAME_RADIUS,
    FRAME_BONDS,
    FRAME_FIELD
} FramePart;

typedef struct {
    FramePart part;
    const Field *field; // for FRAME_FIELD
} FrameColumn;

typedef struct {
    bool with_forces, with_sequence, in_single;
    Group group;
} FrameSettings;

typedef struct {
    Series series;
    const Particles *particles;
    FrameSettings settings;
    int64_t particle_total;    // in a frame
    LIST(FrameColumn) columns; // for each dataset
    bool has_molar_group;
} Trajectory;

typedef struct {
    int64_t step, sequence;
    double time;
    const Field *position, *velocity, *force;
} Frame;

void trajectory_open(Trajectory *trajectory, Particles *particles, const char *directory, Provenance provenance,
                     FrameSettings settings);
bool trajectory_append(Trajectory *trajectory, Frame frame, bool regular, Error *error);

// Collective. This rank's share of the bonds, in order of the lower id and then the higher.
BondList trajectory_sorted_bonds(const Particles *particles, Route *by_id);

void trajectory_destroy(Trajectory *trajectory);
