#include "io/readers/molecular/top_lines.h"

#include "core/ascii.h"
#include "core/limits.h"
#include "core/paths.h"

#include <string.h>
#include <unistd.h>

enum { MOST_MACROS = 20000, MOST_EXPANSIONS = 8 };

void top_add_library(Text *folders) {
    const char *library = getenv("GMXLIB"), *data = getenv("GMXDATA"), *programs = getenv("PATH");
    if (library)
        text_append(folders, ":%s", library);
    if (data)
        text_append(folders, ":%s/top", data);
    for (const char *folder = programs; folder && *folder;
         folder += strcspn(folder, ":"), folder += *folder == ':')
        text_append(folders, ":%.*s/../share/gromacs/top", (int)strcspn(folder, ":"), folder);
    text_append(folders, ":/usr/share/gromacs/top:/usr/local/gromacs/share/gromacs/top");
}

bool top_lines_open(TopLines *lines, const char *path, Error *error) {
    LIST_PUSH(lines->paths, text_copy(path));
    LIST_PUSH(lines->open, (Lines){0});
    return lines_open(&lines->open.items[lines->open.count - 1], lines->paths.items[lines->paths.count - 1],
                      error);
}

void top_lines_close(TopLines *lines) {
    FOR_EACH_IN_LIST (Lines, file, lines->open)
        lines_close(file);
    FOR_EACH_IN_LIST (char *, path, lines->paths)
        free(*path);
    FOR_EACH_IN_LIST (Macro, macro, lines->macros) {
        free(macro->name);
        free(macro->text);
    }
    free(lines->open.items);
    free(lines->paths.items);
    free(lines->macros.items);
    free(lines->conditions.items);
    free(lines->joined.characters);
    free(lines->expanded.characters);
    free(lines->words.items);
}

static Macro *find_macro(const TopLines *lines, const char *name, size_t length) {
    FOR_EACH_IN_LIST (Macro, macro, lines->macros)
        if (*macro->name == *name && strncmp(macro->name, name, length) == 0 && !macro->name[length]) {
            macro->is_used = true;
            return macro;
        }
    return NULL;
}

// NULL text undefines it.
static void set_macro(TopLines *lines, const char *name, size_t length, const char *text) {
    Macro *macro = find_macro(lines, name, length);
    if (!macro) {
        LIST_PUSH(lines->macros, (Macro){.name = text_format("%.*s", (int)length, name)});
        macro = &lines->macros.items[lines->macros.count - 1];
    }
    free(macro->text);
    macro->text = text ? text_copy(text) : NULL;
}

void top_lines_define(TopLines *lines, const char *definition) {
    definition += starts_with(definition, "-D") ? strlen("-D") : 0;
    const size_t length = strcspn(definition, "=");
    set_macro(lines, definition, length, definition + length + (definition[length] == '='));
}

static bool is_reading(const TopLines *lines) {
    FOR_EACH_IN_LIST (Condition, condition, lines->conditions)
        if (!condition->holds)
            return false;
    return true;
}

static bool refuse_depth(const TopLines *lines, const char *path, Error *error) {
    FOR_EACH_IN_LIST (Lines, file, lines->open)
        if (text_equal(file->path, path))
            return fail_at(error, lines->place,
                           "the includes loop: %s includes itself, at once or through others", path);
    return fail_at(error, lines->place, "the includes nest deeper than the limit of %d", LIMIT_INCLUDE_DEPTH);
}

static bool include(TopLines *lines, const char *argument, Error *error) {
    const size_t length = *argument ? strcspn(argument + 1, "\">") : 0;
    if ((*argument != '"' && *argument != '<') || !argument[1 + length])
        return fail_at(error, lines->place, "#include needs a path in quotes");
    Value *path = value_scalar("", lines->place);
    free(path->text);
    path->text = text_format("%.*s", (int)length, argument + 1);
    path_locate(path, lines->place.file, lines->folders);
    if (access(path->text, F_OK) != 0)
        error_set_at(error, lines->place,
                     "cannot find the include '%.*s' beside this file, or under topology.include, GMXLIB or an "
                     "installed "
                     "GROMACS's share/gromacs/top",
                     (int)lesser((double)length, 200), argument + 1);
    else if (lines->open.count > LIMIT_INCLUDE_DEPTH)
        refuse_depth(lines, path->text, error);
    else if (lines->paths.count > LIMIT_INCLUDES)
        error_set_at(error, lines->place,
                     "there are more includes than the limit of %d; they may multiply without end",
                     LIMIT_INCLUDES);
    else
        top_lines_open(lines, path->text, error);
    value_destroy(path);
    return !error->status;
}

static bool follow_condition(TopLines *lines, bool is_else, Error *error) {
    Condition *last = lines->conditions.count ? &lines->conditions.items[lines->conditions.count - 1] : NULL;
    if (!last || last->depth != lines->open.count || (is_else && last->has_else))
        return fail_at(error, lines->place, "this %s belongs to no #ifdef", is_else ? "#else" : "#endif");
    last->holds = !last->holds;
    last->has_else = true;
    lines->conditions.count -= !is_else;
    return true;
}

static bool obey(TopLines *lines, char *command, Error *error) {
    command += strspn(command, BLANKS);
    char *argument = command + strcspn(command, BLANKS "\"<");
    char word[sizeof "include" + 1];
    c_snprintf(word, sizeof word, "%.*s", (int)(argument - command), command);
    argument += strspn(argument, BLANKS);
    const size_t length = strcspn(argument, BLANKS);
    if (text_equal(word, "else") || text_equal(word, "endif"))
        return follow_condition(lines, text_equal(word, "else"), error);
    if (text_equal(word, "ifdef") || text_equal(word, "ifndef")) {
        const Macro *macro = find_macro(lines, argument, length);
        if (!length || lines->conditions.count > LIMIT_INPUT_NESTING)
            return fail_at(error, lines->place,
                           length ? "the conditions nest too deeply" : "this needs a name");
        LIST_PUSH(lines->conditions, (Condition){.place = lines->place,
                                                 .holds = (macro && macro->text) == text_equal(word, "ifdef"),
                                                 .depth = lines->open.count});
        return true;
    }
    if (!is_reading(lines) && !text_equal(word, "if") && !text_equal(word, "elif"))
        return true;
    if (text_equal(word, "include"))
        return include(lines, argument, error);
    if (text_equal(word, "error"))
        return fail_at(error, lines->place, "the topology says: %.200s", argument);
    if (!length || !(text_equal(word, "define") || text_equal(word, "undef")))
        return fail_at(error, lines->place,
                       "'#%.60s' is not one of #include, #define, #undef, #ifdef, #ifndef, #else and #endif",
                       command);
    if (lines->macros.count > MOST_MACROS)
        return fail_at(error, lines->place, "there are more definitions than the limit of %d", MOST_MACROS);
    set_macro(lines, argument, length, text_equal(word, "define") ? argument + length : NULL);
    return true;
}

static bool is_part_of_name(char c) {
    return ascii_is_letter(c) || (c >= '0' && c <= '9') || c == '_';
}

// A definition may use others, but it is not expanded without end.
static void expand(TopLines *lines, const char *text, int depth) {
    while (*text && lines->expanded.length < LIMIT_LINE_BYTES) {
        size_t length = 1;
        while (text[length] && is_part_of_name(text[length]) == is_part_of_name(*text))
            length++;
        const Macro *macro = depth < MOST_EXPANSIONS && (ascii_is_letter(*text) || *text == '_')
                                 ? find_macro(lines, text, length)
                                 : NULL;
        if (macro && macro->text && macro->text[strspn(macro->text, BLANKS)])
            expand(lines, macro->text + strspn(macro->text, BLANKS), depth + 1);
        else
            text_append(&lines->expanded, "%.*s", (int)length, text);
        text += length;
    }
}

// Returns NULL at the end of the innermost file. As in GROMACS, a comment ends only with the joined line.
static char *next_joined(TopLines *lines, Error *error) {
    Lines *file = &lines->open.items[lines->open.count - 1];
    lines->joined.length = 0;
    bool has_any = false;
    for (char *text; lines->joined.length < LIMIT_LINE_BYTES && (text = lines_next(file, error));) {
        if (!has_any)
            lines->place = lines_place(file);
        has_any = true;
        size_t length = strlen(text);
        while (length && ascii_is_space(text[length - 1]))
            length--;
        const bool goes_on = length && text[length - 1] == '\\';
        text_append(&lines->joined, "%.*s ", (int)(length - goes_on), text);
        if (!goes_on)
            break;
    }
    if (lines->joined.length >= LIMIT_LINE_BYTES)
        error_set_at(error, lines->place, "the line is longer than the limit of %d bytes", LIMIT_LINE_BYTES);
    if (!has_any || error->status)
        return NULL;
    lines->joined.characters[strcspn(lines->joined.characters, ";")] = '\0';
    return lines->joined.characters + strspn(lines->joined.characters, BLANKS);
}

static bool end_file(TopLines *lines, Error *error) {
    const Condition *last =
        lines->conditions.count ? &lines->conditions.items[lines->conditions.count - 1] : NULL;
    if (last && last->depth == lines->open.count)
        return fail_at(error, last->place, "this has no #endif; the file may be cut short");
    lines->place = lines_place(&lines->open.items[lines->open.count - 1]);
    lines_close(&lines->open.items[--lines->open.count]);
    return true;
}

bool top_lines_next(TopLines *lines, Error *error) {
    while (lines->open.count && !error->status) {
        char *text = next_joined(lines, error);
        if (!text) {
            end_file(lines, error);
        } else if (*text == '#') {
            obey(lines, text + 1, error);
        } else if (*text && is_reading(lines)) {
            lines->expanded.length = 0;
            expand(lines, text, 0);
            if (lines->expanded.length >= LIMIT_LINE_BYTES)
                return fail_at(error, lines->place,
                               "the definitions make this line longer than the limit of %d bytes",
                               LIMIT_LINE_BYTES);
            words_split(&lines->words, lines->expanded.characters, lines->place);
            for (size_t n = 0; n < lines->words.count; n++)
                lines->words.items[n].place = lines->place;
            if (lines->words.count)
                return true;
        }
    }
    return false;
}
