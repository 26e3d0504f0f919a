// The one request that is made of the forces, and of typed equations.
#pragma once

#include "core/error.h"
#include "core/exact_sum.h"
#include "core/matrix.h"
#include "parallel/comm.h"
#include "state/field.h"

// Each force is in one group, by which a method that splits the forces leaves some out.
typedef enum {
    GROUP_EXTERNAL = 1 << 0,
    GROUP_BONDED = 1 << 1,
    GROUP_SHORT_RANGE = 1 << 2,
    GROUP_LONG_RANGE = 1 << 3,
    GROUP_FRICTION = 1 << 4,
} ForceGroup;

// Components of a symmetric tensor, in LAMMPS's order.
enum { XX, YY, ZZ, XY, XZ, YZ, TENSOR_COMPONENTS };

// This rank's part of the sum, over pairs and bonds, of the outer product of separation and force.
typedef struct {
    ExactSum at[TENSOR_COMPONENTS];
    bool skips_shear; // those components are not wanted, and count as zero
} VirialTensor;

// The two axes of each component, and what the input calls it.
static const int TENSOR_AXES[TENSOR_COMPONENTS][2] = {
    [XX] = {0, 0}, [YY] = {1, 1}, [ZZ] = {2, 2}, [XY] = {0, 1}, [XZ] = {0, 2}, [YZ] = {1, 2}};

static const char *const TENSOR_NAMES[TENSOR_COMPONENTS] = {"x", "y", "z", "xy", "xz", "yz"};

// For a force of f_over_r x separation.
void tensor_add_central(VirialTensor *tensor, double f_over_r, Vec3 separation);
void tensor_merge(VirialTensor *tensor, const VirialTensor *other);

// Collective. Destroys the sums.
Matrix tensor_total(const Comm *comm, VirialTensor *tensor);

// This rank's part of the totals over all particles, which forces add to. The virial is the tensor's trace.
typedef struct {
    ExactSum potential, virial;
    // The force set fills these, unless they are NULL:
    VirialTensor *tensor;
    ExactSum *by_term; // the potential of each; a force with several terms is given its own
} Tally;

// Of the potential and the virial.
void tally_merge(Tally *tally, const Tally *other);

// Adds to the potential, as one of a force's several terms.
void tally_add_term(Tally *tally, int term, const ExactSum *energy);

// To whichever of them the request wants; the tally gains the trace.
struct Request;
void request_add_virial(const struct Request *request, const ExactSum components[TENSOR_COMPONENTS]);

// A method with two lengths of step asks for the terms that the input calls slow, and for the rest, apart.
typedef enum { PACE_ANY, PACE_FAST, PACE_SLOW } Pace;

// A bit for each of a force's terms, and this for the part of Coulomb's that a mesh gives.
typedef uint32_t TermBits;
#define MESH_PART ((TermBits)1 << 31)

// Requests are collective and may rearrange the particles. A rank that meets a failure sets the error and
// carries on, so that no other rank waits for it; the step loop ends the run.
typedef struct Request {
    double time;
    State at;
    const Field *remainder; // that rounding took from the positions, or NULL; direct gravity adds it back
    Field *out;
    unsigned omitted; // ForceGroup bits
    Pace pace;
    TermBits omitted_terms; // set for each force by the force set
    const Field
        *active;  // flags for the particles that are wanted, which get the same bits as ever; NULL for all
    Tally *tally; // NULL unless energies are wanted; the accelerations are the same either way
    VirialTensor *tensor; // NULL unless it is wanted
    bool is_observation;  // must leave no trace in later evaluations
    bool overwrite;       // set for each force by the force set: `out` holds nothing yet
    Error *error;
} Request;

static inline bool request_wants(const Request *request, size_t particle) {
    return !request->active || request->active->flags[particle];
}

// A small change of state. Either part may be NULL for none.
typedef struct {
    const Field *position, *velocity;
    bool as_before;   // the state and stable_only are those of the previous derivative
    bool alone;       // only each particle's response to its own change, from bonds and external forces
    bool stable_only; // springs leave out the parts that would make their stiffness indefinite or asymmetric
} Direction;
