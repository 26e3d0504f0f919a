// The stated limits on input, all far above real use. docs/cluster.md lists them.
#pragma once

enum {
    LIMIT_INPUT_BYTES = 16 << 20,
    LIMIT_INPUT_VALUES = 500000, // after aliases are expanded
    LIMIT_INPUT_NESTING = 32,
    LIMIT_INPUT_ANCHORS = 256,
    LIMIT_KEYS_IN_A_MAP = 4096,
    LIMIT_LISTED_PARTICLES = 20000,
    LIMIT_FORMULA_LENGTH = 4096,
    LIMIT_FORMULA_NESTING = 64,
    LIMIT_EQUATION_STATE = 4096,
    LIMIT_LINE_BYTES = 1 << 20, // of the input or a particle file
    LIMIT_TYPES = 1024,
    LIMIT_BONDS_PER_PARTICLE = 64,
    LIMIT_EXCLUDED_MOLECULE = 256, // particles, all of whose pairs are left out
    LIMIT_CONSTRAINTS_IN_A_GROUP = 64,
    LIMIT_INCLUDE_DEPTH = 32,
    LIMIT_INCLUDES = 10000,
    LIMIT_GROUPS = 63,
    LIMIT_EVENT_RULES = 99,
    LIMIT_EVENTS = 5000000, // every rank keeps them all
    LIMIT_ORBITS = 100000,  // likewise
    LIMIT_STAGES = 1000,
    LIMIT_POTENTIAL_NUMBERS = 20000000,   // in one file
    LIMIT_ELEMENTS = 32,                  // of one potential, that are used
    LIMIT_THREE_BODY_NEIGHBOURS = 128,    // within the cutoff
    LIMIT_PARTICLES_PER_RANK = 100000000, // with its ghosts, must fit 32-bit indices
};

#define LIMIT_PARTICLES 1e12
#define LIMIT_STEPS 1e15
