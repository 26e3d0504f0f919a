#include "simulation/events/columns.h"

#include <string.h>

enum { TIME, KIND, ACTION, IDS, POSITIONS, VELOCITIES };

static const struct {
    const char *path;
    Dataset dataset;
} descriptions[EVENT_COLUMNS] = {
    [TIME] = {"events/time", {.element = ELEMENT_DOUBLE, .dimensions = 1}},
    [KIND] = {"events/kind", {.element = ELEMENT_TEXT, .dimensions = 1, .text_bytes = EVENT_NAME_BYTES}},
    [ACTION] = {"events/action", {.element = ELEMENT_TEXT, .dimensions = 1, .text_bytes = EVENT_NAME_BYTES}},
    [IDS] = {"events/ids", {.element = ELEMENT_INT64, .dimensions = 2, .shape = {0, 2}}},
    [POSITIONS] = {"events/position", {.element = ELEMENT_DOUBLE, .dimensions = 3, .shape = {0, 2, 3}}},
    [VELOCITIES] = {"events/velocity", {.element = ELEMENT_DOUBLE, .dimensions = 3, .shape = {0, 2, 3}}},
};

void event_columns_add(EventColumns *columns, Layout *layout) {
    columns->first_dataset = layout->datasets.count;
    for (int c = 0; c < EVENT_COLUMNS; c++) {
        Dataset dataset = descriptions[c].dataset;
        dataset.particle_axis = WHOLE;
        dataset.is_constant = true;
        dataset.held = LIST_RESERVE(columns->values[c], 1);
        layout_add(layout, descriptions[c].path, dataset);
    }
}

static void append(EventColumns *columns, int column, const void *value, size_t bytes) {
    const size_t used = columns->values[column].count;
    memcpy(LIST_RESERVE(columns->values[column], used + bytes) + used, value, bytes);
    columns->values[column].count += bytes;
}

static void append_event(EventColumns *columns, Event event, const EventInput *rule) {
    char action[EVENT_NAME_BYTES] = {0};
    c_snprintf(action, sizeof action, "%s", event_action_names[rule->action]);
    append(columns, TIME, &event.time, sizeof event.time);
    append(columns, KIND, rule->name, sizeof rule->name);
    append(columns, ACTION, action, sizeof action);
    append(columns, IDS, event.ids, sizeof event.ids);
    for (int n = 0; n < 2; n++) {
        append(columns, POSITIONS, &event.states[n].position, sizeof(Vec3));
        append(columns, VELOCITIES, &event.states[n].velocity, sizeof(Vec3));
    }
}

bool event_columns_update(EventColumns *columns, Layout *layout, const EventLog *log,
                          const EventInputs *rules) {
    if (columns->count == event_log_count(log))
        return false;
    for (; columns->count < event_log_count(log); columns->count++) {
        const Event event = event_log_at(log, columns->count);
        append_event(columns, event, &rules->items[event.rule]);
    }
    for (int c = 0; c < EVENT_COLUMNS; c++) {
        Dataset *dataset = &layout->datasets.items[columns->first_dataset + c];
        dataset->shape[0] = (int64_t)columns->count;
        dataset->held = columns->values[c].items;
    }
    return true;
}

void event_columns_destroy(EventColumns *columns) {
    for (int c = 0; c < EVENT_COLUMNS; c++)
        free(columns->values[c].items);
}
