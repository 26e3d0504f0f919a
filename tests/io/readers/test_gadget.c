#include "io/readers/hdf5_making.h"

#include "io/readers/slab.h"

TestSuite(gadget, .init = enter_empty_directory, .fini = leave_directory);

enum { LONGEST_HEADER = 7 };

static void put_counts(hid_t file, const char *name, int length, const uint32_t counts[LONGEST_HEADER]) {
    put_attribute(file, "Header", name, H5T_NATIVE_UINT32, length, counts);
}

// One particle of PartType1, with its mass of 0.5 in the table, and the given id as each coordinate.
static hid_t make_snapshot(const char *path, int header_length, double id) {
    hid_t file = make_file(path);
    put_counts(file, "NumPart_ThisFile", header_length, (uint32_t[LONGEST_HEADER]){0, 1});
    put_counts(file, "NumPart_Total", header_length, (uint32_t[LONGEST_HEADER]){0, 1});
    put_attribute(file, "Header", "MassTable", H5T_NATIVE_DOUBLE, header_length,
                  (double[LONGEST_HEADER]){0, 0.5});
    put_dataset(file, "PartType1/Coordinates", H5T_IEEE_F32LE, (Shape){2, {1, 3}}, (double[]){id, id, id});
    put_dataset(file, "PartType1/Velocities", H5T_IEEE_F32BE, (Shape){2, {1, 3}}, (double[]){1, 2, 3});
    put_dataset(file, "PartType1/ParticleIDs", H5T_STD_U32LE, (Shape){1, {1}}, &id);
    return file;
}

static Particle halo_particle(int id) {
    return (Particle){id, 2, 0.5, vec3(id, id, id), vec3(1, 2, 3)};
}

static Loaded *close_and_load(hid_t file) {
    H5Fclose(file);
    return load_path("made.h5", PLAINLY);
}

Test(gadget, headers_and_box_sizes_come_in_several_shapes) {
    static const struct { int header_length, box_values; } shapes[] = {{2, 0}, {6, 1}, {7, 3}};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        hid_t file = make_snapshot("made.h5", shapes[i].header_length, 0);
        put_attribute(file, "Header", "BoxSize", H5T_NATIVE_FLOAT, shapes[i].box_values, (float[]){4, 5, 6});
        Loaded *loaded = close_and_load(file);
        cr_expect(vectors_equal(loaded->particles.box.size,
                                shapes[i].box_values == 3 ? vec3(4, 5, 6) : vec3(4, 4, 4)));
        cr_expect_not(box_any_periodic(&loaded->particles.box) || loaded->extras.periodicity_stated);
        EXPECT_PARTICLES(loaded, halo_particle(0));
    }
}

Test(gadget, a_single_file_needs_no_totals) {
    hid_t file = make_snapshot("made.h5", 6, 4);
    put_counts(file, "NumPart_Total", 6, (uint32_t[LONGEST_HEADER]){0});
    EXPECT_PARTICLES(close_and_load(file), halo_particle(4));
}

static hid_t make_piece(const char *path, double id) {
    hid_t file = make_snapshot(path, 6, id);
    put_counts(file, "NumPart_Total", 6, (uint32_t[LONGEST_HEADER]){0, 2, 0, 0, 1});
    put_attribute(file, "Header", "NumFilesPerSnapshot", H5T_NATIVE_INT, 1, (int[]){2});
    return file;
}

Test(gadget, any_piece_stands_for_all_and_never_for_itself) {
    H5Fclose(make_piece("made.0.hdf5", 8));
    expect_refusal(load_path("made.0.hdf5", PLAINLY), "made.1.hdf5: is missing");
    expect_refusal(close_and_load(make_piece("made.h5", 8)), "one of 2 pieces");

    hid_t file = make_piece("made.1.hdf5", 9);
    put_counts(file, "NumPart_ThisFile", 6, (uint32_t[LONGEST_HEADER]){0, 1, 0, 0, 1});
    put_dataset(file, "PartType4/Coordinates", H5T_IEEE_F64LE, (Shape){2, {1, 3}}, (double[]){0.1, 0, 0});
    put_dataset(file, "PartType4/ParticleIDs", H5T_STD_U64LE, (Shape){1, {1}}, (double[]){0x1p40});
    put_dataset(file, "PartType4/Masses", H5T_IEEE_F64LE, (Shape){1, {1}}, (double[]){7});
    put_dataset(file, "PartType4/Metallicity", H5T_IEEE_F64LE, (Shape){1, {1}}, NULL);
    H5Fclose(file);
    Loaded *loaded = load_path("made.1.hdf5", PLAINLY);
    expect_note(loaded, "left unused: Metallicity");
    EXPECT_PARTICLES(loaded, halo_particle(8), halo_particle(9), {1LL << 40, 5, 7, {{0.1}}});
}

Test(gadget, ranks_share_the_rows_in_slabs) {
    enum { RANKS = 2, ROWS = RANKS * SLAB_ROWS + 6 };
    hid_t file = make_snapshot("made.h5", 2, 0);
    put_counts(file, "NumPart_ThisFile", 2, (uint32_t[LONGEST_HEADER]){0, ROWS});
    put_counts(file, "NumPart_Total", 2, (uint32_t[LONGEST_HEADER]){0, ROWS});
    H5Ldelete(file, "PartType1/ParticleIDs", H5P_DEFAULT);
    H5Ldelete(file, "PartType1/Velocities", H5P_DEFAULT);
    Particle *particles = NEW(Particle, ROWS);
    Vec3 *positions = NEW(Vec3, ROWS);
    for (int i = 0; i < ROWS; i++)
        particles[i] = (Particle){i + 1, 2, 0.5, positions[i] = vec3(i, -i, 1)};
    put_dataset(file, "PartType1/Coordinates", H5T_IEEE_F64LE, (Shape){2, {ROWS, 3}}, positions->at);
    H5Fclose(file);
    for (int rank = 0; rank < RANKS; rank++)
        expect_particles(load_path("made.h5", (LoadOptions){.rank = rank, .ranks = RANKS}),
                         &particles[rank * ROWS / RANKS], ROWS / RANKS);
    free(particles);
    free(positions);
}

static void expect_count_refused(const char *attribute, uint32_t count, const char *phrase) {
    hid_t file = make_snapshot("made.h5", 6, 0);
    put_counts(file, attribute, 6, (uint32_t[LONGEST_HEADER]){0, count});
    expect_refusal(close_and_load(file), phrase);
}

static void expect_dataset_refused(const char *path, Shape shape, double value, const char *phrase) {
    hid_t file = make_snapshot("made.h5", 6, 0);
    put_dataset(file, path, H5T_IEEE_F64LE, shape, (double[]){value, value, value});
    expect_refusal(close_and_load(file), phrase);
}

Test(gadget, refuses_what_could_be_misread) {
    expect_count_refused("NumPart_Total", 2, "NumPart_Total counts 2");
    expect_count_refused("NumPart_ThisFile", 0, "NumPart_ThisFile counts 0");
    expect_count_refused("NumPart_Total_HighWord", 1000, "more than the limit");
    expect_count_refused("MassTable", 0, "has no Masses");
    expect_dataset_refused("PartType1/Velocities", (Shape){2, {1, 2}}, 0, "must have 3 values");
    expect_dataset_refused("PartType1/Coordinates", (Shape){2, {1, 3}}, NAN, "not finite");
    expect_dataset_refused("PartType1/ParticleIDs", (Shape){1, {1}}, -1, "negative id");
    expect_refusal(close_and_load(make_file("made.h5")), "neither a GADGET snapshot nor a trajectory");
}
