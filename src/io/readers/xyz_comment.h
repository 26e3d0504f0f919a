// The second line of an XYZ frame: free text, or in extended XYZ the keys that give the box and the columns.
#pragma once

#include "io/readers/intake.h"
#include "text/words.h"

typedef enum {
    PROPERTY_SPECIES,
    PROPERTY_POSITION,
    PROPERTY_VELOCITY,
    PROPERTY_MOMENTUM,
    PROPERTY_MASS,
    PROPERTY_ID,
    PROPERTY_TYPE,
    PROPERTY_ATOMIC_NUMBER,
    PROPERTY_MOVES,
    PROPERTY_NAME,
    PROPERTY_TYPE_NAME,
    PROPERTY_RADIUS,
    PROPERTY_CHARGE,
    PROPERTY_MOLECULE,
    PROPERTY_KINDS
} Property;

typedef struct {
    size_t width; // 0 in plain XYZ, which does not state it
    bool has[PROPERTY_KINDS];
    size_t first[PROPERTY_KINDS];
} XyzColumns;

// Also sets the particles' box. Alters `comment`.
bool xyz_comment_read(char *comment, Place place, XyzColumns *columns, Intake *intake, Error *error);
