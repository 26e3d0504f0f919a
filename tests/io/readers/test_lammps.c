#include "io/readers/loading.h"

#define BOX "0 10 xlo xhi\n0 10 ylo yhi\n0 10 zlo zhi\n"
#define ONE_ATOM "title\n1 atoms\n2 atom types\n" BOX
#define TWO_ATOMS "title\n2 atoms\n2 atom types\n" BOX
#define ATOMIC_PAIR "Atoms\n\n1 1 0 0 0\n2 1 1 0 0\n"

Test(lammps, velocities_follow_ids_and_image_flags_unwrap) {
    Loaded *loaded = load_text("2 atoms, in a title\n\n" BOX "0 0 0 xy xz yz\n2 atom types # two\n2 atoms\n\n"
                               "Velocities\n\n3 0.3 0 0\n7 0.7 0 0 # last\n\n"
                               "Atoms\n\n7 1 9.5 1 1 0 0 0\n3 2 0.7 1 1 1 0 -2 # outside\n\n"
                               "Masses\n\n2 4\n1 0.5\n",
                               PLAINLY);
    cr_expect(vectors_equal(loaded->particles.box.size, vec3(10, 10, 10)));
    cr_expect(box_any_periodic(&loaded->particles.box) && !loaded->extras.periodicity_stated);
    EXPECT_PARTICLES(loaded, {7, 1, 0.5, {{9.5, 1, 1}}, {{0.7}}}, {3, 2, 4, {{10.7, 1, -19}}, {{0.3}}});
}

Test(lammps, the_style_comes_from_the_hint_or_the_only_one_that_fits) {
    static const char *const files[] = {
        ONE_ATOM "Atoms\n\n5 2 1 2 3\n",
        ONE_ATOM "Atoms\n\n5 2 -0.5 1 2 3\n",
        ONE_ATOM "Atoms\n\n5 9 2 1 2 3\n",
        ONE_ATOM "Atoms\n\n5 1 2 0 1 2 3 0 0 0\n",
        ONE_ATOM "1 bond types\nAtoms\n\n5 1 2 1 2 3\n",
        ONE_ATOM "Atoms # charge\n\n5 2 1 1 2 3\n",
        ONE_ATOM "Atoms # bond\n\n5 1 2 1 2 3\n",
        ONE_ATOM "atoms # full/kk\nid mol type q x y z\n5 1 2 1 1 2 3\n",
        ONE_ATOM "Atom Type Labels\n\n1 C\n2 H\nAtoms\n\n5 H 1 2 3\n",
    };
    for (size_t i = 0; i < COUNT_OF(files); i++)
        EXPECT_PARTICLES(load_text(files[i], PLAINLY), {5, 2, 1, {{1, 2, 3}}});
}

Test(lammps, an_ambiguous_style_is_asked_for) {
    const char *file = ONE_ATOM "Atoms\n\n5 2 1 0 0 0\n";
    expect_refusal(load_text(file, PLAINLY), "set `atom_style`");
    EXPECT_PARTICLES(load_text(file, (LoadOptions){.style = STYLE_CHARGE}), {5, 2, 1});
    EXPECT_PARTICLES(load_text(file, (LoadOptions){.style = STYLE_MOLECULAR}), {5, 1, 1});
    expect_refusal(load_text(file, (LoadOptions){.style = STYLE_FULL}), "atom style full has 7");
}

Test(lammps, each_bond_goes_to_one_rank_and_the_rest_is_noted) {
    const char *file = "title\n3 atoms\n1 atom types\n2 bonds\n2 bond types\n1 angles\n"
                       "Pair Coeffs\n\n1 1 1\nAtoms\n\n1 1 1 0.5 0 0 0\n2 1 1 0 1 0 0\n3 1 1 0 2 0 0\n"
                       "Bonds\n\n1 1 1 2\n2 2 2 3\nAngles\n\n1 1 1 2 3\n";
    for (int rank = 0; rank < 2; rank++) {
        Loaded *loaded = accepted(load_text(file, (LoadOptions){.rank = rank, .ranks = 2}));
        cr_assert_eq(loaded->extras.bonds.count, 1);
        cr_expect(loaded->extras.bonds.items[0].a == 2 - rank && loaded->extras.bonds.items[0].b == 3 - rank);
        cr_expect(vectors_equal(loaded->particles.box.origin, vec3(-0.5, -0.5, -0.5)));
        expect_note(loaded, "Pair Coeffs, Angles");
        expect_note(loaded, "charges, molecule ids, bond types");
        unload(loaded);
    }
}

Test(lammps, refuses_with_the_true_cause) {
    static const Refusal refusals[] = {
        {"title\n1000000000000000 atoms\n1 atom types\n", ":2:1: 1000000000000000 particles are more than"},
        {"1 atoms\n1 atom types\nAtoms\n\n1 1 0 0 0\n", "line 1, which is always a title"},

        {ONE_ATOM "5 1 xlo xhi\n", "xhi must be above xlo"},
        {ONE_ATOM "1 ellipsoids\n", "has ellipsoids"},
        {ONE_ATOM, "no Atoms section"},
        {ONE_ATOM "Atoms # sphere\n\n1 1 1 1 0 0 0\n", "atom style sphere is not supported"},
        {ONE_ATOM "Atoms\n\n1 1 1 1 0 0 0\n", "both atom style full and sphere"},
        {ONE_ATOM "Atoms\n\n1 1 1.0 0 0.0 1.5 1.5 2.5\n", "fit no supported atom style"},
        {TWO_ATOMS "1 bonds\nAtoms\n\n1 1 .5 .5 .5 1\n2 1 .7 .5 .5 1\nBonds\n\n1 1 1 2\n", "that has bonds"},
        {ONE_ATOM "Atoms # atomic\n\n1 3 0 0 0\n", ":9:3: the atom type is '3'"},
        {ONE_ATOM ATOMIC_PAIR, "Atoms has 2 rows, but the header counts 1"},
        {TWO_ATOMS "Atoms\n\n1 1 0 0 0\n", "cut short"},
        {TWO_ATOMS "1 bonds\n" ATOMIC_PAIR, "Bonds has 0 rows"},
        {TWO_ATOMS "Atoms\n\n1 1 0 0 0\n2 1 0 0 0 0 0 1\n", ":10:1: image flags must be on all rows"},
        {TWO_ATOMS "Atoms\n\n1 1 0 0 0\n1 1 0 0 0\n", ":10: id 1 is also on line 9"},
        {TWO_ATOMS ATOMIC_PAIR "Masses\n\n1 1\n2 -1\n", "must not be negative"},
        {TWO_ATOMS ATOMIC_PAIR "Masses\n\n1 1\n1 2\n", "already has a mass"},
        {TWO_ATOMS ATOMIC_PAIR "Velocities\n\n1 0 0 0\n4 0 0 0\n", ":14:1: no row of Atoms has the id 4"},
        {TWO_ATOMS ATOMIC_PAIR "Velocities\n\n1 0 0 0\n1 0 0 0\n", "already has a velocity"},
        {TWO_ATOMS "1 bonds\nAtoms\n\n1 1 1 0 0 0\n2 1 1 1 0 0\nBonds\n\n1 1 2 9\n", ":14:7: no row of Atoms"},
    };
    expect_refusals(refusals, COUNT_OF(refusals), PLAINLY);
}

Test(lammps, tilts_and_general_edges_are_read) {
#define COUNTS "title\n1 atoms\n1 atom types\n"
#define ATOM "Atoms\n\n1 1 0 0 0\n"
    expect_edges(load_text(COUNTS "0 9 xlo xhi\n-4 4 ylo yhi\n0 7 zlo zhi\n6 -2 3 xy xz yz\n" ATOM, PLAINLY),
                 (Matrix){.at = {{9}, {6, 8}, {-2, 3, 7}}});
    expect_edges(load_text(COUNTS "0 4 4 avec\n4 0 4 bvec\n4 4 0 cvec\n1 1 1 abc origin\n" ATOM, PLAINLY),
                 (Matrix){.at = {{0, 4, 4}, {4, 0, 4}, {4, 4, 0}}});
}
