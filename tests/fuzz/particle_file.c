// Any bytes, as a text file of particles, are either read or refused with a message; and two ranks come to the
// same verdict and the same count as one.
#include "io/readers/particle_file.h"
#include "io/readers/format.h"
#include "require.h"

#include <stdio.h>
#include <string.h>

enum { REFUSED = -1 };

static int64_t count_particles(const ParticleFile *file, Comm comm) {
    Error error = {0};
    Particles particles;
    particles_create(&particles, &comm, &error);
    Extras extras = {0};
    bool ok = particle_file_read(file, &particles, &extras, &error);
    require(error.status == (ok ? STATUS_OK : STATUS_BAD_INPUT));
    require(ok || strncmp(error.message, file->path, strlen(file->path)) == 0);
    int64_t count = ok ? (int64_t)particles.store.count : REFUSED;
    particles_destroy(&particles);
    extras_destroy(&extras);
    return count;
}

static void compare_rank_counts(ParticleFile file) {
    int64_t whole = count_particles(&file, COMM_SERIAL);
    int64_t first = count_particles(&file, (Comm){0, 2}), second = count_particles(&file, (Comm){1, 2});
    require(whole != 0 && whole == (first == REFUSED || second == REFUSED ? REFUSED : first + second));
}

// Round and round the catalogue.
static const Descriptor *nth_format(size_t n) {
    size_t count = 1;
    while (file_formats.descriptors[count])
        count++;
    return file_formats.descriptors[n % count];
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    // The HDF5 library is not ours to harden.
    if (memmem(data, size, "\x89HDF", 4))
        return 0;
    FILE *stream = tmpfile();
    require(stream && fwrite(data, 1, size, stream) == size && fflush(stream) == 0);
    char *path = text_format("/dev/fd/%d", fileno(stream));
    compare_rank_counts((ParticleFile){.path = path, .frame = FRAME_DEFAULT, .units = units_of(UNITS_METAL)});
    compare_rank_counts((ParticleFile){.path = path, .frame = FRAME_DEFAULT, .units = units_of(UNITS_SI)});
    compare_rank_counts((ParticleFile){
        .path = path, .frame = FRAME_DEFAULT, .units = units_of(UNITS_REAL), .has_topology = true});
    compare_rank_counts((ParticleFile){
        .path = path, .frame = FRAME_DEFAULT, .units = units_of(UNITS_REAL), .conventions = &(Conventions){0}});
    // The length chooses the other options, so that the corpus can be ordinary files.
    compare_rank_counts((ParticleFile){.path = path,
                                       .format = nth_format(size),
                                       .atom_style = size % (STYLE_FULL + 1),
                                       .frame = (int64_t)(size % 7) / 2 - 1,
                                       .units = units_of(UNITS_REDUCED)});
    free(path);
    fclose(stream);
    return 0;
}
