// Which of a potential file's elements each type of particle is.
#pragma once

#include "core/limits.h"
#include "forces/force.h"

enum { NO_ELEMENT = -1 };

// The elements that are used are numbered from 0. One of them may be NO_ELEMENT, on which nothing acts.
typedef struct {
    int count;
    int in_file[LIMIT_ELEMENTS];   // its place among the file's
    double masses[LIMIT_ELEMENTS]; // in the run's units; NaN if it is not known
    int32_t of_type[LIMIT_TYPES + 1];
    char names[64];  // for the header of a run
    bool is_guessed; // as the input lists none
} ElementMap;

// An element that a file offers.
typedef struct {
    const char *name;
    double daltons; // NaN to go by the name
} Offer;

typedef LIST(Offer) Offers;

// `elements` is the option, which may be NULL. `file` is that which names the file, for messages.
bool element_map_choose(ElementMap *map, Value *elements, const Offers *offers, const Value *file,
                        const ForceContext *context, Error *error);

// Collective. Warns where the particles' masses suggest that the elements are in another order.
void element_map_check_masses(const ElementMap *map, const ForceContext *context);
