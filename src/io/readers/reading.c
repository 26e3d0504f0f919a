#include "io/readers/reading.h"

const char *const atom_style_names[] = {"auto", "atomic", "charge", "bond", "molecular", "full", NULL};

void extras_destroy(Extras *extras) {
    free(extras->bonds.items);
    free(extras->terms.items);
    free(extras->names.characters.items);
    free(extras->notes.characters);
}
