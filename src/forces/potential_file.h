// The text files in which LAMMPS keeps potentials and tables: words and numbers, with comments after '#', and
// perhaps "UNITS: metal" in the first line.
#pragma once

#include "forces/force.h"

typedef struct {
    double number; // NaN for a word
    char *word;    // NULL for a number
    long line;
} Token;

// Starts zeroed.
typedef struct {
    const char *path;
    LIST(Token) tokens;
    long line_count;
    const Units *stated; // NULL if it does not say
    // From its units to the run's length, and mass x length^2 / time^2; see potential_file_choose_units.
    double length, energy;
} PotentialFile;

// Beside the input, then in the folders of LAMMPS_POTENTIALS, and then where LAMMPS's packages keep theirs.
void potential_file_locate(Value *path, const char *input_path);

bool potential_file_read(PotentialFile *file, const Value *path, Error *error);
void potential_file_destroy(PotentialFile *file);

// `usual` are the units of a file that states none, or NULL for the run's.
bool potential_file_choose_units(PotentialFile *file, const Units *usual, const ForceContext *context,
                                 Error *error);

// Past the last token, it is the end of the file.
Place potential_file_place(const PotentialFile *file, size_t token);

// The first token beyond that line.
size_t potential_file_after_line(const PotentialFile *file, long line);

static inline size_t potential_file_next_line(const PotentialFile *file, size_t token) {
    return potential_file_after_line(file, potential_file_place(file, token).line);
}

// Fails unless there are so many numbers from `first` on. `what` names them in the message.
bool potential_file_has_numbers(const PotentialFile *file, size_t first, size_t count, const char *what,
                                Error *error);

// A checksum of the numbers that a force has taken from its files. Starts zeroed, and must not move.
typedef struct {
    int64_t checksum;
} Contents;

void contents_add(Contents *contents, const double *numbers, size_t count);

// Declares the checksum, and refuses to resume with another.
bool contents_remember(Contents *contents, const ForceContext *context, Place place, Error *error);
