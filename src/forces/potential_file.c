#include "forces/potential_file.h"

#include "core/ascii.h"
#include "core/limits.h"
#include "core/paths.h"
#include "core/random.h"
#include "state/saved.h"
#include "text/words.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// LAMMPS's, so that the two codes agree to rounding.
static const double KILOCALORIES_PER_MOLE_IN_ELECTRONVOLT = 23.060549;

void potential_file_locate(Value *path, const char *input_path) {
    const char *own = getenv("LAMMPS_POTENTIALS");
    char *library =
        text_format("%s:/usr/local/share/lammps/potentials:/usr/share/lammps/potentials", own ? own : "");
    path_locate(path, input_path, library);
    free(library);
}

static bool read_units(PotentialFile *file, const char *line, Place place, Error *error) {
    const char *name = strstr(line, "UNITS:");
    if (!name)
        return true;
    name += strlen("UNITS:");
    name += strspn(name, BLANKS);
    char *word = text_format("%.*s", (int)strcspn(name, BLANKS), name);
    if (word_among(word, "lj"))
        file->stated = units_of(UNITS_REDUCED);
    for (UnitSystem system = 0; unit_system_names[system]; system++)
        if (word_among(word, unit_system_names[system]))
            file->stated = units_of(system);
    if (!file->stated)
        error_set_at(error, place,
                     "cannot convert from 'UNITS: %.40s'; the units that are known are metal, real, si and lj",
                     word);
    free(word);
    return file->stated;
}

// As in "0,5;4" or "0,5 4", and unlike "0,5", "0, 5" or "0.5,4 2".
static bool has_decimal_commas(const char *line) {
    const char *after_first = line + strspn(line, BLANKS);
    after_first += strcspn(after_first, BLANKS);
    const bool has_other_separator = strchr(line, ';') || after_first[strspn(after_first, BLANKS)];
    for (const char *comma = line; (comma = strchr(comma, ',')); comma++)
        if (comma == line || !ascii_is_digit(comma[-1]) || !ascii_is_digit(comma[1]))
            return false;
    return has_other_separator && !strchr(line, '.');
}

static bool read_line(PotentialFile *file, char *line, Place place, Words *words, Error *error) {
    if (!file->tokens.count && !file->stated && !read_units(file, line, place, error))
        return false;
    line[strcspn(line, "#")] = '\0';
    if (has_decimal_commas(line))
        for (char *comma = line; (comma = strchr(comma, ','));)
            *comma = '.';
    blank_out(line, ",;\"");
    words_split(words, line, place);
    for (size_t w = 0; w < words->count; w++) {
        Token token = {.line = place.line};
        if (!spells_real(words->items[w].text, &token.number))
            token = (Token){.number = NAN, .word = text_copy(words->items[w].text), .line = place.line};
        LIST_PUSH(file->tokens, token);
    }
    if (file->tokens.count > LIMIT_POTENTIAL_NUMBERS)
        return fail_at(error, place, "the file has more numbers than the limit of %d", LIMIT_POTENTIAL_NUMBERS);
    return true;
}

bool potential_file_read(PotentialFile *file, const Value *path, Error *error) {
    if (path->kind != VALUE_SCALAR)
        return fail_at(error, path->place, "expected the path of a file, not %s", value_name(path).characters);
    if (access(path->text, F_OK) != 0)
        return fail_at(error, path->place,
                       "there is no file %s; it is sought beside the input, in LAMMPS_POTENTIALS, and among "
                       "the potentials of an installed LAMMPS (Debian's lammps-data)",
                       path->text);
    file->path = path->text;
    Lines lines;
    Words words = {0};
    for (bool ok = lines_open(&lines, file->path, error); ok;) {
        char *line = lines_next(&lines, error);
        ok = line && read_line(file, line, lines_place(&lines), &words, error);
    }
    file->line_count = lines_place(&lines).line;
    lines_close(&lines);
    free(words.items);
    return error->status == STATUS_OK;
}

void potential_file_destroy(PotentialFile *file) {
    FOR_EACH_IN_LIST (Token, token, file->tokens)
        free(token->word);
    free(file->tokens.items);
    *file = (PotentialFile){0};
}

static double joules(const Units *units) {
    return units->energy * units->kilograms * pow(units->metres / units->seconds, 2);
}

static double energy_factor(const Units *from, const Units *to) {
    const Units *metal = units_of(UNITS_METAL), *real = units_of(UNITS_REAL);
    if (from == metal && to == real)
        return KILOCALORIES_PER_MOLE_IN_ELECTRONVOLT;
    if (from == real && to == metal)
        return 1 / KILOCALORIES_PER_MOLE_IN_ELECTRONVOLT;
    return joules(from) / joules(to);
}

bool potential_file_choose_units(PotentialFile *file, const Units *usual, const ForceContext *context,
                                 Error *error) {
    const Units *run = context->units, *units = file->stated ? file->stated : usual;
    if (!units)
        units = run;
    file->length = 1;
    file->energy = run->energy;
    if (!file->stated)
        text_add_line_once(context->notes, "%s states no units; they are taken to be %s", file->path,
                           units->name);
    if (units == run)
        return true;
    if (units->metres == 0 || run->metres == 0)
        return fail_at(error, (Place){.file = file->path},
                       "is in %s units, but the run is in %s; set `units: %s`", units->name, run->name,
                       units->name);
    file->length = units->metres / run->metres;
    file->energy = energy_factor(units, run) * run->energy;
    text_add_line_once(context->notes, "%s is converted from %s to %s units", file->path, units->name,
                       run->name);
    return true;
}

Place potential_file_place(const PotentialFile *file, size_t token) {
    return (Place){.file = file->path,
                   .line = token < file->tokens.count ? file->tokens.items[token].line : file->line_count};
}

size_t potential_file_after_line(const PotentialFile *file, long line) {
    size_t low = 0, high = file->tokens.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (file->tokens.items[middle].line <= line)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool potential_file_has_numbers(const PotentialFile *file, size_t first, size_t count, const char *what,
                                Error *error) {
    for (size_t t = first; t < first + count; t++) {
        if (t >= file->tokens.count)
            return fail_at(error, potential_file_place(file, t),
                           "the file ends after %zu of the %zu numbers of %s; it may be cut short", t - first,
                           count, what);
        if (file->tokens.items[t].word)
            return fail_at(error, potential_file_place(file, t),
                           "'%.40s' stands where number %zu of the %zu of %s should",
                           file->tokens.items[t].word, t - first + 1, count, what);
    }
    return true;
}

void contents_add(Contents *contents, const double *numbers, size_t count) {
    for (size_t n = 0; n < count; n++) {
        uint64_t bits;
        memcpy(&bits, &numbers[n], sizeof bits);
        contents->checksum = (int64_t)mix_bits((uint64_t)contents->checksum + bits + 1);
    }
}

bool contents_remember(Contents *contents, const ForceContext *context, Place place, Error *error) {
    static const Saved members[] = {SAVED(Contents, checksum), {0}};
    const int64_t now = contents->checksum;
    store_declare_record(&context->particles->store, context->owner, members, contents);
    if (contents->checksum != now)
        return fail_at(error, place,
                       "the potential has other numbers than in the run that is being continued; restore its "
                       "file, start again with --fresh, or choose another directory with -o");
    return true;
}
