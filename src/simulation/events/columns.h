// The log of events, as the datasets events/NAME of the diagnostics.
#pragma once

#include "io/hdf5/layout.h"
#include "simulation/events/log.h"

enum { EVENT_COLUMNS = 6 };

// Starts zeroed.
typedef struct {
    size_t first_dataset, count;
    LIST(char) values[EVENT_COLUMNS];
} EventColumns;

void event_columns_add(EventColumns *columns, Layout *layout);

// Returns whether the log has grown.
bool event_columns_update(EventColumns *columns, Layout *layout, const EventLog *log, const EventInputs *rules);

void event_columns_destroy(EventColumns *columns);
