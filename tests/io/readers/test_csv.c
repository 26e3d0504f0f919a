#include "io/readers/loading.h"

#include "core/limits.h"

#include <iconv.h>

static const Particle pair[] = {{1, 1, 1.5, {{0.001, -2, 0}}, {{0.25, 0, 0}}},
                                {2, 1, 3, {{1200.5, 4, 0}}, {{-1, 0, 0}}}};

Test(csv, every_way_of_saving_a_table_gives_the_same_particles) {
    static const char *const spellings[] = {
        "mass,x,y,vx\n1.5,0.001,-2,0.25\n3,1200.5,4,-1\n",
        "\xef\xbb\xbfMass,X,Y,VX\r\n1.5,0.001,-2,0.25\r\n3,1200.5,4,-1",
        "m,x,y,v_x\r1.5,1.0D-3,-2,.25\r+3,1.2005E+03,4,-1\r\x1a",
        "sep=;\nStart, with x and y;;;\n\nm;x;y;vx\n;;;\n1,5;0,001;-2;0,25\n\n3;1200,5;4;-1\n;;;\n",
        "m\tx\ty\tvx\t\t\n1.5\t0.001\t-2\t0.25\t\t\n3\t1200.5\t4\t-1\t\t\n",
        "# x and y\n#  m  x  y  vx\n  1.5  0.001 -2  0.25 \n  3 1200.5  4 -1\n",
        "name,m,x,y,vx\n\"Io, \"\"the\"\"\nmoon\",\"1,5\",\"0,001\",-2,\"0,25\"\nb,3,\"1200,5\",4,-1\n",
        "name,m,x,y,vx\nC\xe9r\xe8s,1.5,0.001,-2,0.25\n\xff,3,1200.5,4,-1\n",
        ",Vel X,pos_y,Position X,m\n0, 0.25 ,−2,\u00a00.001,1.5\n1,-1,4,1200.5,3\n",
        "```csv\n\x1b[1;31mm,x,y,vx\x1b[0m\n1.5,0.001,-2,0.25\n3,1200.5,4,-1\n```\n",
        "2024\nm,x,y,vx\n1.5,0.001,-2,0.25\n# a remark\nm,x,y,vx\n3,1200.5,4,-1\n",
    };
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        expect_particles(load_text(spellings[i], PLAINLY), pair, 2);
}

Test(csv, wide_encodings_are_recognised_with_or_without_a_mark) {
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    char text[] = "\ufeffname,m,x,y,vx\r\n\U0001F30D,1.5,0.001,−2,0.25\r\n地球,3,1200.5,4,-1\r\n";
    for (size_t i = 0; i < 2 * COUNT_OF(encodings); i++) {
        char encoded[4 * sizeof text], *from = text + (i % 2 ? strlen("\ufeff") : 0), *to = encoded;
        size_t left = strlen(from), room = sizeof encoded;
        iconv_t converter = iconv_open(encodings[i / 2], "UTF-8");
        cr_assert_eq(iconv(converter, &from, &left, &to, &room), 0);
        iconv_close(converter);
        expect_particles(load_bytes(encoded, to - encoded, PLAINLY), pair, 2);
    }
}

Test(csv, units_in_headings_are_converted) {
    const char *table = "x (au),y [km],vx_km/s,vy (au d-1),Mass (Msun)\n2,149597870.7,1,3,0.5\n";
    Loaded *loaded = accepted(load_text(table, (LoadOptions){UNITS_SOLAR}));
    Particle body = particle_at(loaded, 0);
    cr_expect(body.position.x == 2 && body.velocity.y == 3 && body.mass == 0.5);
    cr_expect_float_eq(body.position.y, 1, 1e-15);
    cr_expect_float_eq(body.velocity.x, 86400 / 149597870.7, 1e-18);
    expect_note(loaded, "'y [km]' is converted");
    unload(loaded);
    expect_refusal(load_text(table, PLAINLY), "reduced units");
}

Test(csv, says_what_it_assumed_and_left_unused) {
    Loaded *loaded = load_text("id,species,x,radius\n9,Ar,1,5\n0,Ne,2,5\n4,AR,3,5\n", PLAINLY);
    expect_note(loaded, "1 is Ar, 2 is Ne");
    expect_note(loaded, "left unused: radius");
    expect_note(loaded, "mass = 1");
    EXPECT_PARTICLES(loaded, {9, 1, 1, {{1}}}, {0, 2, 1, {{2}}}, {4, 1, 1, {{3}}});
}

Test(csv, labels_that_differ_in_case_are_two_types_unless_they_are_plainly_one_element) {
    Loaded *loaded = load_text("type,x\nca,1\nCA,2\nca,3\nFe,4\nFE,5\n", PLAINLY);
    expect_note(loaded, "'ca' and 'CA' differ only in letter case, and are taken as two types");
    expect_note(loaded, "'Fe' and 'FE' differ only in letter case, and are taken as one element");
    EXPECT_PARTICLES(loaded, {1, 1, 1, {{1}}}, {2, 2, 1, {{2}}}, {3, 1, 1, {{3}}}, {4, 3, 1, {{4}}},
                     {5, 3, 1, {{5}}});
}

Test(csv, all_ranks_allow_pins_though_one_has_the_pinned_particle) {
    for (int rank = 0; rank < 2; rank++) {
        Loaded *loaded = accepted(load_text("x,pinned\n1,\n2,TRUE\n", (LoadOptions){.rank = rank, .ranks = 2}));
        cr_assert_not_null(loaded->particles.pinned);
        cr_expect_eq(particles_is_pinned(&loaded->particles, 0), particle_at(loaded, 0).id == 2);
        unload(loaded);
    }
}

Test(csv, refuses_what_could_be_misread) {
    static const Refusal refusals[] = {
        {"", "is empty"},
        {"1,2,3\n", "no header row"},
        {"x,y\n", "no particles"},
        {"x,y\n1,5,2,5\n", ":2:5: the row has 4 cells"},
        {"x,y,z\n1,2,3\n4,5", ":3:3: the row ends after 2"},
        {"x,y\n1,\n", ":2:3: the cell for y is empty"},
        {"x,y\n1,nan\n", ":2:3: y is 'nan'"},
        {"x\n1e999\n", "not a finite number"},
        {"x,m\n1,-2\n", ":2:3: the mass is -2"},
        {"x,id\n1,-2\n", ":2:3: the id is '-2'"},
        {"x,id\n1,7\n2,7\n", ":3: id 7 is also on line 2"},
        {"x,type\n1,0\n", "from 1 to 1024"},
        {"x,type\n1,Ar\n2,1\n", "a number among names"},
        {"x,pinned\n1,perhaps\n", "write true or false"},
        {"x;y\n1,234;5\n", ":2:1: the ',' in this number may be"},
        {"x;y\n1.234;5\n", ":2:1: the '.' in this number may be"},
        {"x;y\n0,5;1.234\n", ":2:5: '1.234' has a '.' where line 2 has a ','"},
        {"x;y\n1.234,5;0\n", "thousands separators"},
        {"x,m,mass\n1,2,3\n", ":1:5: 'm' and 'mass' both give mass"},
        {"x,mass_lb\n1,2\n", "unclear whether 'mass_lb'"},
        {"x (furlong)\n1\n", "is unknown"},
        {"x,y\nau,au\n1,2\n", "'x in au' has a unit, but the run is in reduced units"},
        {"name,x\na,1\nTotal,1\n", ":3:1: 'Total' looks like a summary"},
        {"name,x\n\"a,1\nb,2\n", ":2:1: this quote is never closed"},
        {"name,x\n\"a,1\n\"b\",2\n", "text follows the closing quote"},
    };
    expect_refusals(refusals, COUNT_OF(refusals), PLAINLY);
}

Test(csv, refuses_a_line_over_the_limit) {
    char *text = text_format("x\n%*d\n", LIMIT_LINE_BYTES + 1, 1);
    expect_refusal(load_text(text, PLAINLY), ":2: the line is longer than the limit");
    free(text);
}
