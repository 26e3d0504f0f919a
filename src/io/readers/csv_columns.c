#include "io/readers/csv_columns.h"

#include "core/ascii.h"

// Aliases are written as `squeeze` leaves them.
static const struct {
    const char *name, *aliases;
    Measure measure;
} kinds[COLUMN_KINDS] = {
    [COLUMN_X] = {"x", "x x0 rx qx posx xpos positionx xposition xcoord coordx", MEASURE_LENGTH},
    [COLUMN_Y] = {"y", "y y0 ry qy posy ypos positiony yposition ycoord coordy", MEASURE_LENGTH},
    [COLUMN_Z] = {"z", "z z0 rz qz posz zpos positionz zposition zcoord coordz", MEASURE_LENGTH},
    [COLUMN_VX] = {"vx", "vx vx0 v0x velx xvel velocityx xvelocity xdot dx/dt", MEASURE_SPEED},
    [COLUMN_VY] = {"vy", "vy vy0 v0y vely yvel velocityy yvelocity ydot dy/dt", MEASURE_SPEED},
    [COLUMN_VZ] = {"vz", "vz vz0 v0z velz zvel velocityz zvelocity zdot dz/dt", MEASURE_SPEED},
    [COLUMN_MASS] = {"mass", "mass m masses masse masa massa", MEASURE_MASS},
    [COLUMN_RADIUS] = {"radius", "radius radii", MEASURE_LENGTH},
    [COLUMN_ID] = {"id", "id ids particleid atomid bodyid"},
    [COLUMN_TYPE] = {"type", "type types species element particletype atomtype"},
    [COLUMN_PINNED] = {"pinned", "pinned pin fixed frozen"},
    [COLUMN_CHARGE] = {"charge", "charge charges q"},
    [COLUMN_MOLECULE] = {"molecule", "molecule mol molid moleculeid"},
    [COLUMN_NAME] = {"name", "name names label body object planet targetname"},
    [COLUMN_TYPE_NAME] = {"type_name", "typename"},
};

const char *csv_column_name(ColumnKind kind) {
    return kinds[kind].name;
}

Measure csv_column_measure(ColumnKind kind) {
    return kinds[kind].measure;
}

ColumnKind csv_column_called(const Squeezed *alias) {
    if (!ascii_is_letter(*alias->text))
        return COLUMN_KINDS;
    for (ColumnKind kind = 0; kind < COLUMN_KINDS; kind++)
        if (word_among(alias->text, kinds[kind].aliases))
            return kind;
    return COLUMN_KINDS;
}

bool csv_has_shape_of_particle(const CsvHeader *header, const CsvRow *row) {
    return row->cells.count > 1 && row->cells.count == header->row.cells.count;
}
