// Any bytes, as a GROMACS or an Amber topology of six atoms, are either read or refused with a message.
#include "io/readers/molecular/topology_file.h"
#include "require.h"

#include <stdio.h>
#include <string.h>

enum { ATOMS = 6 };

static void apply(const char *path, const Units *units) {
    Error error = {0};
    Comm comm = COMM_SERIAL;
    Particles particles;
    particles_create(&particles, &comm, &error);
    for (int id = 1; id <= ATOMS; id++)
        particles_add(&particles, (Particle){.id = id, .type = 1, .mass = 1, .position = vec3(id, id % 2, 0)});
    Extras extras = {0};
    const TopologyFile file = {.given = value_scalar(path, (Place){.file = path}), .path = path};
    const bool ok = topology_file_apply(&file, units, ATOMS, &particles, &extras, &error);
    require(error.status == (ok ? STATUS_OK : STATUS_BAD_INPUT));
    require(ok ? particles_have_topology(&particles) : *error.message != '\0');
    value_destroy(file.given);
    particles_destroy(&particles);
    extras_destroy(&extras);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    // It is to open no file but its own.
    if (memmem(data, size, "include", strlen("include")))
        return 0;
    FILE *stream = tmpfile();
    require(stream && fwrite(data, 1, size, stream) == size && fflush(stream) == 0);
    char *path = text_format("/dev/fd/%d", fileno(stream));
    apply(path, units_of(size % 2 ? UNITS_REAL : UNITS_SI));
    free(path);
    fclose(stream);
    return 0;
}
