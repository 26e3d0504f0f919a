#include "io/readers/loading.h"

#define SOLAR ((LoadOptions){UNITS_SOLAR})
#define METAL ((LoadOptions){UNITS_METAL})
#define SI ((LoadOptions){UNITS_SI})

static const double AU = 149597870700, PARSEC = 149597870700 * 648000 / M_PI, SUN = 1.988409870698051e30;
static const double DALTON = 1.6605390666e-27;

// Of the first particle. Unloads.
static void expect_mass_x_vx(Loaded *loaded, double mass, double x, double vx) {
    Particle particle = particle_at(accepted(loaded), 0);
    const double found[] = {particle.mass, particle.position.x, particle.velocity.x}, wanted[] = {mass, x, vx};
    for (size_t i = 0; i < COUNT_OF(found); i++)
        cr_expect(fabs(found[i] - wanted[i]) <= 1e-9 * wanted[i],
                  "value %zu is %.12g, not %.12g, with the notes %s", i, found[i], wanted[i],
                  text_view(&loaded->extras.notes));
    unload(loaded);
}

#define ECSV_START "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: name, datatype: string}\n"
#define ECSV_COLUMNS                                                                                           \
    "# - {name: mass, unit: solMass, datatype: float64}\n"                                                     \
    "# - {name: x, unit: pc, datatype: float64, description: 'not in, unit: km\n#     or m'}\n"                \
    "# - name: vx\n#   unit: km / s\n#   datatype: float64\n"
#define ECSV_END                                                                                               \
    "# meta: !!omap\n# - __serialized_columns__:\n#     x:\n#       unit: !astropy.units.Unit {unit: pc}\n"

Test(stated_units, a_table_may_state_them_in_many_ways) {
    static const char *const tables[] = {
        ECSV_START ECSV_COLUMNS ECSV_END "name mass x vx\n\"a b\" 2 3 4\n",
        ECSV_START ECSV_COLUMNS "# delimiter: ','\nname,mass,x,vx\na b,2,3,4\n",
        (ECSV_START
         "# - {name: mass, unit: 1e+10 solMass}\n# - {name: x, unit: mpc}\n# - {name: vx, unit: 100 m / s}\n"
         "name mass x vx\na 2e-10 3000 40\n"),
        "name,mass,x,vx\n,Msun,pc,km/s\na,2,3,4\n",
        "name,mass,x,vx\n# -,Msun,pc,km/s\na,2,3,4\n",
        "name,mass,x,vx\n\n# Msun,pc,km/s\na,2,3,4\n",
        "mass,x,vx,name\n# units: Msun, pc, km s-1,\n2,3,4,a\n",
        "mass,x,vx,radius,name\n# Msun,pc,km/s,km,\n2,3,4,5,a\n",
        "mass;x;vx;name\n[solMass];[pc];[km.s-1];\n----;--;--;----\n2;3;4;a\n",
        "# name mass x vx\n# [Msun] [pc] [km / s]\na 2 3 4\n",
        "# mass x vx\n# units: Msun pc km/s\n2 3 4\n",
        "Msun,pc,km/s\nmass,x,vx\n2,3,4\n",
        "mass,x,vx\n# Msun pc km/s\n2,3,4\n",
        "# [Msun] [pc] [km/s]\nmass;x;vx\n2;3;4\n",
        "# mass\tx\tvx\n# Msun, pc, km/s\n2\t3\t4\n",
        "# mass x vx\n# (1) (2) (3)\n# Msun pc km/s\n2 3 4\n",
        "mass [10^3 Msun] x [pc] vx [km s-1]\n0.002 3 4\n",
        "# mass units: solar\nmass,x_pc,vx_kms\n2,3,4\n",
        "# units: galactic\nmass,x,vx\n2e-10,0.003,4\n",
        "# positions in km, before they were converted\nmass (Msun),x_pc,vx_kms\n2,3,4\n",
    };
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        expect_mass_x_vx(load_text(tables[i], SI), 2 * SUN, 3 * PARSEC, 4000);
}

Test(stated_units, a_column_without_one_among_others_is_named) {
    Loaded *loaded = load_text("x (km),y,vx\n1,2,3\n", SOLAR);
    expect_note(loaded, "no unit is stated for y, vx");
    expect_mass_x_vx(loaded, 1, 1000 / AU, 3);
}

Test(stated_units, contradictions_are_refused_by_name) {
    static const Refusal refusals[] = {
        {"x (km),y\nau,au\n1,2\n", ":2:1: 'x in au' here contradicts 'x (km)'"},
        {"x,y,z\n# km,km,furlong\n1,2,3\n", "the unit in 'z in furlong' is unknown"},
        {"x (kpc/h)\n1\n", "is unknown"},
        {"name x y z\nkm km\na 1 2 3\n", "cannot be matched with the 4 columns"},
        {"name x y z\n# km km\na 1 2 3\n", "lengths in 'km'"},
        {"x (sigma)\n1\n", "so it is in reduced units, but the run is in solar"},
        {"# Positions in km\nx\n1\n", ":1: this line gives lengths in 'km'"},
        {"x,vx\n# positions and velocities are in AU and km per s.\n1,2\n", "velocities in 'km per s'"},
        {"# units: au, km/s\nx,y,z,vx\n1,2,3,4\n", "velocities in 'km/s'"},
        {"# Units: AU, yr, Msun\nx,vx\n1,6.28\n", "velocities in 'AU per yr'"},
        {"# mass x vx\n# 1e10 Msun pc km/s\n2 3 4\n", "lengths in 'pc'"},
        {ECSV_START "# - {name: x}\n# meta: {comments: ['positions in pc']}\nname x\na 1\n", "lengths in 'pc'"},
        {ECSV_START "# - {name: x}\n# meta: !!omap\n# - {length_unit: pc}\nname x\na 1\n", "lengths in 'pc'"},
        {"All in SI units\nm,x\n1,2\n", "'SI units'"},
        {"# masses in units of 1e10 Msun\nm,x\n1,2\n", "masses in '1e10 Msun'"},
        {ECSV_START "# - {name: x, unit: deg}\nname x\na 1\n", ":5:5: the unit in 'x in deg'"},
        {ECSV_START "name x\na 1\n", "no column named 'x'"},
        {"# %ECSV 1.0\nx\n1\n", "no list `datatype`"},
    };
    expect_refusals(refusals, COUNT_OF(refusals), SOLAR);
}

Test(stated_units, remarks_that_agree_or_are_about_something_else_change_nothing) {
    static const char *const remarks[] = {
        "positions in au, velocities in au/day, masses in solar masses",
        "Mass of the Sun: 1.989e30 kg; mass = 2e30 kg",
        "positions of stars in a cluster at 10 kpc, in the solar neighbourhood",
        "positions from a catalogue, radius in km",
        "positions in real units, along unit vectors",
        "masses in solar units",
        "64 Si units, or 64 formula units Si",
        "units: solar masses, astronomical units",
        "au, Msun, au/day",
        "[1] [2] [3]",
        "units: au, day, Msun",
    };
    for (size_t i = 0; i < COUNT_OF(remarks); i++) {
        char *table = text_format("# %s\nmass,x,vx\n# %s\n2,3,4\n", remarks[i], remarks[i]);
        expect_mass_x_vx(load_text(table, SOLAR), 2, 3, 4);
        free(table);
    }
}

Test(stated_units, one_that_is_not_understood_is_pointed_out) {
    static const char *const mentions[][2] = {{"G = 4 pi^2 (au, yr, Msun)", "line 1 mentions 'yr'"},
                                              {"everything is km here", "line 1 mentions 'km'"}};
    for (size_t i = 0; i < COUNT_OF(mentions); i++) {
        char *table = text_format("# %s\nmass,x,vx\n2,3,4\n", mentions[i][0]);
        Loaded *loaded = load_text(table, SOLAR);
        expect_note(loaded, mentions[i][1]);
        expect_mass_x_vx(loaded, 2, 3, 4);
        free(table);
    }
    Loaded *loaded =
        accepted(load_text("1\nAu cluster after 5 fs, second frame, in Angstrom\nAu 1 0 0\n", METAL));
    cr_expect_null(strstr(text_view(&loaded->extras.notes), "mentions"));
    unload(loaded);
}

Test(stated_units, au_is_astronomical_only_where_nothing_else_is_likely) {
    expect_refusal(load_text("x (a.u.)\n1\n", METAL), "astronomical, atomic or arbitrary");
    expect_refusal(load_text("x (au)\n1\n", METAL), "astronomical, atomic or arbitrary");
    expect_refusal(load_text("x (a.u.)\n1\n", SI), "astronomical, atomic or arbitrary");
    expect_refusal(load_text("x,mass [a.u.]\n1,1\n", SOLAR), "astronomical, atomic or arbitrary");
    expect_mass_x_vx(load_text("x (au)\n1\n", SI), 1, AU, 0);
    expect_mass_x_vx(load_text("x (bohr)\n1\n", METAL), 1, 0.529177210903, 0);
    Loaded *loaded = load_text("x (A.U.)\n2\n", SOLAR);
    expect_note(loaded, "taken to mean astronomical units");
    expect_mass_x_vx(loaded, 1, 2, 0);
}

#define XYZ(keys)                                                                                              \
    "1\nLattice=\"9 0 0 0 9 0 0 0 9\" Properties=species:S:1:pos:R:3:velo:R:3 " keys "\nAr 3 0 0 4 0 0\n"
#define DATA(title)                                                                                            \
    title "\n\n1 atoms\n1 atom types\n0 9 xlo xhi\nMasses\n\n1 39.948\nAtoms\n\n1 1 3 0 0\nVelocities\n\n1 4 " \
          "0 0\n"

Test(stated_units, a_system_in_a_title_converts_all_that_the_file_gives) {
    static const char *const files[] = {
        XYZ("units=real step=0"),
        XYZ("Units = \"real\""),
        DATA("LAMMPS data file via write_data, version 2 Aug 2023, timestep = 0, units = real"),
        DATA("Argon\n# units real"),
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        expect_mass_x_vx(load_text(files[i], METAL), 39.948, 3, 4000);
        Loaded *loaded = load_text(files[i], SI);
        cr_expect_float_eq(loaded->particles.box.size.x, 9e-10, 1e-24);
        expect_mass_x_vx(loaded, 39.948 * DALTON, 3e-10, 4e5);
        loaded = load_text(files[i], PLAINLY);
        expect_note(loaded, "the file says 'units = real', but the run is in reduced units");
        cr_expect_eq(particle_at(loaded, 0).velocity.x, 4);
        unload(loaded);
    }
    expect_mass_x_vx(load_text(DATA("units = nano"), SI), 39.948e-21, 3e-9, 4);
    expect_mass_x_vx(load_text(XYZ("units=nano"), METAL), 39.948, 30, 0.04);
    expect_refusal(load_text(DATA("units = lj"), METAL),
                   ":1: the file says 'units = lj', so it is in reduced units");
    expect_refusal(load_text(XYZ("units=reduced"), METAL), "so it is in reduced units");
    expect_refusal(load_text(XYZ("units=bohr"), METAL), "lengths in 'bohr'");
    expect_refusal(load_text("1\nStep: 0 positions{atomic_unit}\nH 1 0 0\n", METAL),
                   "lengths in 'atomic_unit'");
    expect_refusal(load_text("1\ncoordinates in nm\nH 1 0 0\n", METAL), "lengths in 'nm'");
    Loaded *loaded = load_text(XYZ("units=furlongs"), METAL);
    expect_note(loaded, "'units=furlongs'");
    expect_mass_x_vx(loaded, 39.948, 3, 4);
}

Test(stated_units, momenta_stay_in_the_units_of_ase) {
    const char *argon = "1\nProperties=species:S:1:pos:R:3:momenta:R:3 units=real\nAr 3 0 0 39.948 0 0\n";
    Loaded *loaded = accepted(load_text(argon, SI));
    cr_expect_float_eq(particle_at(loaded, 0).velocity.x / sqrt(1.602176634e-19 / DALTON), 1, 1e-7);
    unload(loaded);
}

Test(stated_units, the_input_has_the_last_word) {
    LoadOptions options = {.units = UNITS_METAL, .numbers_in = units_of(UNITS_REAL)};
    Loaded *loaded = load_text(DATA("units = lj"), options);
    expect_note(loaded, "'units = lj' is set aside");
    expect_mass_x_vx(loaded, 39.948, 3, 4000);
    expect_mass_x_vx(load_text("m,x (a.u.),vx\n2,3,4\n", options), 2, 3, 4000);
    const char *table = ECSV_START ECSV_COLUMNS "name mass x vx\na 2 3 4\n";
    expect_refusal(load_text(table, PLAINLY), "the run is in reduced units");
    expect_mass_x_vx(load_text(table, (LoadOptions){.numbers_in = units_of(UNITS_REDUCED)}), 2, 3, 4);
}

#define STARS "*******************************************************************************\n"
#define TARGET(name, centre, units)                                                                            \
    STARS "Target body name: " name "     {source: DE441}\nCenter body name: " centre "     {source: DE441}\n" \
          "Output units    : " units "\nReference frame : ICRF\n" STARS
#define CSV_ROWS(x, vx)                                                                                        \
    "  JDTDB,  Calendar Date (TDB),  delta-T,  X,  Y,  Z,  VX,  VY,  VZ,\n" STARS "$$SOE\n"                    \
    "2451544.5, A.D. 2000-Jan-01 00:00:00.0000, 64.18, " x ", 0.0, 0.0, " vx ", 0.0, 0.0,\n"                   \
    "2451545.5, A.D. 2000-Jan-02 00:00:00.0000, 64.18, 7.0, 0.0, 0.0, 8.0, 0.0, 0.0,\n$$EOE\n" STARS           \
    "    JDTDB    Julian Day Number, Barycentric Dynamical Time\n"
#define PLAIN_ROWS(date)                                                                                       \
    "JDTDB\n   X     Y     Z\n   VX    VY    VZ\n" STARS "$$SOE\n" date                                        \
    " = A.D. 2000-Jan-01 00:00:00.0000 TDB\n"                                                                  \
    " X = 2.0E+00 Y =-1.0E+00 Z = 0.0E+00\n VX= 3.0E-02 VY= 0.0E+00 VZ=-4.0E-03\n LT= 5.6E-03 RG= 9.8E-01 "    \
    "RR=-1.2E-05\n$$EOE\n"
#define EARTH_DATA                                                                                             \
    "  Mass x10^24 (kg)= 5.97219+-0.0006\n  GM 1-sigma, km^3/s^2 = 0.0014\n"                                   \
    "  GM, km^3/s^2 = 398600.435436   Inner core rad = 1215 km\n"

Test(stated_units, horizons_tables_are_read_in_each_of_their_units) {
    expect_mass_x_vx(load_text(TARGET("Probe", "Sun (10)", "KM-S") CSV_ROWS("1.495978707E+08", "29.78"), SOLAR),
                     0, 1, 29780.0 * 86400 / AU);
    expect_mass_x_vx(load_text(TARGET("Probe", "Sun (10)", "KM-D") CSV_ROWS("2.0", "86400"), SI), 0, 2000,
                     1000);
    expect_mass_x_vx(load_text(TARGET("Probe", "Sun (10)", "AU-D") CSV_ROWS("2", "3"),
                               (LoadOptions){UNITS_SOLAR, .frame = FRAME(-1)}),
                     0, 7, 8);
    expect_mass_x_vx(load_text("Output units : KM-S\nJDTDB, X, VX,\n2451544.5, 2.0, 3.0,\n", SI), 1, 2000,
                     3000);
}

Test(stated_units, horizons_tables_end_to_end_are_a_system) {
    const char *both = EARTH_DATA TARGET("Earth (399)", "Sun (10)", "AU-D") CSV_ROWS("1", "0.5")
        TARGET("(2004 MN4)", "Sun (10)", "AU-D") PLAIN_ROWS("2451544.5");
    Loaded *loaded = accepted(load_text(both, SOLAR));
    cr_expect(particles_equal(particle_at(loaded, 1), (Particle){2, 1, 0, {{2, -1}}, {{0.03, 0, -0.004}}}));
    cr_expect_arr_eq(loaded->extras.names.characters.items, "Earth\0(2004 MN4)", sizeof "Earth\0(2004 MN4)");
    expect_note(loaded, "their origin is Sun (10), which is not among the particles");
    expect_mass_x_vx(loaded, 398600.435436 / 132712440041.9394, 1, 0.5); // over the Sun's GM, as k gives it
}

Test(stated_units, horizons_tables_that_cannot_be_used_are_refused_by_name) {
#define FIRST TARGET("A", "Sun (10)", "AU-D") PLAIN_ROWS("2451544.5")
    static const Refusal refusals[] = {
        {FIRST TARGET("B", "Sun (10)", "AU-D") PLAIN_ROWS("2451545.5"),
         "the Julian date of this Horizons table"},
        {FIRST TARGET("B", "Earth (399)", "AU-D") PLAIN_ROWS("2451544.5"), "the centre of this Horizons table"},
        {FIRST TARGET("B", "Sun (10)", "AU-D"), "table of B has no $$SOE"},
        {PLAIN_ROWS("2451544.5"), "lost its line 'Output units"},
        {"$$SOE\n2451544.5 = A.D. 2000-Jan-01\n EC= 1.7E-02 QR= 9.8E-01\n$$EOE\n", "Horizons table has no X"},
        {"$$SOE\n2451544.5 = A.D. 2000-Jan-01\n X = 1 Y = 2 Z = 3\n$$EOE\n", "Horizons table has no VX"},
        {"$$SOE\n 2000-Jan-01 00:00  18 41 54.2 -23 04 15\n$$EOE\n", "Horizons table has no rows of vectors"},
        {"$$SOE\n2451544.5 = A.D. 2000-Jan-01\n X = 1", "Horizons table has no $$EOE"},
        {"{\"result\":\"\\n$$SOE\\n\"}", "not JSON"},
    };
    expect_refusals(refusals, COUNT_OF(refusals), SOLAR);
    expect_refusal(load_text(FIRST, PLAINLY), "Horizons table has physical units");
}
