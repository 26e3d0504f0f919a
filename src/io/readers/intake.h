// Where every reader hands over what it has read, and the checks that hold for all formats.
#pragma once

#include "io/readers/reading.h"

typedef struct {
    const ParticleFile *file;
    Particles *particles;
    Extras *extras;
    bool masses_assumed; // and so in the run's units, whatever the file's are
    bool leaves_masses;  // to the forces
    LIST(long) lines;    // where each of this rank's particles stands in a text file
} Intake;

// Refuses a count that is over a limit or cannot fit in memory, before anything is allocated for it.
bool intake_expect(const Intake *intake, int64_t total, Place place, Error *error);

// Checks a particle and adds it to this rank.
bool intake_add(Intake *intake, Particle particle, bool pinned, Place place, Error *error);

// For files of which all ranks read every row: only the rank that owns the id adds the particle.
bool intake_offer(Intake *intake, Particle particle, bool pinned, Place place, Error *error);
bool intake_owns(const Intake *intake, int64_t id);

// Names the particle that was last added or offered, if this rank has it.
void intake_name(Intake *intake, int64_t id, const char *name);

// Multiplies the numbers of this rank's particles, and the box.
bool intake_scale(Intake *intake, double length, double speed, double mass, Error *error);

// Among the offered particles. Equal ids have one owner, so together the ranks find any repeat.
bool intake_ids_differ(const Intake *intake, const char *path, Error *error);

// For a file without masses. Returns whether the forces will give them, so that it need not guess.
bool intake_leave_masses(Intake *intake);

// Adds a line to the notes, unless they have it already.
PRINTF_LIKE(2) void intake_note(Intake *intake, const char *format, ...);

// Lists what a file has and Stormer leaves unused, then makes the list a note and frees it.
void unused_add(Text *unused, const char *name);
void intake_note_unused(Intake *intake, Text *unused);

// Turns the user's choice of frame into an index from 0. The default is the last.
bool frame_choose(const ParticleFile *file, int64_t frame_count, int64_t *frame, Error *error);
// For formats that hold one frame.
bool frame_is_only(const ParticleFile *file, Error *error);
