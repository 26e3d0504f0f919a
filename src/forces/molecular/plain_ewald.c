#include "forces/molecular/plain_ewald.h"

#include <string.h>

// Of the tolerance, for the terms at which both sums stop.
static const double NEGLIGIBLE = 1e-3;
// The time for a charge and a wave, over that for a pair.
static const double WAVE_COST = 0.01;

enum { BATCH = 64 };

typedef struct {
    int at[3];
} Numbered;

typedef struct {
    Periods periods;
    int most[3];
    LIST(Numbered) list; // half of them, as opposite waves are alike; the last number runs fastest
} Lattice;

static Vec3 wave_of(const Lattice *lattice, Numbered wave) {
    return vec3_scale(2 * M_PI,
                      matrix_apply(vec3(wave.at[0], wave.at[1], wave.at[2]), &lattice->periods.duals));
}

static Lattice list_waves(const Box *box, double longest) {
    Lattice lattice = {.periods = periods_shortest(box)};
    Images numbers;
    for (int k = 0; k < 3; k++) {
        lattice.most[k] = numbers.last[2 - k] =
            (int)(longest * vec3_norm(lattice.periods.edges.rows[k]) / (2 * M_PI));
        numbers.first[2 - k] = k == 0 ? 0 : -lattice.most[k];
    }
    int n[3];
    FOR_EACH_IMAGE (n, numbers) {
        const Numbered wave = {{n[2], n[1], n[0]}};
        const bool is_forward = n[2] > 0 || n[1] > 0 || (n[1] == 0 && n[0] > 0);
        if (is_forward && vec3_norm(wave_of(&lattice, wave)) <= longest)
            LIST_PUSH(lattice.list, wave);
    }
    return lattice;
}

// exp(i phase) for each charge of a batch.
typedef struct {
    double re[BATCH], im[BATCH];
} Phases;

static void multiply(const Phases *restrict a, const Phases *restrict b, Phases *restrict product) {
    for (int n = 0; n < BATCH; n++) {
        product->re[n] = a->re[n] * b->re[n] - a->im[n] * b->im[n];
        product->im[n] = a->re[n] * b->im[n] + a->im[n] * b->re[n];
    }
}

// Fills powers[-most] to powers[most].
static void list_powers(const Vec3 *positions, size_t count, Vec3 dual, int most, Phases *powers) {
    Phases first;
    for (size_t n = 0; n < BATCH; n++) {
        const double angle = n < count ? 2 * M_PI * remainder(vec3_dot(positions[n], dual), 1) : 0;
        first.re[n] = cos(angle);
        first.im[n] = sin(angle);
        powers->re[n] = 1;
        powers->im[n] = 0;
    }
    for (int m = 1; m <= most; m++) {
        multiply(&powers[m - 1], &first, &powers[m]);
        for (int n = 0; n < BATCH; n++) {
            powers[-m].re[n] = powers[m].re[n];
            powers[-m].im[n] = -powers[m].im[n];
        }
    }
}

// Adding 1.5 x 2^52 rounds, and leaves the whole number in the low bits.
static uint64_t sum_rounded(const double terms[BATCH]) {
    uint64_t sum = 0;
    for (int n = 0; n < BATCH; n++) {
        const double rounded = terms[n] + 0x1.8p52;
        uint64_t bits;
        memcpy(&bits, &rounded, sizeof bits);
        sum += bits - 0x4338000000000000ULL;
    }
    return sum;
}

static void add_batch(const Lattice *lattice, Phases *const powers[3], const double *weights,
                      uint64_t (*sums)[2]) {
    Phases across, phases;
    for (size_t w = 0; w < lattice->list.count; w++) {
        const int *wave = lattice->list.items[w].at, *before = lattice->list.items[w ? w - 1 : 0].at;
        if (w == 0 || wave[0] != before[0] || wave[1] != before[1]) {
            multiply(&powers[0][wave[0]], &powers[1][wave[1]], &across);
            for (int n = 0; n < BATCH; n++) {
                across.re[n] *= weights[n];
                across.im[n] *= weights[n];
            }
        }
        multiply(&across, &powers[2][wave[2]], &phases);
        sums[w][0] += sum_rounded(phases.re);
        sums[w][1] += sum_rounded(phases.im);
    }
}

// The sum of q exp(i k.x) for each wave, in whole quanta, so that the ranks cannot matter.
static int64_t *structure_factors(const Particles *particles, const Vec3 *positions, const Lattice *lattice,
                                  double quantum) {
    const size_t count = particles->store.count, numbers = 2 * lattice->list.count;
    int64_t *totals = NEW(int64_t, numbers);
#pragma omp parallel if (count > BATCH)
    {
        uint64_t *sums = NEW(uint64_t, numbers);
        Phases *powers[3];
        for (int k = 0; k < 3; k++)
            powers[k] = NEW(Phases, 2 * lattice->most[k] + 1) + lattice->most[k];
#pragma omp for
        for (size_t first = 0; first < count; first += BATCH) {
            double weights[BATCH];
            for (size_t n = 0; n < BATCH; n++)
                weights[n] = first + n < count ? particles->charge->doubles[first + n] / quantum : 0;
            for (int k = 0; k < 3; k++)
                list_powers(positions + first, count - first, lattice->periods.duals.rows[k], lattice->most[k],
                            powers[k]);
            add_batch(lattice, powers, weights, (uint64_t(*)[2])sums);
        }
#pragma omp critical(plain_ewald)
        for (size_t n = 0; n < numbers; n++)
            totals[n] += (int64_t)sums[n];
        for (int k = 0; k < 3; k++)
            free(powers[k] - lattice->most[k]);
        free(sums);
    }
    comm_sum_integers(particles->comm, totals, numbers);
    return totals;
}

PlainEwald plain_ewald_create(const Particles *particles, const Vec3 *positions, const Charges *charges,
                              double tolerance, double sample_size, double least_reach) {
    const double volume = box_volume(&particles->box), widths = sqrt(-log(NEGLIGIBLE * tolerance));
    const double balanced =
        cbrt(volume) * widths * pow(WAVE_COST / (2 * M_PI * M_PI * M_PI * sample_size), 1.0 / 6);
    PlainEwald ewald = {.reach = greater(balanced, least_reach)};
    ewald.alpha = widths / ewald.reach;
    Lattice lattice = list_waves(&particles->box, 2 * ewald.alpha * widths);
    const double quantum = charges->strongest * greater(0x1p-50, 0x1p-62 * charges->count);
    int64_t *factors = structure_factors(particles, positions, &lattice, quantum);
    for (size_t w = 0; w < lattice.list.count; w++) {
        const Vec3 k = wave_of(&lattice, lattice.list.items[w]);
        const double k2 = vec3_dot(k, k), weight = quantum * charges->constant * 8 * M_PI / (volume * k2) *
                                                   exp(-k2 / (4 * ewald.alpha * ewald.alpha));
        LIST_PUSH(ewald.waves, (Wave){.number = k,
                                      .cosine = weight * (double)factors[2 * w],
                                      .sine = weight * (double)factors[2 * w + 1]});
    }
    free(factors);
    free(lattice.list.items);
    return ewald;
}

Vec3 plain_ewald_field(const PlainEwald *ewald, Vec3 position) {
    Vec3 field = vec3(0, 0, 0);
    FOR_EACH_IN_LIST (Wave, wave, ewald->waves) {
        const double phase = vec3_dot(wave->number, position);
        field = vec3_add_scaled(field, wave->cosine * sin(phase) - wave->sine * cos(phase), wave->number);
    }
    return field;
}
