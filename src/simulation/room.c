#include "simulation/room.h"

#include "core/limits.h"

static const double BASE_BYTES = 25e6; // the libraries, in each rank

// For each particle: the common fields, one more vector and the room to sort them; and the bonds of a sheet.
enum { LEAST_BYTES = 130, SHEET_BYTES = 300 };

static bool check_memory(const Input *input, const Comm *comm, double count, double bytes, Error *error) {
    double node, own = memory_available(&node), needed = bytes / comm->size,
                 available = lesser(own, node / comm->node_size);
    Place place = input->particles.given ? input->particles.given->place : input->root->place;
    if (needed > available)
        error_set_at(error, place,
                     "%.6g particles need %.3g GB of memory or more on each rank, and %.3g GB is available; "
                     "use more nodes, or fewer particles",
                     count, needed / 1e9, available / 1e9);
    if (count / comm->size > LIMIT_PARTICLES_PER_RANK)
        error_set_at(error, place, "%.6g particles are more than the limit of %d for each rank; use more ranks",
                     count, LIMIT_PARTICLES_PER_RANK);
    return comm_agree(comm, error);
}

bool room_check_count(const Input *input, const Comm *comm, double particle_count, Error *error) {
    double bytes_each = LEAST_BYTES + (input->particles.sheet.given ? SHEET_BYTES : 0);
    for (const ForceType *const *type = force_types; *type; type++)
        bytes_each += value_find(input->forces, (*type)->name) ? (*type)->least_bytes_per_particle : 0;
    return check_memory(input, comm, particle_count, BASE_BYTES * comm->size + bytes_each * particle_count,
                        error);
}

bool room_check_simulation(Simulation *simulation) {
    const System *system = &simulation->system;
    const ForceTraits *traits = &simulation->forces.traits;
    double each = traits->bytes_per_particle +
                  sizeof(double) * system->width * (2.0 + simulation->integrator.traits.late_vectors);
    for (size_t f = 0; f < system->fields->list.count; f++)
        each += (double)field_item_size(system->fields->list.items[f]);
    simulation->memory_bytes = (BASE_BYTES + traits->bytes_per_rank) * system->comm->size +
                               each * (double)system->size / system->width;
    return check_memory(simulation->input, system->comm, (double)simulation->particles.total,
                        simulation->memory_bytes, system->error);
}
