#include "simulation/events/rules.h"

#include "input/particles_input.h"
#include "sources/orbital_elements.h"

enum { X, R = 3, VX, T = VX + 3, M, ID, TYPE, AXIS, ECCENTRICITY, VARIABLE_COUNT };
static const char *const variables[] = {"x", "y", "z",  "r",    "vx", "vy", "vz",
                                        "t", "m", "id", "type", "a",  "e",  NULL};

// What changes by this many times its bend goes one way only. A parabola would need 4.
static const double STEADY = 16;

static bool check_orbit_variables(const Rule *rule, const Simulation *simulation, Error *error) {
    const Attraction *attraction = &simulation->system.attraction;
    const Place place = rule->input->condition->place;
    FOR_EACH_IN_LIST (const Constant, constant, simulation->input->constant_values)
        for (int v = AXIS; v <= ECCENTRICITY; v++)
            if (formula_uses(rule->condition, v) && text_equal(constant->name, variables[v]))
                return fail_at(error, place, "in a condition '%s' is of the body's orbit; rename the constant",
                               constant->name);
    if (rule->uses_orbit && (rule->body == NO_PARTICLE ? attraction->fixed_gm : attraction->constant) == 0)
        return fail_at(error, place, "'a' and 'e' need a point_mass, or gravity and a body to be 'about'");
    return true;
}

static bool compile(Rule *rule, const Simulation *simulation, Error *error) {
    Constants constants = attraction_add_constants(&simulation->system.attraction, simulation->units,
                                                   &simulation->input->constant_values);
    rule->condition = formula_compile_condition(rule->input->condition, variables, &constants, error);
    free(constants.items);
    if (!rule->condition)
        return false;
    if (formula_gauge_count(rule->condition) > MOST_GAUGES)
        return fail_at(error, rule->input->condition->place,
                       "the condition has more comparisons, divisions and functions than the limit of %d",
                       MOST_GAUGES);
    rule->uses_axis = formula_uses(rule->condition, AXIS);
    rule->uses_orbit = rule->uses_axis || formula_uses(rule->condition, ECCENTRICITY);
    return check_orbit_variables(rule, simulation, error);
}

static bool create_rule(Rule *rule, const Simulation *simulation, Error *error) {
    const EventInput *input = rule->input;
    const Particles *particles = &simulation->particles;
    const char *name = input->body ? input->body : input->about;
    const Place place = value_place_of(input->given, input->body ? "body" : "about");
    if (!groups_find(particles, input->group, &rule->group, error))
        return false;
    if (name && !input_find_particle(simulation->input, particles, name, place, &rule->body, error))
        return false;

    if (input->kind == EVENT_ESCAPE)
        rule->origin = simulation->system.attraction.fixed_centre;
    return !input->condition || compile(rule, simulation, error);
}

bool rules_create(Rules *rules, const Simulation *simulation, Error *error) {
    FOR_EACH_IN_LIST (const EventInput, input, simulation->input->event_list) {
        LIST_PUSH(*rules, (Rule){.input = input, .body = NO_PARTICLE});
        if (!create_rule(&rules->items[rules->count - 1], simulation, error))
            return false;
    }
    return true;
}

void rules_destroy(Rules *rules) {
    FOR_EACH_IN_LIST (Rule, rule, *rules)
        formula_destroy(rule->condition);
    free(rules->items);
    *rules = (Rules){0};
}

static void set_orbit(const Court *court, const Suspect *suspect, BodyState state,
                      double values[VARIABLE_COUNT]) {
    const Attraction *attraction = &court->attraction;
    const bool is_fixed = suspect->ids[1] == NO_PARTICLE;
    const OrbitalElements elements = orbit_shape(
        is_fixed ? attraction->fixed_gm : attraction->constant * (suspect->masses[0] + suspect->masses[1]),
        is_fixed ? vec3_subtract(state.position, attraction->fixed_centre) : state.position, state.velocity);
    values[AXIS] = elements.a;
    values[ECCENTRICITY] = elements.e;
}

static bool evaluate(const Court *court, const Suspect *suspect, Instant instant, Gauges *gauges) {
    const Rule *rule = &court->rules[suspect->rule];
    double values[VARIABLE_COUNT];
    for (int k = 0; k < 3; k++) {
        values[X + k] = instant.state.position.at[k];
        values[VX + k] = instant.state.velocity.at[k];
    }
    values[R] = vec3_norm(instant.state.position);
    values[T] = court_time(court, instant.time);
    values[M] = suspect->masses[0];
    values[ID] = (double)suspect->ids[0];
    values[TYPE] = suspect->type;
    values[AXIS] = values[ECCENTRICITY] = NAN;
    if (rule->uses_orbit)
        set_orbit(court, suspect, instant.state, values);
    const bool holds = formula_test(rule->condition, values, gauges);
    if (rule->uses_axis) // which has a pole at the parabola
        gauges_add(gauges, GAUGE_STEEPNESS, 1 / values[AXIS]);
    return holds;
}

bool rule_holds(const Court *court, const Suspect *suspect, Instant instant) {
    const EventInput *input = court->rules[suspect->rule].input;
    const BodyState state = instant.state;
    Gauges unread;
    if (input->kind == EVENT_WHEN)
        return evaluate(court, suspect, instant, &unread);
    if (input->kind == EVENT_ESCAPE)
        return vec3_norm(state.position) > suspect->distance;
    const bool is_approaching = court->direction * vec3_dot(state.position, state.velocity) < 0;
    return vec3_norm(state.position) <= suspect->distance && (is_approaching || input->action != ACTION_BOUNCE);
}

static int sign_of(double gap) {
    return (gap > 0) - (gap < 0);
}

bool rule_has_changed(const Court *court, const Suspect *suspect, Instant first, Instant last) {
    if (!court->rules[suspect->rule].condition)
        return rule_holds(court, suspect, first) != rule_holds(court, suspect, last);
    Gauges before, after;
    bool has_changed = evaluate(court, suspect, first, &before) != evaluate(court, suspect, last, &after);
    for (int n = 0; n < before.count; n++)
        has_changed |=
            before.kinds[n] == GAUGE_COMPARISON && sign_of(before.values[n]) != sign_of(after.values[n]);
    return has_changed;
}

static Instant middle_of_cubic(Instant first, Instant last) {
    const double h = last.time - first.time;
    const BodyState a = first.state, b = last.state;
    const Vec3 chord = vec3_subtract(b.position, a.position),
               mean = vec3_scale(0.5, vec3_add(a.velocity, b.velocity));
    return (Instant){
        .time = first.time + h / 2,
        .state = {.position = vec3_add_scaled(vec3_add_scaled(a.position, 0.5, chord), h / 8,
                                              vec3_subtract(a.velocity, b.velocity)),
                  .velocity = vec3_add_scaled(mean, 1.5, vec3_subtract(vec3_scale(1 / h, chord), mean))}};
}

// A curve that bends one way, even with a kink, strays beyond its ends by at most twice its middle's distance
// from the chord. Twice that again allows for one that bends both ways.
static bool gauge_gives_doubt(GaugeKind kind, double before, double middle, double after) {
    const double slack_in_bends = 4, resolved_turns = 0.125;
    const double slack = slack_in_bends * fabs(middle - (before + after) / 2);
    const double low = lesser(before, after) - slack, high = greater(before, after) + slack;
    if (kind == GAUGE_TURNS)
        return high - low > resolved_turns;
    return low < high && (kind == GAUGE_BREAKS ? ceil(low) <= high : low <= 0 && high >= 0);
}

static bool condition_needs_look(const Court *court, const Suspect *suspect, Instant first, Instant last,
                                 bool even_if_it_holds_already) {
    Gauges before, middle, after;
    const bool held = evaluate(court, suspect, first, &before);
    if ((held && even_if_it_holds_already) || held != evaluate(court, suspect, last, &after))
        return true;
    evaluate(court, suspect, middle_of_cubic(first, last), &middle);
    for (int n = 0; n < before.count; n++)
        if (gauge_gives_doubt(before.kinds[n], before.values[n], middle.values[n], after.values[n]))
            return true;
    return false;
}

bool rule_may_change(const Court *court, const Suspect *suspect, Instant first, Instant last) {
    const EventInput *input = court->rules[suspect->rule].input;
    if (input->kind == EVENT_WHEN)
        return condition_needs_look(court, suspect, first, last, false);
    const Vec3 from = first.state.position, to = last.state.position, chord = vec3_subtract(to, from);
    const double slack = path_slack(first.state, last.state, last.time - first.time);
    const double distances[2] = {vec3_norm(from), vec3_norm(to)};
    if (greater(distances[0], distances[1]) + slack < suspect->distance)
        return rule_has_changed(court, suspect, first, last); // as a pair that overlaps may turn to approach
    const bool keeps_its_way = (vec3_dot(from, chord) > 0) == (vec3_dot(to, chord) > 0);
    if (keeps_its_way && STEADY * slack < lesser(fabs(vec3_dot(from, chord)) / distances[0],
                                                 fabs(vec3_dot(to, chord)) / distances[1]))
        return rule_has_changed(court, suspect, first, last);
    const double along = lesser(greater(-vec3_dot(from, chord) / vec3_dot(chord, chord), 0), 1);
    return !(lesser(vec3_norm(vec3_add_scaled(from, along, chord)), distances[1]) - slack > suspect->distance);
}

bool rule_may_act(const Court *court, const Suspect *suspect, Instant first, Instant last) {
    const EventInput *input = court->rules[suspect->rule].input;
    const bool acts_at_once = input->action != ACTION_RECORD;
    if (input->kind == EVENT_WHEN)
        return condition_needs_look(court, suspect, first, last, acts_at_once);
    return rule_may_change(court, suspect, first, last) || (acts_at_once && rule_holds(court, suspect, first));
}
