#include "text/words.h"

#include "core/ascii.h"
#include "core/text.h"

#include <inttypes.h>
#include <string.h>

void words_split(Words *words, char *text, Place start) {
    words->count = 0;
    char *rest;
    for (char *word = strtok_r(text, BLANKS, &rest); word; word = strtok_r(NULL, BLANKS, &rest)) {
        Place place = start;
        place.column += word - text;
        LIST_PUSH(*words, (Word){.text = word, .place = place});
    }
}

bool words_next(Words *words, Lines *lines, Comments comments, Error *error) {
    for (char *text; (text = lines_next(lines, error));) {
        char *hash = strchr(text, '#');
        words->comment = NULL;
        if (hash && (comments == COMMENTS_ANYWHERE || hash == text + strspn(text, BLANKS))) {
            *hash = '\0';
            words->comment = hash + 1;
        }
        words_split(words, text, (Place){.file = lines->path, .line = lines_place(lines).line, .column = 1});
        if (words->count)
            return true;
    }
    return false;
}

static bool ends_word(char c) {
    return !c || c == ' ';
}

// Moves past the first word of `phrase`, and returns whether it was `word`.
static bool take_word(const char **phrase, const char *word) {
    const char *at = *phrase;
    while (!ends_word(*at) && ascii_lower(*at) == ascii_lower(*word)) {
        at++;
        word++;
    }
    bool same = ends_word(*at) && !*word;
    while (!ends_word(*at))
        at++;
    *phrase = at + (*at == ' ');
    return same;
}

bool words_match(const Words *words, size_t first, const char *phrase) {
    for (size_t i = first; i < words->count; i++)
        if (!take_word(&phrase, words->items[i].text))
            return false;
    return !*phrase;
}

bool word_among(const char *word, const char *choices) {
    while (*choices)
        if (take_word(&choices, word))
            return true;
    return false;
}

bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

bool starts_with_caseless(const char *text, const char *start) {
    return ascii_compare_start_caseless(text, start, strlen(start)) == 0;
}

void blank_out(char *text, const char *characters) {
    for (char *at = strpbrk(text, characters); at; at = strpbrk(at + 1, characters))
        *at = ' ';
}

bool spells_real(const char *text, double *number) {
    const char *fortran = strpbrk(text, "dD");
    if (!fortran)
        return text_to_real(text, number);
    char *copy = text_copy(text);
    copy[fortran - text] = 'e';
    bool ok = text_to_real(copy, number);
    free(copy);
    return ok;
}

bool spells_integer(const char *text) {
    text += *text == '-' || *text == '+';
    return *text && !text[strspn(text, "0123456789")];
}

bool word_to_real(Word word, const char *what, double *number, Error *error) {
    if (!spells_real(word.text, number))
        return fail_at(error, word.place,
                       "%s is '%.60s', which is not a finite number; write one like -1.5 or 2e-3", what,
                       word.text);
    return true;
}

bool word_to_integer(Word word, const char *what, int64_t least, int64_t most, int64_t *number, Error *error) {
    if (text_to_integer(word.text, number) && *number >= least && *number <= most)
        return true;
    if (most == INT64_MAX)
        return fail_at(error, word.place, "%s is '%.60s'; it must be a whole number, %" PRId64 " or more", what,
                       word.text, least);
    return fail_at(error, word.place, "%s is '%.60s'; it must be a whole number from %" PRId64 " to %" PRId64,
                   what, word.text, least, most);
}

bool word_to_flag(Word word, const char *what, bool *flag, Error *error) {
    *flag = word_among(word.text, "true t yes y 1 1.0 .true.");
    if (!*flag && !word_among(word.text, "false f no n 0 0.0 .false."))
        return fail_at(error, word.place, "%s is '%.60s'; write true or false", what, word.text);
    return true;
}

bool word_to_mass(Word word, double *mass, Error *error) {
    if (!word_to_real(word, "the mass", mass, error))
        return false;
    if (*mass < 0)
        return fail_at(error, word.place, "the mass is %.60s; it must not be negative", word.text);
    return true;
}

bool word_to_id(Word word, int64_t *id, Error *error) {
    return word_to_integer(word, "the id", 0, INT64_MAX, id, error);
}

bool word_to_molecule(Word word, int64_t *molecule, Error *error) {
    return word_to_integer(word, "the molecule id", INT32_MIN, INT64_MAX, molecule, error);
}

bool words_to_vector(const Word *three, const char *what, Vec3 *vector, Error *error) {
    for (int k = 0; k < 3; k++)
        if (!word_to_real(three[k], what, &vector->at[k], error))
            return false;
    return true;
}
