// Checkpoints that are whole, by their checksum, but do not hold what the run declares.
#include "input/input.h"
#include "io/hdf5/read.h"
#include "io/output/checkpoint.h"
#include "quiet_run.h"
#include "scratch_directory.h"

#include <string.h>

TestSuite(resuming, .init = make_directory, .fini = remove_directory);

typedef struct {
    Comm comm;
    Input input;
    Checkpoint checkpoint;
    Snapshot whole;
} Stored;

static void store_run(Stored *stored, const char *text) {
    Error error = {0};
    hdf5_start();
    *stored = (Stored){.comm = comm_create(NULL)};
    cr_assert(input_parse(&stored->input, text, "test.yaml", NULL, 0, &error), "%s", error.message);
    cr_assert(run_quietly(&stored->input, &stored->comm, directory, &error), "%s", error.message);
    cr_assert(checkpoint_find(&stored->checkpoint, &stored->comm, directory, &(Text){0}, &error));
    cr_assert(checkpoint_read(&stored->checkpoint, &stored->comm, directory, &stored->whole, &error));
}

// Resumes from all entries but one, and from another if there is one.
static Error resume_from(const Stored *stored, const Entry *without, const Entry *with) {
    Snapshot altered = {.count = stored->whole.count, .borrows_data = true};
    FOR_EACH_IN_LIST (const Entry, entry, stored->whole.entries)
        if (entry != without)
            snapshot_add(&altered, *entry);
    if (with)
        snapshot_add(&altered, *with);
    Error error = {0};
    Provenance provenance = {
        .units = "reduced", .input = stored->checkpoint.input, .kernels = stored->checkpoint.kernels};
    cr_assert(checkpoint_write(&stored->comm, directory, &altered, provenance, 0, &error), "%s", error.message);
    snapshot_destroy(&altered);
    run_quietly(&stored->input, &stored->comm, directory, &error);
    return error;
}

static void expect_refusal(Error error, const char *verb, const char *name) {
    char *phrase = text_format("checkpoint.h5 %s '%s'", verb, name);
    cr_assert(error.status == STATUS_IO && strstr(error.message, phrase), "not %s, but: %s", phrase,
              error.message);
    free(phrase);
}

static void check_every_entry(const char *text, size_t fewest_entries) {
    Stored stored;
    store_run(&stored, text);
    cr_assert_geq(stored.whole.entries.count, fewest_entries);
    FOR_EACH_IN_LIST (const Entry, entry, stored.whole.entries)
        if (!text_equal(entry->values.name, ID_ENTRY)) // without which none can be written
            expect_refusal(resume_from(&stored, entry, NULL), "lacks", entry->values.name);

    const Entry *mass = snapshot_find(&stored.whole, "particles/mass");
    Entry other = *mass;
    other.values.element = ELEMENT_INT64;
    expect_refusal(resume_from(&stored, mass, &other), "has", "particles/mass");
    other.values.name = "particles/charge";
    expect_refusal(resume_from(&stored, NULL, &other), "holds", "particles/charge");
    cr_assert_eq(resume_from(&stored, NULL, NULL).status, STATUS_OK);

    snapshot_destroy(&stored.whole);
    checkpoint_destroy(&stored.checkpoint);
    input_destroy(&stored.input);
    comm_destroy(&stored.comm);
}

Test(resuming, a_bonded_chain_misses_no_entry) {
    check_every_entry(
        "particles: {list: [{name: a, pinned: true}, {position: 1}], bonds: [[1, 2]], temperature: 1}\n"
        "forces: {springs: {stiffness: 1}}\nthermostat: {nose_hoover: {temperature: 1, time: 1}}\n"
        "time: {step: 0.01, steps: 2}\n",
        50);
}

Test(resuming, two_trees_and_their_orbits_miss_no_entry) {
    check_every_entry("particles: {list: [{mass: 1}, {mass: 0.001, orbit: {a: 1}}]}\n"
                      "forces: {gravity: [{solver: fmm}, {solver: fmm, G: 0.5}]}\nintegrator: wisdom_holman\n"
                      "time: {step: 0.01, steps: 2}\n",
                      60);
}

Test(resuming, a_strained_slab_misses_no_entry) {
    check_every_entry(
        "particles: {lattice: {cells: 2, density: 0.8}, temperature: 1}\ngroups: {low: {where: z < 1}}\n"
        "box: {periodic: [true, true, false], deform: {xy: t}}\nforces: {wall: {axis: z, at: -1, group: low}}\n"
        "barostat: {mtk: {pressure: 1, time: 1}}\ntime: {step: 0.01, steps: 2}\n",
        50);
}
