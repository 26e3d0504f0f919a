// Files that other codes wrote. They are not in the repository: STORMER_REFERENCE_DATA names their directory.
#include "io/readers/loading.h"

static Loaded *load_reference(const char *name, LoadOptions options) {
    const char *directory = getenv("STORMER_REFERENCE_DATA");
    if (!directory)
        cr_skip_test("STORMER_REFERENCE_DATA is not set");
    char *path = text_format("%s/%s", directory, name);
    Loaded *loaded = load_path(path, options);
    free(path);
    return loaded;
}

Test(reference_files, load_with_all_their_particles) {
    static const struct {
        const char *name;
        size_t count;
    } files[] = {
        {"nist_lj/lj-1.xyz", 800},
        {"nist_lj/lj-2.xyz", 200},
        {"nist_lj/lj-3.xyz", 400},
        {"nist_lj/lj-4.xyz", 30},
        {"nist_lj/lj_triclinic_sample_config_periodic3.xyz", 300},
        {"extxyz/ase_benzene.xyz", 12},
        {"extxyz/ase_NaCl-results.extxyz", 8},
        {"extxyz/ase_lj-traj.xyz", 100},
        {"extxyz/chemfiles_extended.xyz", 8},
        {"solar/outer_solar_system_hlw.csv", 6},
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        Loaded *loaded = accepted(load_reference(files[i].name, (LoadOptions){.frame = FRAME(-1)}));
        cr_expect_eq(loaded->particles.store.count, files[i].count, "%s", files[i].name);
        unload(loaded);
    }
    EXPECT_PARTICLES(load_reference("lammps_data/whitespaces.lmp", PLAINLY), {1, 1, 1, {{5, 5, 5}}});
}

Test(reference_files, argon_has_the_kinetic_energy_that_ase_gives) {
    Loaded *loaded = accepted(load_reference("extxyz/ase_lj-traj.xyz", (LoadOptions){UNITS_METAL}));
    double energy = particles_kinetic_energy(&loaded->particles, vec3(0, 0, 0));
    cr_expect_float_eq(energy / units_of(UNITS_METAL)->energy, 1.279674, 1e-6);
    cr_expect_not(box_any_periodic(&loaded->particles.box));
    unload(loaded);
}
