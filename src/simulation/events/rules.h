// When an event holds, and whether it may come to within a stretch of time.
#pragma once

#include "simulation/simulation.h"

typedef struct {
    const EventInput *input;
    Group group;
    int64_t body; // that a pair must have, or that one body is measured from; or NO_PARTICLE
    Vec3 origin;  // that it is measured from otherwise
    Formula *condition;
    bool uses_orbit, uses_axis;
} Rule;

typedef LIST(Rule) Rules;

// Collective. Refuses what they cannot work with.
bool rules_create(Rules *rules, const Simulation *simulation, Error *error);
void rules_destroy(Rules *rules);

// One body, or a pair, that a rule may apply to.
typedef struct {
    size_t rule;
    int64_t ids[2]; // as an Event has them, but the second of one body is what it is measured from
    double masses[2];
    double distance; // that sets it off
    int type;
} Suspect;

// The first body's, from the second or from the rule's origin.
typedef struct {
    double time;
    BodyState state;
} Instant;

static inline BodyState state_from(BodyState state, BodyState origin) {
    return (BodyState){vec3_subtract(state.position, origin.position),
                       vec3_subtract(state.velocity, origin.velocity)};
}

// What the rules are judged by.
typedef struct {
    const Rule *rules;
    Attraction attraction;
    double start_time, direction; // an Instant's time counts from the first
    double length, end_time;      // the second is the next start, which rounding may keep from being their sum
} Court;

static inline double court_time(const Court *court, double since_start) {
    const double time = court->start_time + since_start;
    return since_start == court->length || (time - court->end_time) * court->length > 0 ? court->end_time
                                                                                        : time;
}

bool rule_holds(const Court *court, const Suspect *suspect, Instant instant);

// Errs towards true.
bool rule_may_change(const Court *court, const Suspect *suspect, Instant first, Instant last);

// The same, or it holds already and has yet to act. One that only records waits for a change.
bool rule_may_act(const Court *court, const Suspect *suspect, Instant first, Instant last);

// Whether they differ in any comparison.
bool rule_has_changed(const Court *court, const Suspect *suspect, Instant first, Instant last);

// A bound on how far a path strays from its chord: four times that of the cubic with the same ends, which is
// enough for a hairpin turn.
static inline double path_slack(BodyState first, BodyState last, double h) {
    const Vec3 chord = vec3_subtract(last.position, first.position);
    const Vec3 early = vec3_add_scaled(chord, -h, first.velocity),
               late = vec3_add_scaled(chord, -h, last.velocity);
    return sqrt(greater(vec3_dot(early, early), vec3_dot(late, late)));
}
