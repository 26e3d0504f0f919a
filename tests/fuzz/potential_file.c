// Any bytes, as a potential file or a table, are refused with a place, or give a force that can be evaluated
// on a few atoms.
#include "input/input.h"
#include "require.h"
#include "simulation/simulation.h"

#include <stdio.h>

static void evaluate(Simulation *simulation, const Error *error) {
    const Particles *particles = &simulation->particles;
    const State now = {.position = particles->position, .velocity = particles->velocity};
    Request request = simulation_observation(simulation, now, system_scratch(&simulation->system));
    force_set_accelerate(&simulation->forces, &request);
    require(error->status == STATUS_OK || error->status == STATUS_FAILED);
    store_release(simulation->system.store, request.out);
}

static void try_force(const char *force) {
    char *text = text_format("{units: metal, time: {steps: 0}, forces: {%s}, particles: {list: [{mass: 9},"
                             "{mass: 9, position: [2.2], type: 2}, {mass: 9, position: [1, 2, 0.5]}]}}",
                             force);
    Comm comm = comm_create(NULL);
    Input input = {0};
    Simulation simulation = {0};
    Text notes = {0};
    Error error = {0};
    require(input_parse(&input, text, "fuzz.yaml", NULL, 0, &error));
    if (simulation_create(&simulation, &input, (Machine){.comm = &comm, .simd = simd_best()}, NULL, &notes,
                          &error))
        evaluate(&simulation, &error);
    else
        require(error.status == STATUS_BAD_INPUT && error.has_place);
    simulation_destroy(&simulation);
    input_destroy(&input);
    comm_destroy(&comm);
    free(notes.characters);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const around_path[][2] = {{"eam: {file:", ""},
                                                 {"eam: {file:", ", elements: [Ni, Cu]"},
                                                 {"stillinger_weber: {file:", ", elements: [Si, Si]"},
                                                 {"tersoff: {file:", ", elements: [Si, C]"},
                                                 {"tersoff: {file:", ", elements: [Si, null]"},
                                                 {"pair: {table:", ""}};
    FILE *stream = tmpfile();
    require(stream && fwrite(data, 1, size, stream) == size && fflush(stream) == 0);
    for (size_t n = 0; n < COUNT_OF(around_path); n++) {
        char *force = text_format("%s /dev/fd/%d%s}", around_path[n][0], fileno(stream), around_path[n][1]);
        try_force(force);
        free(force);
    }
    fclose(stream);
    return 0;
}
