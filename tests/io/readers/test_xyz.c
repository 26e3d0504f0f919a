#include "io/readers/loading.h"

#define CUBE "Lattice=\"10 0 0 0 10 0 0 0 10\" "
#define METAL ((LoadOptions){UNITS_METAL})

Test(xyz, masses_are_one_in_reduced_units_and_the_elements_in_atomic_ones) {
    const char *water = "3\nwater's \"shape\nH 1 0 0\n\no 0 0 0.5\nH 0 1 0\n\n";
    EXPECT_PARTICLES(load_text(water, PLAINLY), {1, 1, 1, {{1}}}, {2, 2, 1, {{0, 0, 0.5}}},
                     {3, 1, 1, {{0, 1}}});
    Loaded *loaded = load_text(water, METAL);
    expect_note(loaded, "1 is H, 2 is o");
    EXPECT_PARTICLES(loaded, {1, 1, 1.008, {{1}}}, {2, 2, 15.999, {{0, 0, 0.5}}}, {3, 1, 1.008, {{0, 1}}});
}

Test(xyz, a_label_with_two_readings_is_weighed_aloud_or_refused) {
    Loaded *loaded = load_text("3\n\nCA 0 0 0\nCL 1 0 0\nCa 2 0 0\n", METAL);
    expect_note(loaded,
                "'CA' is taken as the element calcium, of mass 40.078, and not as the name of an atom of C");
    expect_note(loaded, "'CL' is taken as the element Cl");
    EXPECT_PARTICLES(loaded, {1, 1, 40.078}, {2, 2, 35.45, {{1}}}, {3, 3, 40.078, {{2}}});
    static const Refusal refusals[] = {
        {"3\n\nN 0 0 0\nCA 1 0 0\nC 2 0 0\n",
         ":4:1: 'CA' may be calcium (mass 40.078), or the PDB's name for an atom of C"},
        {"3\n\nHG21 0 0 0\nC 1 0 0\nN 2 0 0\n", "'HG21' may be mercury"},
        {"1\n\nOG 0 0 0\n", "'OG' may be oganesson"},
    };
    expect_refusals(refusals, COUNT_OF(refusals), METAL);
    EXPECT_PARTICLES(load_text("3\n\nN 0 0 0\nCa 0 0 0\nC 0 0 0\n", METAL), {1, 1, 14.007}, {2, 2, 40.078},
                     {3, 3, 12.011});
}

Test(xyz, whole_numbers_as_species_keep_their_value) {
    EXPECT_PARTICLES(load_text("2\n\n2 0 0 0\n1 1 0 0\n", PLAINLY), {1, 2, 1}, {2, 1, 1, {{1}}});
}

Test(xyz, a_lattice_is_periodic_unless_pbc_denies_it) {
    static const struct {
        const char *comment;
        bool periodic[3];
    } cases[] = {
        {CUBE, {true, true, true}},
        {CUBE "pbc=\"F F F\"", {false, false, false}},
        {"note=\"pbc=\\\"F F F\\\"\" PBC = [True, False, True] " CUBE, {true, false, true}},
        {"lattice=[[10, 0, 0], [6e-16, 10, 0], [0, 0, 10]]", {true, true, true}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *text = text_format("2\n%s\nAr 0.6 0 0\nAr 9.4 0 0\n", cases[i].comment);
        Loaded *loaded = accepted(load_text(text, PLAINLY));
        cr_expect_arr_eq(loaded->particles.box.periodic, cases[i].periodic, sizeof cases[i].periodic);
        cr_expect(vectors_equal(loaded->particles.box.size, vec3(10, 10, 10)));
        cr_expect(loaded->extras.periodicity_stated);
        unload(loaded);
        free(text);
    }
}

Test(xyz, columns_are_found_by_name) {
    Loaded *loaded = load_text("1\nProperties=tag:S:1:vel:R:3:id:I:1:masses:R:1:move_mask:L:1:pos:R:3:Z:I:1\n"
                               "\"two words\" 4 5 6 70 2.5 F 1 2 3 18\n",
                               METAL);
    expect_note(loaded, "left unused: tag");
    expect_note(loaded, "1 is Ar");
    cr_expect(particles_is_pinned(&loaded->particles, 0));
    EXPECT_PARTICLES(loaded, {70, 1, 2.5, {{1, 2, 3}}, {{4, 5, 6}}});
}

// ASE's unit of time is angstrom x sqrt(dalton / electronvolt).
Test(xyz, momenta_become_velocities_in_the_units_of_the_run) {
    const char *argon = "1\nProperties=species:S:1:pos:R:3:momenta:R:3\nAr 0 0 0 39.948 0 0\n";
    const double femtoseconds = 1e5 * sqrt(1.66053906660e-27 / 1.602176634e-19);
    const double speeds[] = {
        [UNITS_REDUCED] = 1, [UNITS_METAL] = 1000 / femtoseconds, [UNITS_REAL] = 1 / femtoseconds};
    for (UnitSystem units = 0; units < COUNT_OF(speeds); units++) {
        Loaded *loaded = load_text(argon, (LoadOptions){units});
        if (!speeds[units]) {
            expect_refusal(loaded, "ASE's units");
            continue;
        }
        cr_expect_float_eq(particle_at(loaded, 0).velocity.x / speeds[units], 1, 1e-7);
        unload(loaded);
    }
}

Test(xyz, frames_count_from_either_end) {
    const char *frames = "1\n\nA 1 0 0\n2\n\nA 2 0 0\nA 3 0 0\n1\n\nA 4 0 0\n";
    EXPECT_PARTICLES(load_text(frames, PLAINLY), {1, 1, 1, {{1}}});
    EXPECT_PARTICLES(load_text(frames, (LoadOptions){.frame = FRAME(1)}), {1, 1, 1, {{2}}}, {2, 1, 1, {{3}}});
    EXPECT_PARTICLES(load_text(frames, (LoadOptions){.frame = FRAME(-1)}), {1, 1, 1, {{4}}});
    expect_refusal(load_text(frames, (LoadOptions){.frame = FRAME(3)}), "no frame 3; the file has 3");
    expect_refusal(load_text(frames, (LoadOptions){.frame = FRAME(-4)}), "no frame -4");
}

Test(xyz, refuses_what_could_be_misread) {
    static const Refusal refusals[] = {
        {"1000000000000000\n\nH 0 0 0\n", ":1: 1000000000000000 particles are more than the limit"},
        {"3\n\nH 0 0 0\n", "ends after 1 of the 3 atoms"},
        {"1\n\nH 0 0 0\nH 1 1 1\n", ":4:1: the frame has more rows"},
        {"2\n\nH 0 0 0\nH 1 1", ":4:5: the row has 3 columns"},
        {"1\n\nH 0 inf 0\n", ":3:5: the position is 'inf'"},
        {"1\n\nOW 0 0 0\n", "'OW' is not a chemical symbol"},
        {"1\nLattice=\"9 0 0 18 0 0 0 0 9\"\nH 0 0 0\n", ":2:9: the edges of the Lattice enclose no volume"},
        {"1\nLattice=\"9 9 9\"\nH 0 0 0\n", ":2:9: Lattice has 3 numbers"},
        {"1\nLattice=\"9 0 0 0 9 0 0 0 0\"\nH 0 0 0\n", "no length along a periodic axis"},
        {"1\nnote=[open " CUBE "\nH 0 0 0\n", "Lattice stands within"},
        {"1\nProperties=species:S:1\nH\n", "no positions"},
        {"1\nProperties=species:S:1:pos:R\nH 0 0 0\n", "name:type:count"},
    };
    expect_refusals(refusals, COUNT_OF(refusals), METAL);
}

Test(xyz, a_tilted_box_is_kept_as_it_is_given) {
    expect_edges(load_text("1\nLattice=\"0 4 4 4 0 4 4 4 0\"\nH 0 0 0\n", PLAINLY),
                 (Matrix){.at = {{0, 4, 4}, {4, 0, 4}, {4, 4, 0}}});
    expect_edges(load_text("1\n1 9 8 7 1.5 -2 3\nH 0 0 0\n", PLAINLY),
                 (Matrix){.at = {{9}, {1.5, 8}, {-2, 3, 7}}});
}
