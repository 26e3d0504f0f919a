#include "io/readers/molecular/topology_file.h"

#include "core/paths.h"
#include "io/files.h"
#include "io/readers/molecular/dressing.h"
#include "io/readers/molecular/prmtop.h"
#include "io/readers/molecular/top.h"

#include <string.h>

const Option topology_options[] = {
    OPTION(TopologyFile, path, REQUIRED, "relative to the input"),
    OPTION(TopologyFile, include, OPTIONAL,
           "folders in which a .top's includes are sought, before GMXLIB and GROMACS's own"),
    OPTION(TopologyFile, define, OPTIONAL, "names for its #ifdef, such as [POSRES, FLEXIBLE]; or NAME=value"),
    OPTION(TopologyFile, check_names, "true", "refuse coordinates whose atoms' names are of other elements"),
    {0},
};

static bool check_words(Value *list, const char *example, Error *error) {
    for (size_t n = 0; n < value_item_count(list); n++)
        if (value_item(list, n)->kind != VALUE_SCALAR)
            return fail_at(error, list->place, "'%s' needs a list such as %s", list->key, example);
    return true;
}

bool topology_file_locate(TopologyFile *file, const char *input_path, Error *error) {
    if (!check_words(file->include, "[toppar]", error) ||
        !check_words(file->define, "[POSRES, POSRES_FC=1000]", error))
        return false;
    Value *path = value_find(file->given, "path");
    path_locate(path, input_path, NULL);
    file->path = path->text;
    for (size_t n = 0; n < value_item_count(file->include); n++)
        path_locate(value_item(file->include, n), input_path, NULL);
    return true;
}

// One entry may be a whole line of an .mdp file, such as "-DPOSRES -DFLEXIBLE".
static void define_all(TopLines *lines, Value *definitions) {
    Words words = {0};
    for (size_t n = 0; n < value_item_count(definitions); n++) {
        char *text = text_copy(value_item(definitions, n)->text);
        words_split(&words, text, (Place){0});
        for (size_t w = 0; w < words.count; w++)
            top_lines_define(lines, words.items[w].text);
        free(text);
    }
    free(words.items);
}

static bool read_gromacs(const TopologyFile *file, const Units *units, MolecularSystem *system, Text *notes,
                         Error *error) {
    Text folders = {0};
    for (size_t n = 0; n < value_item_count(file->include); n++)
        text_append(&folders, ":%s", value_item(file->include, n)->text);
    top_add_library(&folders);
    TopLines lines = {.folders = text_view(&folders)};
    define_all(&lines, file->define);
    const size_t defined = lines.macros.count;
    const bool ok = top_lines_open(&lines, file->path, error) && top_read(&lines, units, system, notes, error);
    for (size_t n = 0; n < defined; n++)
        if (!lines.macros.items[n].is_used)
            text_add_line_once(notes, "'%.60s' is defined, but the topology never asks for it",
                               lines.macros.items[n].name);
    top_lines_close(&lines);
    free(folders.characters);
    return ok;
}

static bool read_either(const TopologyFile *file, Lines *lines, const Units *units, MolecularSystem *system,
                        Text *notes, Error *error) {
    const char *first = lines_next(lines, error);
    while (first && !first[strspn(first, BLANKS)])
        first = lines_next(lines, error);
    if (!first)
        return fail_at(error, (Place){.file = file->path}, "is empty");
    if (starts_with(first, "PSF"))
        return fail_at(error, lines_place(lines),
                       "this is a PSF, which has no parameters; convert it to a GROMACS or an Amber topology");
    if (*first != '%')
        return read_gromacs(file, units, system, notes, error);
    if (file->include || file->define)
        return fail_at(error, (file->include ? file->include : file->define)->key_place,
                       "an Amber topology has no includes or definitions");
    lines_return_to(lines, lines->start);
    return prmtop_read(lines, units, system, error);
}

bool topology_file_apply(const TopologyFile *file, const Units *units, int64_t total, Particles *particles,
                         Extras *extras, Error *error) {
    const Fitting fitting = {.path = file->path,
                             .place = value_place_of(file->given, "path"),
                             .total = total,
                             .checks_names = file->check_names};
    if (!file_exists(file->path))
        return fail_at(error, fitting.place, "there is no file %s; paths are relative to the input",
                       file->path);
    MolecularSystem system = {0};
    Lines lines;
    const bool ok = lines_open(&lines, file->path, error) &&
                    read_either(file, &lines, units, &system, &extras->notes, error) &&
                    molecular_system_dress(&system, fitting, particles, extras, error);
    lines_close(&lines);
    molecular_system_destroy(&system);
    return ok;
}
