#include "couplings/pressure_target.h"

#include "forces/request.h"

const char *const axis_link_names[] = {"auto", "isotropic", "semi_isotropic", "anisotropic", "full", NULL};

// No condensed matter has a tenth as many neighbours within a cutoff, and lists of more would fill the memory.
static const double MOST_NEIGHBOURS = 2000, MOST_COMPRESSION = 8;

// Of a box that no pressure holds together, and of one that nothing holds apart.
static const double MOST_EXPANSION = 1e3, UTTER_COMPRESSION = 1e12;

bool check_box_size(const Particles *particles, double first_measure, double cutoff, Matrix target,
                    Error *error) {
    const double measure = box_measure(&particles->box), growth = measure / first_measure, sphere_in_cube = 0.5;
    const double neighbours =
        sphere_in_cube * pow(2 * cutoff, box_dimensions(&particles->box)) * (double)particles->total / measure;
    if (growth * UTTER_COMPRESSION < 1 || (growth * MOST_COMPRESSION < 1 && neighbours > MOST_NEIGHBOURS))
        return fail(
            error, STATUS_FAILED,
            "the box has collapsed to %.2g of its first volume; the pressure is more than the forces can bear",
            growth);
    if (growth > MOST_EXPANSION && greater(target.at[0][0], greater(target.at[1][1], target.at[2][2])) <= 0)
        return fail(error, STATUS_FAILED,
                    "the box has grown to %.2g times its first volume; the system has boiled or torn, and no "
                    "pressure holds it",
                    growth);
    return true;
}

bool check_strainable(const Box *box, int axis, Place place, Error *error) {
    if (!box->periodic[axis])
        return fail_at(error, place, "the box is not periodic along %c, so it cannot be strained there",
                       "xyz"[axis]);
    if (box_is_oblique(box))
        return fail_at(
            error, place,
            "a box that is partly open can be strained only if its open axes are among x, y and z; turn it so");
    return true;
}

// NULL for an axis that is fixed.
static const Value *value_for(PressureSettings settings, int axis) {
    if (settings.pressure->kind != VALUE_LIST)
        return settings.box->periodic[axis] ? settings.pressure : NULL;
    const size_t count = value_item_count(settings.pressure);
    const bool is_in_and_across_plane = count == 2 && !settings.box->planar;
    const size_t index = is_in_and_across_plane ? (size_t)axis / 2 : (size_t)axis;
    const Value *item = index < count ? value_item(settings.pressure, index) : NULL;
    return item && item->kind != VALUE_EMPTY ? item : NULL;
}

static bool are_linked(const PressureTarget *target, int a, int b) {
    if (target->link == LINK_ISOTROPIC)
        return target->is_free[a] && target->is_free[b];
    return a == b || (target->link == LINK_SEMI_ISOTROPIC && a < 2 && b < 2);
}

static bool check_links(const PressureTarget *target, Place place, Error *error) {
    for (int a = 0; a < 3; a++) {
        for (int b = 0; b < a; b++) {
            if (!are_linked(target, a, b) || !(target->is_free[a] || target->is_free[b]))
                continue;
            if (target->is_free[a] != target->is_free[b] ||
                !ramps_are_alike(&target->along[a], &target->along[b]))
                return fail_at(error, place,
                               "%s coupling strains %c and %c together, so they need the same pressure; or use "
                               "coupling: anisotropic",
                               axis_link_names[target->link], "xyz"[b], "xyz"[a]);
        }
    }
    return true;
}

bool pressure_target_read(PressureTarget *target, PressureSettings settings, Error *error) {
    const Place place = settings.pressure->place;
    const size_t count = value_item_count(settings.pressure);
    const bool may_have_two = settings.box->planar || settings.link == LINK_SEMI_ISOTROPIC;
    if (settings.pressure->kind == VALUE_LIST && count != 3 && !(count == 2 && may_have_two))
        return fail_at(error, place, "'pressure' needs one value, or three, as in [0, 0, null]");
    if (!box_any_periodic(settings.box))
        return fail_at(error, place, "a pressure needs a periodic box");
    target->link = settings.link;
    target->unit = settings.units->energy / settings.units->pressure;
    for (int k = 0; k < 3; k++) {
        const Value *value = value_for(settings, k);
        target->is_free[k] = value != NULL;
        if (!value)
            continue;
        if (!check_strainable(settings.box, k, value->place, error))
            return false;
        if (!ramp_read(&target->along[k], value, "pressure", (Range){0}, settings.constants,
                       settings.start_time, error))
            return false;
    }
    if (!pressure_target_components(target))
        return fail_at(error, place, "'pressure' leaves every axis fixed");
    return check_links(target, place, error);
}

void pressure_target_destroy(PressureTarget *target) {
    for (int k = 0; k < 3; k++)
        ramp_destroy(&target->along[k]);
}

Matrix pressure_target_at(const PressureTarget *target, double time, double start_time) {
    Vec3 pressures;
    for (int k = 0; k < 3; k++)
        pressures.at[k] = target->unit * ramp_at(&target->along[k], time, start_time);
    return matrix_diagonal(pressures);
}

Matrix pressure_target_project(const PressureTarget *target, Matrix strain) {
    Matrix allowed = {0};
    for (int a = 0; a < 3; a++) {
        if (!target->is_free[a])
            continue;
        int linked = 0;
        for (int b = 0; b < 3; b++) {
            if (are_linked(target, a, b)) {
                allowed.at[a][a] += strain.at[b][b];
                linked++;
            }
            if (b < a && target->link == LINK_FULL && target->is_free[b])
                allowed.at[a][b] = strain.at[a][b];
        }
        allowed.at[a][a] /= linked;
    }
    return allowed;
}

unsigned pressure_target_components(const PressureTarget *target) {
    unsigned components = 0;
    for (int c = 0; c < (target->link == LINK_FULL ? TENSOR_COMPONENTS : XY); c++)
        components |= (unsigned)(target->is_free[TENSOR_AXES[c][0]] && target->is_free[TENSOR_AXES[c][1]]) << c;
    return components;
}
