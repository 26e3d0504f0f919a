#include "simulation/events/log.h"

#include "core/limits.h"

#include <string.h>

// An event as numbers. An id takes two, as a double cannot hold every one.
typedef struct {
    double time, rule, ids[2][2];
    BodyState states[2];
} Row;

enum { ROW_LENGTH = sizeof(Row) / sizeof(double) };
static const int64_t ID_BASE = (int64_t)1 << 32;

// The table begins with a number that means nothing, as a checkpoint cannot hold an empty one.
void event_log_declare(EventLog *log, Store *store) {
    static const Saved members[] = {SAVED(EventLog, table), {0}};
    static const Saved booked[] = {SAVED(Booked, energy),
                                   SAVED(Booked, mass),
                                   SAVED(Booked, momentum),
                                   SAVED(Booked, angular_momentum),
                                   {0}};
    LIST_PUSH(log->table, 0);
    store_declare_record(store, EVENTS_OWNER, members, log);
    store_declare_record(store, EVENTS_OWNER "/booked", booked, &log->booked);
}

void event_log_destroy(EventLog *log) {
    free(log->table.items);
}

size_t event_log_count(const EventLog *log) {
    return log->table.count / ROW_LENGTH;
}

Event event_log_at(const EventLog *log, size_t index) {
    Row row;
    memcpy(&row, log->table.items + 1 + index * ROW_LENGTH, sizeof row);
    Event event = {.time = row.time, .rule = (size_t)row.rule, .states = {row.states[0], row.states[1]}};
    for (int n = 0; n < 2; n++)
        event.ids[n] = (int64_t)row.ids[n][0] * ID_BASE + (int64_t)row.ids[n][1];
    return event;
}

bool event_log_add(EventLog *log, Event event, Error *error) {
    if (event_log_count(log) >= LIMIT_EVENTS)
        return fail(error, STATUS_FAILED, "there have been more events than the limit of %d; record fewer",
                    LIMIT_EVENTS);
    Row row = {.time = event.time, .rule = (double)event.rule, .states = {event.states[0], event.states[1]}};
    for (int n = 0; n < 2; n++) {
        const int64_t high = event.ids[n] / ID_BASE;
        row.ids[n][0] = (double)high;
        row.ids[n][1] = (double)(event.ids[n] - high * ID_BASE);
    }
    memcpy(LIST_RESERVE(log->table, log->table.count + ROW_LENGTH) + log->table.count, &row, sizeof row);
    log->table.count += ROW_LENGTH;
    return true;
}
