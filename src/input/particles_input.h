// The input's `particles`, `box` and `groups`, as far as they can be checked without the particles.
#pragma once

#include "input/schema.h"

// `file: path`. `particles` may be NULL.
void particles_input_expand_shorthands(Value *particles);

// After the stages, whose forces may give masses.
bool particles_input_read(Input *input, const char *path, Error *error);
void particles_input_destroy(Input *input);

// The first stage whose forces give masses, or NULL.
const Stage *input_weighing_stage(const Input *input);

// Of all the sources together. The count leaves out those that cannot tell theirs.
SourceTraits input_source_traits(const Input *input);

// Collective. A particle is named by its id, or by its name.
bool input_find_particle(const Input *input, const Particles *particles, const char *word, Place place,
                         int64_t *id, Error *error);

// Whether any stage does. Otherwise they are not kept.
bool input_needs_charges(const Input *input);
