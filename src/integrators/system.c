#include "integrators/system.h"

#include "core/threads.h"
#include "integrators/vectors.h"

#include <stdarg.h>
#include <stdio.h>

Field *system_vector(System *system, Lifetime lifetime, const char *name, ...) {
    char full[64];
    va_list arguments;
    va_start(arguments, name);
    vsnprintf(full, sizeof full, name, arguments);
    va_end(arguments);
    return fields_require(system->fields, full, ELEMENT_DOUBLE, system->width, lifetime);
}

State system_state(System *system, Lifetime lifetime, const char *name, int index) {
    State state = {0};
    for (int p = 0; p < system->part_count; p++)
        state.part[p] =
            system_vector(system, lifetime, "%s_%d_%s", name, index, p == POSITION ? "position" : "velocity");
    return state;
}

double *system_scalars(System *system, const char *name, size_t count) {
    return fields_require_scalars(system->fields, name, count);
}

void system_rate(System *system, double time, State at, State out) {
    if (system->part_count == 2)
        vector_copy(system, out.part[POSITION], at.part[VELOCITY]);
    system->evaluate(system, time, at, out.part[system->part_count - 1]);
}

typedef struct {
    double *values, *carry;
    double h;
    const double *rate;
} Advance;

static Advance advance_of(const System *system, Part part, double h, const Field *rate) {
    const Field *carry = system->carry.part[part];
    return (Advance){system->state.part[part]->doubles, carry ? carry->doubles : NULL, h, rate->doubles};
}

static inline void advance_range(const void *context, size_t begin, size_t end) {
    const Advance *advance = context;
    double *restrict values = advance->values, *restrict carry = advance->carry;
    const double *restrict rate = advance->rate, h = advance->h;
    if (carry)
        for (size_t i = begin; i < end; i++)
            add_compensated(&values[i], &carry[i], h * rate[i]);
    else
        for (size_t i = begin; i < end; i++)
            values[i] += h * rate[i];
}

void system_advance(System *system, Part part, double h, const Field *rate) {
    Advance advance = advance_of(system, part, h, rate);
    threads_for(vector_length(system), STREAMING_GRAIN, advance_range, &advance);
}

static void finish_bathed_drift(System *system, double h) {
    system->bathe(system, h);
    system_advance(system, POSITION, h / 2, system->state.part[VELOCITY]);
}

void system_drift(System *system, double h) {
    system_advance(system, POSITION, system->bathe ? h / 2 : h, system->state.part[VELOCITY]);
    if (system->bathe)
        finish_bathed_drift(system, h);
}

static inline void advance_both(const void *context, size_t begin, size_t end) {
    enum { BLOCK = 256 }; // the drift finds the kicked velocities in the first cache
    const Advance *advances = context;
    for (; begin < end; begin += BLOCK) {
        advance_range(&advances[0], begin, begin + BLOCK < end ? begin + BLOCK : end);
        advance_range(&advances[1], begin, begin + BLOCK < end ? begin + BLOCK : end);
    }
}

void system_kick_drift(System *system, double kick, const Field *acceleration, double drift) {
    Advance advances[2] = {
        advance_of(system, VELOCITY, kick, acceleration),
        advance_of(system, POSITION, system->bathe ? drift / 2 : drift, system->state.part[VELOCITY])};
    threads_for(vector_length(system), STREAMING_GRAIN, advance_both, advances);
    if (system->bathe)
        finish_bathed_drift(system, drift);
}
