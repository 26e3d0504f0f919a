// The rows of diagnostics.h5: totals over all particles, summed exactly, or the state of typed equations.
#pragma once

#include "io/output/series.h"
#include "simulation/conservation.h"
#include "simulation/events/columns.h"
#include "simulation/orbits.h"

// Starts zeroed, and must not move once opened.
typedef struct {
    Series series;
    Simulation *simulation;
    Orbits orbits;
    Totals totals;
    double *extras;               // the state of equations
    LIST(const void *) addresses; // of each dataset's values
    Conservation conservation;
    EventColumns events;
    bool has_new_events; // since they were last published

    // For the forces to fill, with the present stage's `by_term`:
    Tally tally;
    VirialTensor tensor;
    // energy/NAME, for the forces of every stage:
    LIST(char *) term_names;
    double *terms;

    bool is_itemised; // false in a run that began without those, and without the box and the pressure tensor
    // Is added to the conserved energy, so that it does not jump between stages. Between two, it is that
    // energy.
    double energy_offset;
} Diagnostics;

// All are collective.
bool diagnostics_open(Diagnostics *diagnostics, Simulation *simulation, const char *directory,
                      Provenance provenance);
void diagnostics_destroy(Diagnostics *diagnostics);

// Whether several rows may have one step; see SEQUENCE_DATASET.
bool diagnostics_have_sequence(const Input *input);

// Not collective. An empty one, for the evaluation that a row is to be made from.
Tally *diagnostics_tally(Diagnostics *diagnostics);

// Finds the totals from that tally, which must hold the energies at `now`. `acceleration` is needed for the
// shadow energy. `stamp` has the step, the sequence and the time.
void diagnostics_measure(Diagnostics *diagnostics, Totals stamp, State now, const Field *acceleration);

// Each takes up the totals that were last measured.
void diagnostics_begin_stage(Diagnostics *diagnostics, State now);
void diagnostics_end_stage(Diagnostics *diagnostics);
bool diagnostics_append(Diagnostics *diagnostics, bool regular);

void diagnostics_set_attributes(Diagnostics *diagnostics, double loop_seconds, bool finished);
