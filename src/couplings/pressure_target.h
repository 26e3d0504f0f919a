// The pressure that a barostat or the minimiser is to reach, and the strains by which it may.
//
// A strain E takes x to x exp(E). Its shears are those below the diagonal, as LAMMPS's tilts are, so a box
// whose first edge is along x and whose second is in the xy plane stays so, and no box turns as a whole.
#pragma once

#include "core/units.h"
#include "couplings/ramp.h"
#include "particles/particles.h"

typedef enum { LINK_AUTO, LINK_ISOTROPIC, LINK_SEMI_ISOTROPIC, LINK_ANISOTROPIC, LINK_FULL } AxisLink;
extern const char *const axis_link_names[];

// Starts zeroed.
typedef struct {
    Ramp along[3];
    bool is_free[3];
    AxisLink link;
    double unit; // the user's unit of pressure, in mass / (length x time^2)
} PressureTarget;

typedef struct {
    Value *pressure; // one for all periodic axes, or a list with null for one that is fixed
    AxisLink link;   // not LINK_AUTO
    const Box *box;
    const Units *units;
    const Constants *constants;
    double start_time;
} PressureSettings;

bool pressure_target_read(PressureTarget *target, PressureSettings settings, Error *error);
void pressure_target_destroy(PressureTarget *target);

// In mass / (length x time^2), on the diagonal; zero along a fixed axis.
Matrix pressure_target_at(const PressureTarget *target, double time, double start_time);

// The nearest strain that is allowed.
Matrix pressure_target_project(const PressureTarget *target, Matrix strain);

// As CouplingTraits has them.
unsigned pressure_target_components(const PressureTarget *target);

// Refuses to strain an axis that is open, or a box whose periodic edges lean into one that is.
bool check_strainable(const Box *box, int axis, Place place, Error *error);

// Fails if the box has collapsed, or grows with nothing to hold it.
bool check_box_size(const Particles *particles, double first_measure, double cutoff, Matrix target,
                    Error *error);
