#include "simulation/spectrum.h"

#include "core/random.h"

typedef double complex Hessenberg[BASIS_SIZE][BASIS_SIZE];

enum { MOST_QR_STEPS = 200, STEPS_BETWEEN_JOGS = 10 }; // for one eigenvalue, which usually takes a few
// An entry below the diagonal counts as zero at these parts of its neighbours, and of the largest entry.
static const double DEFLATED = 1e-15, EXHAUSTED = 1e-12;

// One QR step on the leading n x n block of a Hessenberg matrix, by Givens rotations.
static void qr_step(Hessenberg h, int n, double complex shift) {
    double complex cosines[BASIS_SIZE], sines[BASIS_SIZE];
    for (int i = 0; i < n; i++)
        h[i][i] -= shift;
    for (int i = 0; i + 1 < n; i++) {
        double length = hypot(cabs(h[i][i]), cabs(h[i + 1][i]));
        cosines[i] = length > 0 ? h[i][i] / length : 1;
        sines[i] = length > 0 ? h[i + 1][i] / length : 0;
        for (int j = i; j < n; j++) {
            double complex upper = conj(cosines[i]) * h[i][j] + conj(sines[i]) * h[i + 1][j];
            h[i + 1][j] = cosines[i] * h[i + 1][j] - sines[i] * h[i][j];
            h[i][j] = upper;
        }
    }
    for (int j = 0; j + 1 < n; j++) {
        for (int i = 0; i <= j + 1; i++) {
            double complex left = h[i][j] * cosines[j] + h[i][j + 1] * sines[j];
            h[i][j + 1] = h[i][j + 1] * conj(cosines[j]) - h[i][j] * conj(sines[j]);
            h[i][j] = left;
        }
    }
    for (int i = 0; i < n; i++)
        h[i][i] += shift;
}

// Leaves the eigenvalues on the diagonal. Wilkinson's shift is jogged now and then, as it can cycle.
static void find_eigenvalues(Hessenberg h, int size) {
    for (int n = size; n > 1; n--) {
        for (int step = 1; step < MOST_QR_STEPS; step++) {
            double complex a = h[n - 2][n - 2], b = h[n - 2][n - 1], c = h[n - 1][n - 2], d = h[n - 1][n - 1];
            if (!(cabs(c) > DEFLATED * (cabs(a) + cabs(d))))
                break;
            double complex half = (a - d) / 2, root = csqrt(half * half + b * c);
            double complex shift = d + (cabs(half + root) < cabs(half - root) ? half + root : half - root);
            qr_step(h, n, step % STEPS_BETWEEN_JOGS ? shift : shift + cabs(c));
        }
    }
}

static void draw_probe(const System *system, StageVectors probe) {
    const int64_t *ids = system->store->id->int64s;
    for (int s = 0; s < probe.count; s++) {
        for (size_t i = 0; i < system->store->count; i++) {
            Random random = random_stream(0, RANDOM_PROBE, ids[i], s);
            bool held = system->particles && !particles_is_free(system->particles, i);
            for (int k = 0; k < system->width; k++)
                probe.stage[s]->doubles[i * system->width + k] = held ? 0 : random_normal(&random);
        }
    }
    stages_scale(system, probe, 1 / greater(stages_norm(system, probe), NEGLIGIBLE));
}

static Spectrum ritz_values(const Operator *matrix, int stages, int basis_size) {
    StageVectors basis[BASIS_SIZE + 1] = {krylov_vector(matrix, 0, stages)};
    draw_probe(matrix->system, basis[0]);
    Spectrum spectrum = {0};
    Hessenberg h = {0};
    double largest = 0;
    while (spectrum.count < basis_size && !spectrum.complete) {
        double column[BASIS_SIZE + 1];
        int j = spectrum.count++;
        arnoldi_extend(matrix, basis, j, column);
        for (int i = 0; i <= j + 1 && i < BASIS_SIZE; i++)
            largest = fmax(largest, cabs(h[i][j] = column[i]));
        spectrum.complete = !(column[j + 1] > EXHAUSTED * largest);
    }
    find_eigenvalues(h, spectrum.count);
    for (int m = 0; m < spectrum.count; m++)
        spectrum.rates[m] = h[m][m];
    return spectrum;
}

typedef struct {
    System *system;
    double frequency;
} Linearisation;

static void multiply_by_jacobian(void *context, StageVectors vector, StageVectors out) {
    System *system = ((Linearisation *)context)->system;
    system_differentiate(system, 0, system->state, &(Direction){.position = vector.stage[0]}, out.stage[0]);
}

// On (frequency x, v), whose two halves are of like size, as Arnoldi's process needs.
static void multiply_in_phase_space(void *context, StageVectors vector, StageVectors out) {
    const Linearisation *linear = context;
    System *system = linear->system;
    COMBINE(system, out.stage[POSITION], {1 / linear->frequency, vector.stage[POSITION]});
    system_differentiate(system, 0, system->state,
                         &(Direction){.position = out.stage[POSITION], .velocity = vector.stage[VELOCITY]},
                         out.stage[VELOCITY]);
    COMBINE(system, out.stage[POSITION], {linear->frequency, vector.stage[VELOCITY]});
}

Spectrum spectrum_estimate(System *system, int basis_size) {
    KrylovSpace space = {0};
    Linearisation linear = {.system = system};
    Operator matrix = {.system = system, .space = &space, .context = &linear, .multiply = multiply_by_jacobian};
    Spectrum spectrum = ritz_values(&matrix, 1, basis_size);
    // Without damping, modes come as +-sqrt of an eigenvalue. One that grows counts as fast as one that
    // oscillates.
    for (int m = 0; system->part_count == 2 && m < spectrum.count; m++)
        spectrum.rates[m] = I * sqrt(cabs(spectrum.rates[m]));
    linear.frequency = spectrum_fastest(&spectrum) > 0 ? spectrum_fastest(&spectrum) : 1;
    matrix.multiply = multiply_in_phase_space;
    if (system->part_count == 2 && system->velocity_dependent)
        spectrum = ritz_values(&matrix, 2, basis_size);
    krylov_space_release(&space, system);
    return spectrum;
}
