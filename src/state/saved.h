// Declaring what checkpoints hold. Each entry has an owner, a name, a type and a size. In a run that resumes, a
// declaration is filled from the entry that matches in all four; an entry that is missing, of another kind, or
// never declared is an error, so nothing goes on from zeros by mistake.
//
// Names are part of the format: io/output/format_1.c shows what it takes to change one.
#pragma once

#include "core/matrix.h"
#include "core/text.h"
#include "state/store.h"

// A table of any length but zero, which a resume takes from the checkpoint.
typedef LIST(double) Numbers;

// A member of a struct. Tables end with a zeroed entry.
typedef struct {
    const char *name;
    Element element;
    size_t offset, bytes;
    bool is_list;
} Saved;

// clang-format off
#define ELEMENT_OF(member) _Generic((member), \
    double: ELEMENT_DOUBLE, double *: ELEMENT_DOUBLE, Vec3: ELEMENT_DOUBLE, Vec3 *: ELEMENT_DOUBLE, \
    Matrix: ELEMENT_DOUBLE, Numbers: ELEMENT_DOUBLE, \
    int64_t: ELEMENT_INT64, int64_t *: ELEMENT_INT64, unsigned: ELEMENT_INT32, \
    bool: ELEMENT_FLAG, bool *: ELEMENT_FLAG, Text: ELEMENT_TEXT)

// The member gives the name, the type and the size. It may be an enum, or an array but not a pointer.
#define SAVED(Struct, member) \
    {#member, ELEMENT_OF(((Struct *)0)->member), offsetof(Struct, member), sizeof(((Struct *)0)->member), \
     _Generic(((Struct *)0)->member, Numbers: true, default: false)}
// clang-format on

// All ranks make the same declarations. One that fails sets the store's error and leaves zeros, so its caller
// needs no error path.

// Zeroed in a new run.
Field *store_declare_field(Store *store, const char *owner, const char *name, Element element, int width);
void store_declare_ids(Store *store);

// The members keep their values in a new run. They must be the same on all ranks, and the record must stay
// where it is until it is released or the last checkpoint is written.
void store_declare_record(Store *store, const char *owner, const Saved *members, void *record);
void store_release_record(Store *store, const void *record);

// Into an empty store, before any declaration. The snapshot must last until store_finish_restoring, which must
// come before the particles are rearranged.
void store_begin_restoring(Store *store, Snapshot *snapshot);
// Fails if any declaration has, or if an entry is left that none has claimed.
bool store_finish_restoring(Store *store);
// For a store that is meant to take only a part of the snapshot.
void store_stop_restoring(Store *store);

// All that is declared, as it is now. The snapshot borrows the data.
Snapshot store_view(const Store *store);
