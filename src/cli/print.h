// Pieces of text that several commands print.
#pragma once

#include "simulation/simulation.h"

#include <stdio.h>

// Each line of `lines` behind a label. Control characters, which may come from users' files, are replaced.
void print_lines(FILE *stream, const char *label, const char *lines);

// The system, the forces and the method.
void print_description(const Simulation *simulation);
void print_stage(const Simulation *simulation); // which that ends with

typedef struct {
    char characters[64];
} Phrase;

Phrase phrase_duration(double seconds);
Phrase phrase_bytes(double bytes);

static inline const char *plural(double count) {
    return count == 1 ? "" : "s";
}
