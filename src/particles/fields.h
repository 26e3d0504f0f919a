// The store of all state: named per-particle arrays, scalars and texts. Whatever is registered here migrates
// with its particles and goes into checkpoints, so forces and integrators never deal with either.
#pragma once

#include "core/memory.h"
#include "core/vec3.h"
#include "parallel/route.h"

// A field of ELEMENT_TEXT holds `width` bytes of UTF-8 for each particle, padded with zeros. A text that fills
// them has no terminator.
typedef enum { ELEMENT_DOUBLE, ELEMENT_FLOAT, ELEMENT_INT64, ELEMENT_INT32, ELEMENT_TEXT } Element;

static inline size_t element_size(Element element) {
    if (element == ELEMENT_TEXT)
        return 1;
    return element == ELEMENT_DOUBLE || element == ELEMENT_INT64 ? 8 : 4;
}

// Scratch fields migrate like the others, but hold nothing from one step to the next.
typedef enum { FIELD_SAVED, FIELD_SCRATCH } Lifetime;

// A Field stays where it is, but its array moves whenever the particles do, as any force evaluation may make
// them.
typedef struct {
    char *name;
    Element element;
    int width; // elements for each particle
    Lifetime lifetime;
    union {
        void *data;
        double *doubles;
        Vec3 *vectors;
        float *floats;
        int64_t *int64s;
        int32_t *int32s;
        char *characters;
    };
} Field;

typedef struct {
    char *name;
    size_t count;
    double *values;
} Scalars;

typedef struct {
    char *name, *value;
} SavedText;

// Starts zeroed.
typedef struct {
    size_t count, capacity; // particles on this rank
    uint64_t arrangement;   // changes, on all ranks together, whenever particles move in memory
    LIST(Field *) list;
    LIST(Scalars) scalars;
    LIST(SavedText) texts;
} Fields;

static inline size_t field_item_size(const Field *field) {
    return field->width * element_size(field->element);
}

// Return what is already registered under the name, as after a resume, or else add it, zeroed.
Field *fields_require(Fields *fields, const char *name, Element element, int width, Lifetime lifetime);
double *fields_require_scalars(Fields *fields, const char *name, size_t count);

// Copies the value. A checkpoint keeps rank 0's, and gives it to every rank.
void fields_set_text(Fields *fields, const char *name, const char *value);
// "" if it was never set. Valid until it is set again.
const char *fields_text(const Fields *fields, const char *name);

Field *fields_find(const Fields *fields, const char *name);
// Removes the fields that were registered after the first `count`.
void fields_keep_first(Fields *fields, size_t count);
// Removes the field or the scalars of that name.
void fields_remove(Fields *fields, const char *name);
// Of all that a checkpoint would hold.
Fields fields_copy(const Fields *fields);

// New particles are zeroed.
void fields_resize(Fields *fields, size_t count);

// Collective. After fields_reorder, particle i is the one that was at order[i].
void fields_migrate(Fields *fields, Route *route);
void fields_reorder(Fields *fields, const uint32_t *order);

void fields_destroy(Fields *fields);
