// The law of stillinger_weber.h. An angle's energy is K b^2 g_j g_k, for the bend b = u_j . u_k - cos theta0
// and the arms g. With t = K b g_j g_k, its gradient by the position of j is
//
//     t b (g'_j / g_j) u_j + 2 t (u_k - cos theta u_j) / r_j,
//
// so each neighbour needs only the sums of t b, t cos theta and t u_k over its angles.
#include "forces/many_body/stillinger_weber.h"

#include "forces/many_body/sites.h"

typedef struct {
    vreal g, log_slope, pair_slope;
    vreal energies, cosines, pull[3]; // the three sums
} Arm;

INLINE Arm begin_arm(const Sites *sites, bool is_alloy, Slot *j) {
#define OF_PAIR(which) site_parameter(sites, is_alloy, which, j, j)
    const vreal sigma = OF_PAIR(SW_SIGMA), gamma = OF_PAIR(SW_GAMMA), ratio = sigma * j->inverse;
    const Mask within = v_less(ALL_LANES, j->r, OF_PAIR(SW_CUTOFF));
    const vreal x = 1 / v_select(within, j->r - OF_PAIR(SW_A_CUTOFF) * sigma, v_all(-1));
    const vreal exponent = sigma * x, slope = -exponent * x;
    vreal repulsion = (ratio * ratio) * (ratio * ratio), attraction = v_all(1);
    if (!((const StillingerWeber *)sites->three)->has_usual_powers) {
        const vreal logarithm = v_log(v_select(within, ratio, v_all(1)));
        repulsion = v_exp(OF_PAIR(SW_P) * logarithm);
        attraction = v_exp(OF_PAIR(SW_Q) * logarithm);
    }
    repulsion *= OF_PAIR(SW_B);
    const Mask has_pair = v_less(within, v_all(LEAST_EXPONENT), exponent),
               has_arm = v_less(within, v_all(LEAST_EXPONENT), gamma * exponent);
    const vreal scale =
        v_keep(has_pair, 0.5 * OF_PAIR(SW_A) * OF_PAIR(SW_EPSILON) * v_exp(v_keep(has_pair, exponent)));
    j->energy = scale * (repulsion - attraction);
    const vreal of_powers = scale * j->inverse * (OF_PAIR(SW_Q) * attraction - OF_PAIR(SW_P) * repulsion);
    return (Arm){.g = v_keep(has_arm, v_exp(v_keep(has_arm, gamma * exponent))),
                 .log_slope = gamma * slope,
                 .pair_slope = v_fma(j->energy, slope, of_powers)};
#undef OF_PAIR
}

INLINE void add_angle(Arm *arm, vreal t, vreal energy, vreal cosine, const vreal other_direction[3]) {
    arm->energies += energy;
    arm->cosines = v_fma(t, cosine, arm->cosines);
    for_unrolled (int axis = 0; axis < 3; axis++)
        arm->pull[axis] = v_fma(t, other_direction[axis], arm->pull[axis]);
}

INLINE void apply_law(Sites *sites, bool is_alloy) {
    Slot *slots = sites->slots;
    const size_t count = sites->count;
    Arm arms[MOST_SLOTS];
    for (size_t j = 0; j < count; j++)
        arms[j] = begin_arm(sites, is_alloy, &slots[j]);
    for (size_t j = 1; j < count; j++) {
        Arm own = arms[j];
        for (size_t k = 0; k < j; k++) {
            const vreal cosine = v_dot(slots[j].direction, slots[k].direction);
            const vreal bend = cosine - site_parameter(sites, is_alloy, SW_MEAN_COSINE, &slots[j], &slots[k]);
            const vreal t =
                site_parameter(sites, is_alloy, SW_STIFFNESS, &slots[j], &slots[k]) * own.g * arms[k].g * bend;
            add_angle(&own, t, t * bend, cosine, slots[k].direction);
            add_angle(&arms[k], t, t * bend, cosine, slots[j].direction);
        }
        arms[j] = own;
    }
    for (size_t j = 0; j < count; j++) {
        const Arm *arm = &arms[j];
        const vreal across = 2 * slots[j].inverse;
        const vreal along = v_fnma(across, arm->cosines, v_fma(arm->energies, arm->log_slope, arm->pair_slope));
        slots[j].energy = v_fma(v_all(0.5), arm->energies, slots[j].energy);
        for_unrolled (int axis = 0; axis < 3; axis++)
            slots[j].gradient[axis] = v_fma(along, slots[j].direction[axis], across * arm->pull[axis]);
    }
}

void KERNEL(stillinger_weber_forces)(const ManyBody *many, size_t chunk, ManyBodyWorker *worker) {
    if (many->lane_elements)
        sweep_sites(many, chunk, apply_law, true, worker);
    else
        sweep_sites(many, chunk, apply_law, false, worker);
}
