// The stages of an input. Each is the input's top map with the stage's own keys laid over it.
#pragma once

#include "input/schema.h"

// Fills the input's list of them, once its options have been read.
bool stages_read(Input *input, const char *path, Error *error);
bool stages_read_schedules(Input *input, Error *error);
void stages_destroy(Input *input);

// `minimise: true` and the like, in a stage or the top map.
void stage_expand_shorthands(Value *map);

// Gives it no steps, if it minimises and has no length.
void stage_let_minimise_stand_alone(Value *map);

static inline const Stage *stages_last(const Input *input) {
    return &input->stage_list.items[input->stage_list.count - 1];
}

// Whether the run is in its last stage, and at the end of that.
static inline bool stages_end_at(const Input *input, const Schedule *schedule, const Clock *clock) {
    const bool is_last = (size_t)schedule->start.index + 1 >= input->stage_list.count;
    return schedule->has_stopped || (is_last && schedule_ends_at(schedule, clock));
}

// Of the whole run: by steps, if all the stages' are known.
double stages_fraction_done(const Input *input, const Schedule *schedule);

// Whether any stage has forces of its own.
bool stages_change_forces(const Input *input);
