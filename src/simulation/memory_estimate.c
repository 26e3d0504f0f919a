#include "simulation/memory_estimate.h"

#include "input/particles_input.h"
#include "particles/capacity.h"

static const double BASE_BYTES = 25e6; // the libraries, in each rank

enum {
    LEAST_BYTES = 130, // for each particle: the common fields, one more vector, and a copy to sort them through
    PASSING_VECTORS = 2, // that sorting and output make for a moment
};

double memory_least(const Input *input, const Comm *comm, double particle_count) {
    double each = LEAST_BYTES + input_source_traits(input).bytes_per_particle +
                  input->stage_list.items->force_traits.cost.least_bytes_per_particle;
    return BASE_BYTES * comm->size + each * particle_count;
}

double memory_estimate(const System *system, const ForceCost *forces, const IntegratorTraits *integrator) {
    double vector_bytes = (double)sizeof(double) * system->width;
    double each = (double)store_bytes_per_particle(system->store) + forces->bytes_per_particle +
                  vector_bytes * (PASSING_VECTORS + integrator->late_vectors);
    return (BASE_BYTES + forces->bytes_per_rank) * system->comm->size +
           each * (double)system->size / system->width;
}

bool memory_check(const Input *input, const Comm *comm, double particle_count, double bytes, Error *error) {
    Place place = input->particles ? input->particles->place : input->root->place;
    capacity_check(comm, particle_count, bytes, place, error);
    return comm_agree(comm, error);
}
