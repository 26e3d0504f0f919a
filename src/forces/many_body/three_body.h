// What Stillinger and Weber's and Tersoff's potentials share: a file with an entry for each triplet of
// elements, and a kernel that gives each atom a lane and its neighbours slots.
#pragma once

#include "forces/many_body/near_pairs.h"

typedef enum { PURE_NUMBER, AN_ENERGY, A_LENGTH, PER_LENGTH } Dimension;

typedef struct {
    const char *name;
    Dimension dimension;
    bool may_be_negative;
    bool is_mutual; // the same for the pairs ijj and jii, if the file is consistent
} Parameter;

// The numbers of an entry, after its three elements.
typedef struct {
    const char *name; // of the potential
    const Parameter *parameters;
    int count;
    int with_derived; // the count with those that the law works out
    // Says what is wrong with an entry, or returns NULL. `is_pair` if its last two elements are the same.
    const char *(*fault_of)(const double *entry, bool is_pair);
} EntryLayout;

// A law's struct starts with this.
typedef struct {
    ManyBody many;
    size_t entry_count;
    double *parameters; // by parameter and entry; zeros where an element is NO_ELEMENT
} ThreeBody;

// For a central atom i, the atom j that it bonds to, and a third k. A pair's own entry is (i, j, j).
static inline size_t three_body_entry(const ThreeBody *three, int i, int j, int k) {
    const size_t count = (size_t)three->many.map.count;
    return ((size_t)i * count + (size_t)j) * count + (size_t)k;
}

static inline double *three_body_parameter(const ThreeBody *three, int which, size_t entry) {
    return &three->parameters[(size_t)which * three->entry_count + entry];
}

// Sets the elements, the parameters in the run's units, and the contents.
bool three_body_load(ThreeBody *three, const EntryLayout *layout, const ForceContext *context, Error *error);
void three_body_destroy(void *self);

// Of two numbers that should be equal. LAMMPS takes one or the other, by the order of the atoms; here each has
// half the weight, and the user is told.
void three_body_note_unequal(const ThreeBody *three, const ForceContext *context, double a, double b);

static inline Jet plain_cosine(const PlainNeighbour *j, const PlainNeighbour *k) {
    Jet cosine = {0};
    for (int axis = 0; axis < 3; axis++)
        cosine = jet_add(cosine, 1, jet_multiply(j->direction[axis], k->direction[axis]));
    return cosine;
}

// What a kernel holds of one cluster: a group's near pairs, and each atom's neighbours in the order found.
typedef struct {
    LaneRow found[LIMIT_THREE_BODY_NEIGHBOURS][CLUSTER_SIZE];
    uint32_t pairs[MOST_NEAR_PAIRS + NEAR_PADDING];
} ThreeBodyScratch;

#define THREE_BODY_LAW                                                                                         \
    .needs_full_lists = true, .scratch_bytes = sizeof(ThreeBodyScratch), .bytes_per_neighbour = 8
