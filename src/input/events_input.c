#include "input/events_input.h"

#include "core/limits.h"
#include "core/text.h"

const char *const event_action_names[] = {"record", "stop", "remove", "merge", "bounce", NULL};
static const char *const actions_of_one[] = {"record", "stop", "remove", NULL};

#define PAIR_OPTIONS(usual_action)                                                                             \
    OPTION(EventInput, action, usual_action, "remove takes the lighter away", .choices = event_action_names),  \
        OPTION(EventInput, restitution, OPTIONAL,                                                              \
               "the part of the approach that a bounce gives back; without it, 1", BETWEEN(0, 1)),             \
        OPTION(EventInput, body, OPTIONAL, "the name or id of one that must be in the pair"),                  \
        OPTION(EventInput, group, OPTIONAL, "that one of the pair must be in")

#define SINGLE_OPTIONS(usual_action, without_about)                                                            \
    OPTION(EventInput, action, usual_action, "a stop is a finished run", .choices = actions_of_one),           \
        OPTION(EventInput, about, OPTIONAL,                                                                    \
               "the name or id of a body to measure from; without it, " without_about),                        \
        OPTION(EventInput, group, OPTIONAL, "that it is for; without it, all particles")

static const Option collision_options[] = {
    PAIR_OPTIONS("merge"),
    OPTION(EventInput, radius, OPTIONAL, "for the bodies with mass that are given none", POSITIVE),
    {0},
};

static const Option encounter_options[] = {
    OPTION(EventInput, distance, REQUIRED, "between their centres", POSITIVE),
    PAIR_OPTIONS("record"),
    {0},
};

static const Option escape_options[] = {
    OPTION(EventInput, distance, REQUIRED, "beyond which it has escaped", POSITIVE),
    SINGLE_OPTIONS("remove", "the point mass or the origin"),
    {0},
};

static const Option when_options[] = {
    OPTION(EventInput, condition, REQUIRED, "on x y z r vx vy vz t m id type, and the orbit's a and e"),
    SINGLE_OPTIONS("record", "the origin"),
    {0},
};

// These only check the keys.
#define KIND(key, what, options)                                                                               \
    { .name = (key), .type = OPTION_VALUE, .help = what "; a map, or a list of them", .members = (options) }
const Option events_options[] = {
    [EVENT_COLLISION] = KIND("collision", "two bodies touch", collision_options),
    [EVENT_ENCOUNTER] = KIND("encounter", "two bodies come near", encounter_options),
    [EVENT_ESCAPE] = KIND("escape", "a body goes far", escape_options),
    [EVENT_WHEN] = KIND("when", "a condition becomes true for a body", when_options),
    [EVENT_KINDS] = {0},
};

static bool read_event(EventInputs *events, EventKind kind, Value *given, size_t number, Error *error) {
    const char *name = events_options[kind].name;
    EventInput event = {.given = given, .kind = kind, .radius = NAN, .restitution = NAN};
    if (events->count == LIMIT_EVENT_RULES)
        return fail_at(error, given->place, "there are more kinds of event than the limit of %d",
                       LIMIT_EVENT_RULES);
    if (!options_read(events_options[kind].members, given, &event, name, error))
        return false;
    if (!isnan(event.restitution) && event.action != ACTION_BOUNCE)
        return fail_at(error, value_place_of(given, "restitution"), "'restitution' needs action: bounce");
    event.restitution = isnan(event.restitution) ? 1 : event.restitution;
    if (number == 1)
        c_snprintf(event.name, sizeof event.name, "%s", name);
    else
        c_snprintf(event.name, sizeof event.name, "%s_%zu", name, number);
    LIST_PUSH(*events, event);
    return true;
}

bool events_input_read(EventInputs *events, Value *map, Error *error) {
    if (!map)
        return true;
    expand_selection(map);
    FOR_EACH_IN_LIST (Value *, member, map->children) // `collision:` alone asks for the defaults
        if (map->kind == VALUE_MAP && (*member)->kind == VALUE_EMPTY && text_equal((*member)->key, "collision"))
            (*member)->kind = VALUE_MAP;
    Value *unused;
    if (!options_read(events_options, map, &unused, "events", error))
        return false;
    for (EventKind kind = 0; kind < EVENT_KINDS; kind++) {
        Value *entry = value_find(map, events_options[kind].name);
        for (size_t n = 0; n < value_item_count(entry); n++)
            if (!read_event(events, kind, value_item(entry, n), n + 1, error))
                return false;
    }
    return true;
}

const EventInput *events_input_of_kind(const EventInputs *events, EventKind kind) {
    FOR_EACH_IN_LIST (const EventInput, event, *events)
        if (event->kind == kind)
            return event;
    return NULL;
}

const EventInput *events_input_taking_bodies(const EventInputs *events) {
    FOR_EACH_IN_LIST (const EventInput, event, *events)
        if (event_takes_bodies_away(event))
            return event;
    return NULL;
}
