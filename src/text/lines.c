#include "text/lines.h"

#include "core/limits.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

enum { END_OF_FILE = -1, DROPPED = 0, ESCAPE = 0x1b, BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd };
enum { FIRST_BEYOND_ASCII = 0x80, LAST_OF_LATIN_1 = 0xff, LAST_OF_UNICODE = 0x10ffff };
enum { MOST_BYTES_IN_A_CHARACTER = 4 };

// UTF-16 writes a character beyond 16 bits as a high surrogate and a low one, each with ten bits of it.
enum { HIGH_SURROGATES = 0xd800, LOW_SURROGATES = 0xdc00, SURROGATE_BITS = 10, FIRST_PAIRED = 0x10000 };

static int64_t read_wide_unit(Lines *lines) {
    uint32_t unit = 0;
    for (int i = 0; i < lines->unit_bytes; i++) {
        int byte = getc_unlocked(lines->stream);
        if (byte == EOF)
            return i ? REPLACEMENT : END_OF_FILE;
        unit = lines->big_endian ? unit << 8 | (uint32_t)byte : unit | (uint32_t)byte << 8 * i;
        lines->next.offset++;
    }
    return unit;
}

static inline int64_t read_unit(Lines *lines) {
    if (lines->unit_bytes > 1)
        return read_wide_unit(lines);
    int byte = getc_unlocked(lines->stream);
    lines->next.offset += byte != EOF;
    return byte == EOF ? END_OF_FILE : byte;
}

// A wide encoding shows itself by its byte-order mark, or by the zero bytes of its first character.
static void detect_encoding(Lines *lines) {
    for (int unit_bytes = MOST_BYTES_IN_A_CHARACTER; unit_bytes > 1; unit_bytes /= 2) {
        for (int big_endian = 0; big_endian < 2; big_endian++) {
            lines->unit_bytes = unit_bytes;
            lines->big_endian = big_endian;
            lines_return_to(lines, lines->start);
            int64_t first = read_unit(lines);
            if (first == BYTE_ORDER_MARK || (first > 0 && first <= LAST_OF_LATIN_1))
                return;
        }
    }
    lines->unit_bytes = 1;
}

bool lines_open(Lines *lines, const char *path, Error *error) {
    *lines = (Lines){.path = path};
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return fail_at(error, (Place){.file = path}, "is a %s; name an ordinary file",
                       S_ISDIR(status.st_mode) ? "directory" : "pipe or device");
    lines->stream = fopen(path, "rb");
    if (!lines->stream)
        return fail_at(error, (Place){.file = path}, "cannot be opened: %s", strerror(errno));
    detect_encoding(lines);
    lines_return_to(lines, lines->start);
    return true;
}

void lines_close(Lines *lines) {
    if (lines->stream)
        fclose(lines->stream);
    free(lines->units.items);
    free(lines->text.items);
}

void lines_return_to(Lines *lines, Bookmark bookmark) {
    fseeko(lines->stream, bookmark.offset, SEEK_SET);
    lines->next = bookmark;
}

// Collects the units up to LF, CR or CRLF. Returns false if there are no more lines.
static bool read_units(Lines *lines, Error *error) {
    lines->units.count = 0;
    int64_t unit = read_unit(lines);
    if (unit == '\n' && lines->next.after_return)
        unit = read_unit(lines);
    if (unit == END_OF_FILE)
        return false;
    lines->next.lines_before++;
    for (; unit != END_OF_FILE && unit != '\n' && unit != '\r'; unit = read_unit(lines)) {
        if (unit == 0)
            return fail_at(error, lines_place(lines), "holds binary data where text is expected");
        if (lines->units.count == LIMIT_LINE_BYTES)
            return fail_at(error, lines_place(lines), "the line is longer than the limit of %d bytes",
                           LIMIT_LINE_BYTES);
        LIST_PUSH(lines->units, (uint32_t)unit);
    }
    lines->next.after_return = unit == '\r';
    return true;
}

// 0 for a byte that leads no sequence of UTF-8.
static int bytes_following(uint32_t lead) {
    if (lead >= 0xf0)
        return 3;
    if (lead >= 0xe0)
        return 2;
    return lead >= 0xc2 ? 1 : 0;
}

// Bytes that are not UTF-8 are taken as Latin-1. In another code page that changes only names, and keeps
// different names different.
static uint32_t take_utf8(const uint32_t **at, const uint32_t *end) {
    uint32_t lead = *(*at)++;
    int following = bytes_following(lead);
    if (!following || following > end - *at)
        return lead;
    uint32_t character = lead & 0x3f >> following;
    for (int i = 0; i < following; i++) {
        if (((*at)[i] & 0xc0) != 0x80)
            return lead;
        character = character << 6 | ((*at)[i] & 0x3f);
    }
    if (character < FIRST_BEYOND_ASCII)
        return lead;
    *at += following;
    return character;
}

static bool is_high_surrogate(uint32_t unit) {
    return unit >> SURROGATE_BITS == HIGH_SURROGATES >> SURROGATE_BITS;
}

static bool is_low_surrogate(uint32_t unit) {
    return unit >> SURROGATE_BITS == LOW_SURROGATES >> SURROGATE_BITS;
}

static bool is_character(uint32_t code) {
    return code <= LAST_OF_UNICODE && !is_high_surrogate(code) && !is_low_surrogate(code);
}

static uint32_t take_wide(const uint32_t **at, const uint32_t *end) {
    uint32_t first = *(*at)++;
    bool is_pair = is_high_surrogate(first) && *at < end && is_low_surrogate(**at);
    if (!is_pair)
        return first;
    uint32_t second = *(*at)++;
    return FIRST_PAIRED + ((first - HIGH_SURROGATES) << SURROGATE_BITS) + (second - LOW_SURROGATES);
}

// What word processors and web pages put in place of plain characters.
static uint32_t plain_form(uint32_t character) {
    switch (character) {
    case BYTE_ORDER_MARK:
    case 0x200b: // zero-width space
    case 0x1a:   // the end-of-file mark of DOS
        return DROPPED;
    case '\f':
    case 0xa0:   // no-break space
    case 0x2009: // thin space
    case 0x202f: // narrow no-break space
    case 0x3000: // ideographic space
        return ' ';
    case 0x2013: // en dash
    case 0x2212: // minus sign
        return '-';
    default:
        return is_character(character) ? character : REPLACEMENT;
    }
}

static char *put_utf8(char *to, uint32_t character) {
    int following = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    *to++ = (char)(following ? 0xff80 >> following | character >> 6 * following : character);
    for (int i = following - 1; i >= 0; i--)
        *to++ = (char)(0x80 | (character >> 6 * i & 0x3f));
    return to;
}

// Text that was saved from a terminal has these: ESC [, numbers and a letter. Returns 0 for anything else.
static size_t length_of_colour_code(const uint32_t *at, const uint32_t *end) {
    if (end - at < 3 || at[0] != ESCAPE || at[1] != '[')
        return 0;
    const uint32_t *last = at + 2;
    while (last < end && *last >= '0' && *last <= '?')
        last++;
    bool is_complete = last < end && *last >= '@' && *last <= '~';
    return is_complete ? (size_t)(last + 1 - at) : 0;
}

// Text that was copied from Markdown begins and ends with one, such as ```yaml.
static bool is_code_fence(const char *line) {
    return strncmp(line, "```", 3) == 0 && !strpbrk(line, " \t,;");
}

static void decode_units(Lines *lines) {
    char *to = LIST_RESERVE(lines->text, MOST_BYTES_IN_A_CHARACTER * lines->units.count + 1);
    for (const uint32_t *at = lines->units.items, *end = at + lines->units.count; at < end;) {
        // Nearly all of any file is ASCII, which needs no decoding.
        if (*at >= ' ' && *at < FIRST_BEYOND_ASCII) {
            *to++ = (char)*at++;
            continue;
        }
        size_t code_length = length_of_colour_code(at, end);
        if (code_length) {
            at += code_length;
            continue;
        }
        uint32_t character = plain_form(lines->unit_bytes == 1 ? take_utf8(&at, end) : take_wide(&at, end));
        if (character != DROPPED)
            to = put_utf8(to, character);
    }
    *to = '\0';
}

char *lines_next(Lines *lines, Error *error) {
    if (error->status != STATUS_OK)
        return NULL;
    LIST_RESERVE(lines->units, 1);
    bool found = read_units(lines, error);
    if (ferror(lines->stream))
        error_set_at(error, lines_place(lines), "cannot be read: %s", strerror(errno));
    if (!found || error->status != STATUS_OK)
        return NULL;
    decode_units(lines);
    if (is_code_fence(lines->text.items))
        *lines->text.items = '\0';
    return lines->text.items;
}
