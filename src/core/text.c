#include "core/text.h"

#include "core/ascii.h"
#include "core/memory.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

static void append(Text *text, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    size_t added = (size_t)c_vsnprintf(NULL, 0, format, again);
    va_end(again);
    text->characters = memory_grow(text->characters, &text->capacity, text->length + added + 1, 1);
    c_vsnprintf(text->characters + text->length, added + 1, format, arguments);
    text->length += added;
}

void text_append(Text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    append(text, format, arguments);
    va_end(arguments);
}

const char *text_view(const Text *text) {
    return text->length ? text->characters : "";
}

char *text_format(const char *format, ...) {
    Text text = {0};
    va_list arguments;
    va_start(arguments, format);
    append(&text, format, arguments);
    va_end(arguments);
    return text.characters;
}

char *text_copy(const char *string) {
    return memory_copy(string, strlen(string) + 1, 1);
}

void text_flatten(char *string) {
    enum { DELETE = 0x7f };
    for (char *c = string; *c; c++)
        if ((unsigned char)*c < ' ' || *c == DELETE)
            *c = ' ';
}

bool text_equal(const char *a, const char *b) {
    return strcmp(a, b) == 0;
}

bool text_has_line(const char *lines, const char *line) {
    for (const char *end = strchr(lines, '\n'); end; end = strchr(lines, '\n')) {
        if ((size_t)(end - lines) == strlen(line) && strncmp(lines, line, strlen(line)) == 0)
            return true;
        lines = end + 1;
    }
    return false;
}

bool text_to_real(const char *string, double *number) {
    if (string[strspn(string, "0123456789+-.eE")])
        return false;
    char *end;
    *number = c_strtod(string, &end);
    return end != string && !*end && isfinite(*number);
}

bool text_to_integer(const char *string, int64_t *number) {
    double real;
    if (!text_to_real(string, &real))
        return false;
    char *end;
    errno = 0;
    *number = strtoll(string, &end, 10);
    if (!*end)
        return errno == 0;
    if (real != floor(real) || fabs(real) >= 0x1p63)
        return false;
    *number = (int64_t)real;
    return true;
}

bool text_to_flag(const char *string, bool *flag) {
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (ascii_compare_caseless(string, words[i]) == 0) {
            *flag = i % 2;
            return true;
        }
    }
    return false;
}

NumberText text_from_real(double number) {
    NumberText text;
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        c_snprintf(text.characters, sizeof text.characters, "%.*g", digits, number);
        if (c_strtod(text.characters, NULL) == number)
            break;
    }
    // YAML 1.1 readers take 1e-05 for a string, and 1.0e-05 for a number.
    char *exponent = strchr(text.characters, 'e');
    if (exponent && !strchr(text.characters, '.')) {
        memmove(exponent + 2, exponent, strlen(exponent) + 1);
        exponent[0] = '.';
        exponent[1] = '0';
    }
    return text;
}

// Levenshtein distance, ignoring case, between the starts of two words.
static size_t edit_distance(const char *a, const char *b) {
    enum { LONGEST = 48 };
    size_t row[LONGEST + 1], length = strnlen(b, LONGEST);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; i < LONGEST && a[i]; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replace = diagonal + (ascii_lower(a[i]) != ascii_lower(b[j - 1]));
            size_t insert = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);
            diagonal = row[j];
            row[j] = replace < insert ? replace : insert;
        }
    }
    return row[length];
}

// A word that is part of a candidate counts as a near miss, unless it is short enough to be so by chance.
static size_t distance_to(const char *word, const char *candidate) {
    enum { NEAR_MISS = 2, SHORTEST_PART = 4 };
    size_t distance = edit_distance(word, candidate);
    bool is_part = strlen(word) >= SHORTEST_PART && strstr(candidate, word);
    return is_part && distance > NEAR_MISS ? NEAR_MISS : distance;
}

void suggestion_offer(Suggestion *suggestion, const char *candidate) {
    size_t used = strlen(suggestion->choices);
    c_snprintf(suggestion->choices + used, sizeof suggestion->choices - used, "%s%s", used ? ", " : "",
               candidate);
    size_t distance = distance_to(suggestion->word, candidate);
    if (!suggestion->nearest || distance < suggestion->distance) {
        suggestion->nearest = candidate;
        suggestion->distance = distance;
    }
}

// Short names lie close together, so one that differs by more than case is another name: 'q' is no slip for
// 'a', nor 'vx' for 'x'.
static bool is_likely_slip(const Suggestion *suggestion) {
    enum { LONGEST_SHORT_NAME = 2, LETTERS_PER_SLIP = 3 };
    size_t length = strlen(suggestion->word), nearest = strlen(suggestion->nearest);
    size_t longer = length > nearest ? length : nearest;
    if (longer <= LONGEST_SHORT_NAME)
        return suggestion->distance == 0;
    bool half_is_right = 2 * suggestion->distance <= longer;
    return half_is_right && suggestion->distance <= 1 + length / LETTERS_PER_SLIP;
}

const char *suggestion_advice(Suggestion *suggestion) {
    if (!suggestion->nearest)
        return "none is expected here";
    if (is_likely_slip(suggestion))
        c_snprintf(suggestion->advice, sizeof suggestion->advice, "did you mean '%s'?", suggestion->nearest);
    else
        c_snprintf(suggestion->advice, sizeof suggestion->advice, "use one of: %s", suggestion->choices);
    return suggestion->advice;
}

void text_add_line_once(Text *text, const char *format, ...) {
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    c_vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (!text_has_line(text_view(text), line))
        text_append(text, "%s\n", line);
}
