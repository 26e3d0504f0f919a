#include "simulation/events/rules.h"

#include "input/particles_input.h"
#include "sources/orbital_elements.h"

#include <inttypes.h>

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
    if (formula_comparison_count(rule->condition) > MOST_GAPS)
        return fail_at(error, rule->input->condition->place,
                       "the condition has more comparisons than the limit of %d", MOST_GAPS);
    rule->uses_orbit = formula_uses(rule->condition, AXIS) || formula_uses(rule->condition, ECCENTRICITY);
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
    const bool is_first_stage = simulation->schedule.start.step == 0; // in a later one it may have left
    if (name && is_first_stage && !particles_fetch(particles, rule->body, particles->mass, &(double){0}))
        return fail_at(error, place, "no particle has the id %" PRId64, rule->body);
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

static void set_orbit(const Court *court, const Suspect *suspect, BodyState state, Jet values[VARIABLE_COUNT]) {
    const Attraction *attraction = &court->attraction;
    const bool is_fixed = suspect->ids[1] == NO_PARTICLE;
    const OrbitalElements elements = orbit_shape(
        is_fixed ? attraction->fixed_gm : attraction->constant * (suspect->masses[0] + suspect->masses[1]),
        is_fixed ? vec3_subtract(state.position, attraction->fixed_centre) : state.position, state.velocity);
    values[AXIS].value = elements.a;
    values[ECCENTRICITY].value = elements.e;
}

static bool evaluate(const Court *court, const Suspect *suspect, Instant instant, Gaps *gaps) {
    const Rule *rule = &court->rules[suspect->rule];
    Jet values[VARIABLE_COUNT] = {[R] = {vec3_norm(instant.state.position)},
                                  [T] = {court->start_time + instant.time},
                                  [M] = {suspect->masses[0]},
                                  [ID] = {(double)suspect->ids[0]},
                                  [TYPE] = {suspect->type}};
    for (int k = 0; k < 3; k++) {
        values[X + k].value = instant.state.position.at[k];
        values[VX + k].value = instant.state.velocity.at[k];
    }
    if (rule->uses_orbit)
        set_orbit(court, suspect, instant.state, values);
    return formula_test(rule->condition, values, gaps);
}

bool rule_holds(const Court *court, const Suspect *suspect, Instant instant) {
    const EventInput *input = court->rules[suspect->rule].input;
    const BodyState state = instant.state;
    if (input->kind == EVENT_WHEN)
        return evaluate(court, suspect, instant, &(Gaps){0});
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
    Gaps before, after;
    bool has_changed = evaluate(court, suspect, first, &before) != evaluate(court, suspect, last, &after);
    for (int n = 0; n < before.count; n++)
        has_changed |= sign_of(before.of[n]) != sign_of(after.of[n]);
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

// Each comparison's two sides may meet if their gap comes within a few times its own bend of zero.
static bool condition_may_change(const Court *court, const Suspect *suspect, Instant first, Instant last) {
    const double slack_in_bends = 4;
    Gaps before, middle, after;
    bool may_change = evaluate(court, suspect, first, &before) != evaluate(court, suspect, last, &after);
    evaluate(court, suspect, middle_of_cubic(first, last), &middle);
    for (int n = 0; n < before.count; n++) {
        const double bend = fabs(middle.of[n] - (before.of[n] + after.of[n]) / 2);
        const double slack = STEADY * bend < fabs(after.of[n] - before.of[n]) ? 0 : slack_in_bends * bend;
        const double low = lesser(before.of[n], after.of[n]) - slack,
                     high = greater(before.of[n], after.of[n]) + slack;
        may_change |= low <= 0 && high >= 0 && low < high;
    }
    return may_change;
}

bool rule_may_change(const Court *court, const Suspect *suspect, Instant first, Instant last) {
    const EventInput *input = court->rules[suspect->rule].input;
    if (input->kind == EVENT_WHEN)
        return condition_may_change(court, suspect, first, last);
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
