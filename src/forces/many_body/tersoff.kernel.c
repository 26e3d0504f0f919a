// The law of tersoff.h. A term of zeta_ij depends on cos theta, r_ij and r_ik. Its three derivatives are kept
// while zeta is summed, and are then multiplied by the derivative of the bond's energy by zeta.
#include "forces/many_body/tersoff.h"

#include "forces/many_body/sites.h"

// Bonds whose orders are found together. Each is a chain of two logarithms and two exponentials, which the
// processor overlaps only if they follow each other closely.
enum { BONDS_AT_ONCE = 4 };

typedef struct {
    vreal value, slope;
} Curve;

typedef struct {
    vreal cosine, by_cosine, by_own_length, by_other_length;
} Term;

#define PARAMETER(which, j, k) site_parameter(sites, is_alloy, TERSOFF_##which, j, k)

// f(r_ik) for the entry ijk. With a = pi (r - R) / 4D it is (cos a - sin a)^2 / 2, which keeps its digits as it
// vanishes.
INLINE Curve taper(const Sites *sites, bool is_alloy, const Slot *j, const Slot *k) {
    const vreal offset = k->r - PARAMETER(MIDDLE, j, k);
    const Mask tapers = v_less(ALL_LANES, v_abs(offset), PARAMETER(HALF_WIDTH, j, k));
    const vreal step = v_keep(v_less(ALL_LANES, offset, v_all(0)), v_all(1));
    if (!mask_any(tapers))
        return (Curve){.value = step};
    const vreal rate = PARAMETER(PHASE_RATE, j, k);
    vreal sine, cosine;
    v_sine_and_cosine(v_keep(tapers, rate * offset), &sine, &cosine);
    return (Curve){.value = v_select(tapers, 0.5 * (cosine - sine) * (cosine - sine), step),
                   .slope = v_keep(tapers, rate * (sine - cosine) * (sine + cosine))};
}

// exp((lambda3 (r_ij - r_ik))^m), with its slope in r_ij.
INLINE Curve imbalance(const Sites *sites, bool is_alloy, const Slot *j, const Slot *k) {
    const vreal lambda = PARAMETER(LAMBDA3, j, k), x = lambda * (j->r - k->r), m = PARAMETER(M, j, k);
    const vreal lower_power = v_select(v_less(ALL_LANES, v_all(2), m), x * x, v_all(1));
    const vreal value =
        v_exp(v_max(v_min(x * lower_power, v_all(TERSOFF_MOST_EXPONENT)), v_all(-TERSOFF_MOST_EXPONENT)));
    return (Curve){.value = value, .slope = m * lambda * lower_power * value};
}

// Returns the term of k in zeta_ij.
INLINE vreal find_term(const Sites *sites, bool is_alloy, const Slot *j, const Slot *k, Curve f, Term *term) {
    const vreal cosine = v_dot(j->direction, k->direction), bend = cosine - PARAMETER(COSINE, j, k);
    const vreal d2 = PARAMETER(D, j, k) * PARAMETER(D, j, k), inverse = 1 / v_fma(bend, bend, d2);
    const vreal rise = PARAMETER(STRENGTH, j, k) * bend * inverse;
    const Curve g = {.value = v_fma(rise, bend, PARAMETER(GAMMA, j, k)), .slope = 2 * d2 * rise * inverse};
    const Curve e = ((const Tersoff *)sites->three)->has_lambda3 ? imbalance(sites, is_alloy, j, k)
                                                                 : (Curve){.value = v_all(1)};
    const vreal fg = f.value * g.value, by_own_length = fg * e.slope;
    *term = (Term){.cosine = cosine,
                   .by_cosine = f.value * e.value * g.slope,
                   .by_own_length = by_own_length,
                   .by_other_length = f.slope * g.value * e.value - by_own_length};
    return fg * e.value;
}

// Replaces each zeta by b and its slope. With L = n log(beta zeta), log b = -log(1 + exp L) / 2n, which is
// taken as max(L, 0) + log(1 + exp -|L|) so that nothing overflows.
INLINE void find_bond_orders(const Sites *sites, bool is_alloy, const Slot *slots, size_t count,
                             Curve *orders) {
    vreal powers[BONDS_AT_ONCE], lesser_terms[BONDS_AT_ONCE];
    const vreal tiny = v_all(0x1p-500);
    for (size_t j = 0; j < count; j++) {
        const vreal x = PARAMETER(BETA, &slots[j], &slots[j]) * orders[j].value;
        const vreal power = PARAMETER(N, &slots[j], &slots[j]) * v_log(v_max(x, tiny));
        powers[j] = v_select(v_less(ALL_LANES, tiny, x), power, v_all(LEAST_EXPONENT));
    }
    for (size_t j = 0; j < count; j++) {
        const vreal exponent = -v_abs(powers[j]);
        const Mask counts = v_less(ALL_LANES, v_all(LEAST_EXPONENT), exponent);
        lesser_terms[j] = v_keep(counts, v_exp(v_keep(counts, exponent)));
    }
    for (size_t j = 0; j < count; j++) {
        const vreal share = v_select(v_less(ALL_LANES, v_all(0), powers[j]), v_all(1), lesser_terms[j]);
        orders[j].slope = -0.5 * share / ((1 + lesser_terms[j]) * v_max(orders[j].value, tiny));
        powers[j] = v_max(powers[j], v_all(0)) + v_log(1 + lesser_terms[j]);
    }
    for (size_t j = 0; j < count; j++) {
        orders[j].value = v_exp(PARAMETER(ORDER_POWER, &slots[j], &slots[j]) * powers[j]);
        orders[j].slope *= orders[j].value;
    }
}

// Sets the bond's energy, and adds its gradient at a fixed order. Returns its derivative by zeta.
INLINE vreal add_bond(const Sites *sites, bool is_alloy, Slot *j, Curve f, Curve order) {
    const vreal lambda1 = PARAMETER(LAMBDA1, j, j), lambda2 = PARAMETER(LAMBDA2, j, j),
                least = v_all(LEAST_EXPONENT);
    const vreal repulsion = 0.5 * PARAMETER(A, j, j) * v_exp(v_max(-lambda1 * j->r, least));
    const vreal attraction = 0.5 * PARAMETER(B, j, j) * v_exp(v_max(-lambda2 * j->r, least));
    const vreal bond = v_fnma(order.value, attraction, repulsion);
    const vreal slope =
        v_fma(f.slope, bond, f.value * (lambda2 * order.value * attraction - lambda1 * repulsion));
    j->energy = f.value * bond;
    for_unrolled (int axis = 0; axis < 3; axis++)
        j->gradient[axis] = v_fma(slope, j->direction[axis], j->gradient[axis]);
    return -f.value * attraction * order.slope;
}

// To `own`, from a term with these derivatives by the cosine and by its length.
INLINE void add_gradient(Slot *own, const Slot *other, vreal cosine, vreal by_cosine, vreal by_length) {
    const vreal across = by_cosine * own->inverse, along = v_fnma(across, cosine, by_length);
    for_unrolled (int axis = 0; axis < 3; axis++)
        own->gradient[axis] += v_fma(along, own->direction[axis], across * other->direction[axis]);
}

INLINE void apply_law(Sites *sites, bool is_alloy) {
    Slot *slots = sites->slots;
    const size_t count = sites->count;
    Curve tapers[MOST_SLOTS];
    for (size_t j = 0; j < count; j++) {
        tapers[j] = taper(sites, is_alloy, &slots[j], &slots[j]);
        memset(slots[j].gradient, 0, sizeof slots[j].gradient);
    }
    for (size_t first = 0; first < count; first += BONDS_AT_ONCE) {
        const size_t bonds = count - first < BONDS_AT_ONCE ? count - first : BONDS_AT_ONCE;
        Term terms[BONDS_AT_ONCE][MOST_SLOTS];
        Curve orders[BONDS_AT_ONCE];
        vreal by_zeta[BONDS_AT_ONCE];
        for (size_t b = 0, j = first; b < bonds; b++, j++) {
            vreal zeta = v_all(0);
            for (size_t k = 0; k < count; k++)
                if (k != j)
                    zeta += find_term(sites, is_alloy, &slots[j], &slots[k],
                                      is_alloy ? taper(sites, true, &slots[j], &slots[k]) : tapers[k],
                                      &terms[b][k]);
            orders[b].value = zeta;
        }
        find_bond_orders(sites, is_alloy, slots + first, bonds, orders);
        for (size_t b = 0, j = first; b < bonds; b++, j++)
            by_zeta[b] = add_bond(sites, is_alloy, &slots[j], tapers[j], orders[b]);
        for (size_t b = 0, j = first; b < bonds; b++, j++) {
            for (size_t k = 0; k < count; k++) {
                if (k == j)
                    continue;
                const Term *term = &terms[b][k];
                const vreal by_cosine = by_zeta[b] * term->by_cosine;
                add_gradient(&slots[j], &slots[k], term->cosine, by_cosine, by_zeta[b] * term->by_own_length);
                add_gradient(&slots[k], &slots[j], term->cosine, by_cosine, by_zeta[b] * term->by_other_length);
            }
        }
    }
}

void KERNEL(tersoff_forces)(const ManyBody *many, size_t chunk, ManyBodyWorker *worker) {
    if (many->lane_elements)
        sweep_sites(many, chunk, apply_law, true, worker);
    else
        sweep_sites(many, chunk, apply_law, false, worker);
}
