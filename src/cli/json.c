#include "cli/json.h"

#include "core/memory.h"
#include "core/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

// The bytes of the character at `text`, or 0 if they are not UTF-8 (RFC 3629, section 4). A file's name may be
// in any encoding, and a message may have been cut short inside a character.
static size_t character_length(const unsigned char *text) {
    static const struct {
        unsigned char first_low, first_high, second_low, second_high, length;
    } forms[] = {
        {0xc2, 0xdf, 0x80, 0xbf, 2}, {0xe0, 0xe0, 0xa0, 0xbf, 3}, {0xe1, 0xec, 0x80, 0xbf, 3},
        {0xed, 0xed, 0x80, 0x9f, 3}, {0xee, 0xef, 0x80, 0xbf, 3}, {0xf0, 0xf0, 0x90, 0xbf, 4},
        {0xf1, 0xf3, 0x80, 0xbf, 4}, {0xf4, 0xf4, 0x80, 0x8f, 4},
    };
    if (text[0] < 0x80)
        return 1;
    for (size_t f = 0; f < COUNT_OF(forms); f++) {
        if (text[0] < forms[f].first_low || text[0] > forms[f].first_high)
            continue;
        if (text[1] < forms[f].second_low || text[1] > forms[f].second_high)
            return 0;
        for (size_t i = 2; i < forms[f].length; i++)
            if (text[i] < 0x80 || text[i] > 0xbf)
                return 0;
        return forms[f].length;
    }
    return 0;
}

static void print_string(const char *text, size_t length) {
    putchar('"');
    for (size_t at = 0; at < length;) {
        const unsigned char *character = (const unsigned char *)text + at;
        size_t bytes = character_length(character);
        if (bytes == 0)
            fputs("\\ufffd", stdout);
        else if (*character == '"' || *character == '\\' || *character < ' ')
            printf("\\u%04x", *character);
        else
            fwrite(character, 1, bytes, stdout);
        at += bytes ? bytes : 1;
    }
    putchar('"');
}

void json_number(const char *key, double number) {
    printf("  \"%s\": %s,\n", key, isfinite(number) ? text_from_real(number).characters : "null");
}

void json_numbers(const char *key, const double *numbers, int count) {
    printf("  \"%s\": [", key);
    for (int n = 0; n < count; n++)
        printf("%s%s", n ? ", " : "", isfinite(numbers[n]) ? text_from_real(numbers[n]).characters : "null");
    printf("],\n");
}

void json_flag(const char *key, bool flag) {
    printf("  \"%s\": %s,\n", key, flag ? "true" : "false");
}

void json_text(const char *key, const char *text) {
    printf("  \"%s\": ", key);
    if (text)
        print_string(text, strlen(text));
    else
        printf("null");
    printf(",\n");
}

static void print_list(const char *key, const char *lines) {
    printf("  \"%s\": [", key);
    for (const char *line = lines; *line;) {
        size_t length = strcspn(line, "\n");
        if (line != lines)
            printf(", ");
        print_string(line, length);
        line += line[length] ? length + 1 : length;
    }
    printf("]");
}

void json_lines(const char *key, const char *lines) {
    print_list(key, lines);
    printf(",\n");
}

void json_end_with_warnings(const char *lines) {
    print_list("warnings", lines);
    printf("\n}\n");
}
