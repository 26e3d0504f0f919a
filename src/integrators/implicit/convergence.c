#include "integrators/implicit/convergence.h"

#include "core/random.h"

#include <float.h>
#include <string.h>

// A correction that stops falling is taken for noise only below this share of an item's sizes. It leaves room
// for the quantum of the pair forces, which is 2^-42 of a force far smaller than those sizes.
static const double REACH_OF_ROUNDING = 0x1p-43, REACH_IF_GRAINY = 0x1p-37, REACH_IN_SINGLE_PRECISION = 0x1p-24;

// What is left after a correction of Newton's is a small part of it. A fixed point leaves a remainder of the
// same sign in every step, so it goes on until the state no longer moves.
static const double NEWTON_ROUNDING = 4 * DBL_EPSILON, FIXED_POINT_ROUNDING = DBL_EPSILON / 16;
static const double NEWTON_FALL = 0.25;

// Of the residual before Newton's last correction. With less, the quantum costs a liquid two more iterations.
static const double RESIDUAL_ROUNDING = 0x1p-44;

// One correction that fails to fall can be an accident, as when the last passed through zero.
enum { STALLS_TO_SETTLE = 2 };

typedef struct {
    int32_t stalls;
    bool settled;
    double least_correction;
} Progress;

// All in the units of the rates, and the largest over components and stages.
typedef struct {
    double rate;
    double state; // the rate that moves the state, as far as the forces see it, by its own size in a step
    double whole; // the same for the largest that the state has been, in all its parts
    double response, residual;
} Sizes;

static size_t item_width(const System *system) {
    return system->particles ? 3 : 1;
}

static size_t item_count(const System *system) {
    return vector_length(system) / item_width(system);
}

static double item_size(const System *system, const Field *vector, size_t item) {
    double size = 0;
    for (size_t n = item * item_width(system); n < (item + 1) * item_width(system); n++)
        size = isnan(vector->doubles[n]) ? INFINITY : greater(size, fabs(vector->doubles[n]));
    return size;
}

static double stages_item_size(const System *system, StageVectors vectors, size_t item) {
    double size = 0;
    for (int s = 0; s < vectors.count; s++)
        size = greater(size, item_size(system, vectors.stage[s], item));
    return size;
}

static double part_size(const Iterate *iterate, Part part, size_t item) {
    double size = 0;
    for (int s = 0; s < iterate->rates.count; s++)
        size = greater(size, item_size(iterate->system, iterate->trial[s].part[part], item));
    return size;
}

// The change in a part of the state that a unit of the rates makes in a step.
static double leverage(const Iterate *iterate, Part part) {
    bool twice_integrated = iterate->system->part_count == 2 && part == POSITION;
    return twice_integrated ? iterate->h * iterate->h : fabs(iterate->h);
}

static Sizes sizes_of(const Convergence *convergence, const Iterate *iterate, size_t item) {
    const System *system = iterate->system;
    double position = part_size(iterate, POSITION, item);
    Sizes sizes = {.rate = stages_item_size(system, iterate->rates, item),
                   .state = position / leverage(iterate, POSITION),
                   .whole =
                       greater(position, convergence->largest->doubles[item]) / leverage(iterate, POSITION),
                   .response = stages_item_size(system, convergence->response, item),
                   .residual = stages_item_size(system, iterate->residual, item)};
    if (!isfinite(sizes.response)) // as at the corner of a root
        sizes.response = 0;
    if (system->part_count == 2 && system->velocity_dependent) {
        double velocity = part_size(iterate, VELOCITY, item) / leverage(iterate, VELOCITY);
        sizes.state = lesser(sizes.state, velocity);
        sizes.whole += velocity;
    }
    return sizes;
}

static double residual_noise(Sizes sizes) {
    return RESIDUAL_ROUNDING * (sizes.rate + sizes.response);
}

static Progress *progress_of(const Convergence *convergence, size_t item) {
    return (Progress *)convergence->progress->data + item;
}

void convergence_create(Convergence *convergence, System *system, int most_stages) {
    int items = system->width / (int)item_width(system);
    convergence->largest =
        store_declare_field(system->store, INTEGRATOR_OWNER, "largest_position", ELEMENT_DOUBLE, items);
    convergence->progress =
        store_scratch(system->store, ELEMENT_INT64, items * (int)(sizeof(Progress) / sizeof(int64_t)));
    convergence->response = stages_create(system, most_stages);
}

void convergence_begin(Convergence *convergence, const Iterate *iterate) {
    const System *system = iterate->system;
    convergence->response.count = iterate->rates.count;
    for (int s = 0; s < iterate->rates.count; s++)
        vector_zero(system, convergence->response.stage[s]);
    for (size_t item = 0; item < item_count(system); item++) {
        double *largest = &convergence->largest->doubles[item];
        *largest = greater(*largest, item_size(system, system->state.position, item));
        *progress_of(convergence, item) = (Progress){.least_correction = INFINITY};
    }
}

// A hash, between -1 and 1. Neighbours must not move as one, nor by even increments, which a chain of springs
// would not feel. Each probe differs, since any one may happen to lie across a stiff spring.
static double uneven_factor(uint64_t number, uint64_t probe) {
    return (double)(int64_t)mix_bits(number + 1 + mix_bits(probe)) * 0x1p-63;
}

void convergence_probe(const Iterate *iterate, int stage, State direction) {
    const System *system = iterate->system;
    const size_t width = (size_t)system->width;
    const double *rates = iterate->rates.stage[stage]->doubles;
    for (int p = 0; p < system->part_count; p++) {
        const double *state = iterate->trial[stage].part[p]->doubles;
        for (size_t i = 0; i < system->store->count; i++) {
            uint64_t id = system->particles ? (uint64_t)system->particles->id->int64s[i] : 0;
            for (size_t k = 0, n = i * width; k < width; k++, n++)
                direction.part[p]->doubles[n] =
                    uneven_factor((id * width + k) * system->part_count + p, iterate->probes) *
                    (fabs(state[n]) + leverage(iterate, p) * fabs(rates[n]));
        }
    }
}

// A variable that has no size yet takes the largest, and so waits for the next iteration.
void convergence_sizes(const Convergence *convergence, const Iterate *iterate, Field *sizes) {
    double largest = NEGLIGIBLE;
    for (size_t item = 0; item < item_count(iterate->system); item++) {
        Sizes own = sizes_of(convergence, iterate, item);
        sizes->doubles[item] = own.rate + own.state + own.response + own.residual;
        largest = greater(largest, sizes->doubles[item]);
    }
    for (size_t item = 0; item < item_count(iterate->system); item++)
        if (sizes->doubles[item] < NEGLIGIBLE)
            sizes->doubles[item] = largest;
}

void convergence_silence(const Convergence *convergence, const Iterate *iterate, StageVectors residual) {
    const size_t width = item_width(iterate->system);
    for (size_t item = 0; item < item_count(iterate->system); item++) {
        const Progress *progress = progress_of(convergence, item);
        if (!progress->settled)
            continue;
        Sizes sizes = sizes_of(convergence, iterate, item);
        if (sizes.residual > residual_noise(sizes) && progress->stalls < STALLS_TO_SETTLE)
            continue;
        for (int s = 0; s < residual.count; s++)
            memset(residual.stage[s]->doubles + item * width, 0, width * sizeof(double));
    }
}

static double reach_of_rounding(const System *system) {
    if (system->single_precision)
        return REACH_IN_SINGLE_PRECISION;
    return system->is_grainy ? REACH_IF_GRAINY : REACH_OF_ROUNDING;
}

// A small correction proves nothing if the linear solver overlooked the item, so the residual counts too.
static bool item_settles(const Iterate *iterate, Sizes sizes, double correction, Progress *progress,
                         bool last) {
    const double allowed = iterate->tolerance * sizes.rate + NEGLIGIBLE;
    const double share = reach_of_rounding(iterate->system);
    double reach = allowed + share * (sizes.rate + sizes.whole + sizes.response);
    if (last) // a force with a jump may have no solution, and a tolerance is then the user's leave to go on
        reach += iterate->tolerance * sizes.whole;
    if (!(correction <= reach && sizes.residual <= reach)) {
        *progress = (Progress){.least_correction = INFINITY};
        return false;
    }
    if (correction >= (iterate->newton ? NEWTON_FALL : 1) * progress->least_correction)
        progress->stalls++;
    else if (correction > 0)
        progress->least_correction = correction;
    if (progress->stalls >= STALLS_TO_SETTLE || last)
        return true;
    if (!iterate->newton)
        return correction <= allowed + FIXED_POINT_ROUNDING * (sizes.rate + sizes.state);
    return correction <= allowed + NEWTON_ROUNDING * (sizes.rate + sizes.state) &&
           sizes.residual <= allowed + residual_noise(sizes);
}

bool convergence_judge(Convergence *convergence, const Iterate *iterate, bool last) {
    const System *system = iterate->system;
    int64_t unsettled = 0;
    for (size_t item = 0; item < item_count(system); item++) {
        Progress *progress = progress_of(convergence, item);
        bool settled = item_settles(iterate, sizes_of(convergence, iterate, item),
                                    stages_item_size(system, iterate->correction, item), progress, last);
        progress->settled = settled;
        unsettled += !settled;
    }
    return comm_total(system->comm, unsettled) == 0;
}
