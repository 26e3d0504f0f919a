// The words of a line and the values that they spell. A word knows its place, so errors point at it.
#pragma once

#include "core/vec3.h"
#include "text/lines.h"

#define BLANKS " \t"

typedef struct {
    char *text;
    Place place;
} Word;

// Starts zeroed and ends with free(words.items). The words last until the next line is read.
typedef struct {
    Word *items;
    size_t count, capacity;
    char *comment; // what follows a '#' that starts a comment, or NULL
} Words;

// Cuts `text`, which starts at `start`, at its blanks.
void words_split(Words *words, char *text, Place start);

// Reads on to the next line that has words before any comment, and splits it.
typedef enum { COMMENTS_WHOLE_LINES, COMMENTS_ANYWHERE } Comments;
bool words_next(Words *words, Lines *lines, Comments comments, Error *error);

// Whether the words from `first` to the last are those of `phrase`, in any letter case.
bool words_match(const Words *words, size_t first, const char *phrase);

// Whether `word` is one of the space-separated `choices`, in any letter case.
bool word_among(const char *word, const char *choices);

// Whether `text` begins with `start`: exactly, or in any letter case.
bool starts_with(const char *text, const char *start);
bool starts_with_caseless(const char *text, const char *start);

// Turns each of `characters` into a space, so that words are split there.
void blank_out(char *text, const char *characters);

// A finite decimal number, whose exponent may be Fortran's D; and a run of digits with an optional sign.
bool spells_real(const char *text, double *number);
bool spells_integer(const char *text);

// `what` names the value in the message of a failure.
bool word_to_real(Word word, const char *what, double *number, Error *error);
bool word_to_integer(Word word, const char *what, int64_t least, int64_t most, int64_t *number, Error *error);
bool word_to_flag(Word word, const char *what, bool *flag, Error *error);
bool word_to_mass(Word word, double *mass, Error *error);
bool word_to_id(Word word, int64_t *id, Error *error);
bool word_to_molecule(Word word, int64_t *molecule, Error *error);
bool words_to_vector(const Word *three, const char *what, Vec3 *vector, Error *error);
