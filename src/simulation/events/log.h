// What has happened so far, and what that took from the quantities that would otherwise be conserved. Every
// rank has it all, and checkpoints keep it.
#pragma once

#include "input/events_input.h"
#include "state/saved.h"

#define EVENTS_OWNER "events"

typedef struct {
    Vec3 position, velocity;
} BodyState;

// Of a pair, the first is the heavier, or has the lower id. Otherwise the second is NO_PARTICLE, with NaN.
typedef struct {
    double time;
    size_t rule; // in the input's list
    int64_t ids[2];
    BodyState states[2]; // just before it acted
} Event;

// In the user's units.
typedef struct {
    double energy, mass;
    Vec3 momentum, angular_momentum;
} Booked;

// Starts zeroed, and must not move once declared.
typedef struct {
    Numbers table;
    Booked booked;
} EventLog;

void event_log_declare(EventLog *log, Store *store);
void event_log_destroy(EventLog *log);

size_t event_log_count(const EventLog *log);
Event event_log_at(const EventLog *log, size_t index);
bool event_log_add(EventLog *log, Event event, Error *error);
