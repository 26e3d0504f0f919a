#include "forces/gravity/solver.h"

#include <inttypes.h>

void gravity_report_collision(Vec3 target, int64_t target_id, Bodies sources, const int64_t *source_ids,
                              Error *error) {
    const double same_point = 1e-100; // whose cube is near the least of doubles
    for (size_t s = 0; s < sources.count && !error->status; s++)
        if (source_ids[s] != target_id &&
            vec3_norm(vec3_subtract(target, sources.first[s].position)) < same_point)
            error_set(error, STATUS_FAILED,
                      "particles %" PRId64 " and %" PRId64
                      " are at the same point, where gravity is infinite; move "
                      "them apart, or set forces.gravity.softening",
                      target_id, source_ids[s]);
}

typedef struct {
    const double *masses;
    double half; // like charges repel
    const uint32_t *indices;
    const Pull *pulls;
} Energies;

static void energy_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const Energies *energies = context;
    for (size_t n = begin; n < end; n++)
        terms[0][n - begin] =
            energies->half * energies->masses[energies->indices[n]] * energies->pulls[n].depth;
}

void gravity_add_energy(const GravitySettings *settings, const uint32_t *indices, const Pull *pulls,
                        size_t count, Tally *tally) {
    exact_sum_over(&tally->potential, 1, count, energy_terms,
                   &(Energies){.masses = gravity_strengths(settings),
                               .half = settings->of_charges ? 0.5 : -0.5,
                               .indices = indices,
                               .pulls = pulls});
}
