// The input's `events`, as far as they can be checked without the particles.
#pragma once

#include "core/options.h"

typedef enum { EVENT_COLLISION, EVENT_ENCOUNTER, EVENT_ESCAPE, EVENT_WHEN, EVENT_KINDS } EventKind;

// Events of one instant act in this order.
typedef enum { ACTION_RECORD, ACTION_STOP, ACTION_REMOVE, ACTION_MERGE, ACTION_BOUNCE } EventAction;
extern const char *const event_action_names[];

enum { EVENT_NAME_BYTES = 16 };

typedef struct {
    Value *given, *group, *condition;
    const char *body, *about;
    EventAction action;
    double distance, radius, restitution;
    EventKind kind;
    char name[EVENT_NAME_BYTES]; // "when", then "when_2"
} EventInput;

typedef LIST(EventInput) EventInputs;

extern const Option events_options[];

// `map` may be NULL. They come by kind, and within that as they are listed.
bool events_input_read(EventInputs *events, Value *map, Error *error);

static inline bool event_is_of_pairs(const EventInput *event) {
    return event->kind == EVENT_COLLISION || event->kind == EVENT_ENCOUNTER;
}

static inline bool event_takes_bodies_away(const EventInput *event) {
    return event->action == ACTION_REMOVE || event->action == ACTION_MERGE;
}

// The first of a kind, or that can take a body out of the run; or NULL.
const EventInput *events_input_of_kind(const EventInputs *events, EventKind kind);
const EventInput *events_input_taking_bodies(const EventInputs *events);
