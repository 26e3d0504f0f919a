#include "io/readers/molecular/top_parameters.h"

#include "core/ascii.h"

#include <string.h>

enum { WILDCARD = 0, MOST_NAMES = 20000, PROPER = 1, IMPROPER = 2, PROPER_WITH_SEVERAL = 9 };

void top_parameters_destroy(TopParameters *parameters) {
    FOR_EACH_IN_LIST (char *, name, parameters->names)
        free(*name);
    free(parameters->names.items);
    free(parameters->atom_types.items);
    free(parameters->rows.items);
    free(parameters->numbers.items);
}

static int find_name(const TopParameters *parameters, const char *name) {
    for (size_t n = 0; n < parameters->names.count; n++)
        if (*parameters->names.items[n] == *name && text_equal(parameters->names.items[n], name))
            return (int)n;
    return -1;
}

static bool take_name(TopParameters *parameters, Word word, int *name, Error *error) {
    if (!parameters->names.count)
        LIST_PUSH(parameters->names, text_copy("X"));
    *name = find_name(parameters, word.text);
    if (*name >= 0)
        return true;
    if (parameters->names.count == MOST_NAMES)
        return fail_at(error, word.place, "there are more names of types than the limit of %d", MOST_NAMES);
    *name = (int)parameters->names.count;
    LIST_PUSH(parameters->names, text_copy(word.text));
    return true;
}

bool top_read_defaults(TopParameters *parameters, const Words *words, Error *error) {
    const Word *word = words->items;
    int64_t function;
    double power = 12;
    if (parameters->rule || words->count < 2)
        return fail_at(error, word->place,
                       parameters->rule ? "[ defaults ] is given twice; include only one force field"
                                        : "[ defaults ] needs nbfunc and comb-rule");
    parameters->well_14 = parameters->coulomb_14 = 1;
    parameters->generates_pairs = words->count > 2 && ascii_lower(*word[2].text) == 'y';
    if (!word_to_integer(word[0], "nbfunc", 1, 2, &function, error) ||
        !word_to_integer(word[1], "comb-rule", 1, 3, &parameters->rule, error))
        return false;
    double *optional[] = {&parameters->well_14, &parameters->coulomb_14, &power};
    for (size_t n = 0; n < COUNT_OF(optional) && n + 3 < words->count; n++)
        if (!word_to_real(word[n + 3], "a default", optional[n], error))
            return false;
    if (function != 1 || power != 12)
        return fail_at(error, word->place, "%s is not supported",
                       function != 1 ? "Buckingham's potential, nbfunc 2,"
                                     : "a repulsion of another power than 12");
    return true;
}

int top_find_atom_type(const TopParameters *parameters, const char *name) {
    const int wanted = find_name(parameters, name);
    for (size_t t = 0; t < parameters->atom_types.count; t++)
        if (parameters->atom_types.items[t].name == wanted)
            return (int)t;
    return -1;
}

// The name may be followed by that of its bonded type, by an atomic number, or by both. Where the one letter of
// the particle's kind stands tells how many.
bool top_read_atom_type(TopParameters *parameters, const Words *words, Error *error) {
    const Word *word = words->items;
    size_t kind = 5;
    while (kind >= 3 && !(kind + 2 < words->count && ascii_is_letter(*word[kind].text) && !word[kind].text[1]))
        kind--;
    if (kind < 3)
        return fail_at(
            error, word->place,
            "a row of [ atomtypes ] needs a name, a mass, a charge, a kind such as A, and two parameters");
    const bool has_bonded_name = kind == 5 || (kind == 4 && ascii_is_letter(*word[1].text));
    AtomType type = {.kind = ascii_lower(*word[kind].text)};
    if (!take_name(parameters, word[0], &type.name, error) ||
        !take_name(parameters, word[has_bonded_name], &type.bonded_name, error) ||
        !word_to_mass(word[kind - 2], &type.mass, error) ||
        !word_to_real(word[kind - 1], "the charge", &type.charge, error) ||
        !word_to_real(word[kind + 1], "a parameter", &type.well[0], error) ||
        !word_to_real(word[kind + 2], "a parameter", &type.well[1], error))
        return false;
    const int earlier = top_find_atom_type(parameters, word->text);
    if (earlier < 0) {
        LIST_PUSH(parameters->atom_types, type);
        return true;
    }
    AtomType *old = &parameters->atom_types.items[earlier];
    if (old->well[0] != type.well[0] || old->well[1] != type.well[1])
        text_add_line_once(parameters->notes,
                           "an atom type is defined twice, and as in GROMACS the later counts");
    *old = type;
    return true;
}

// Maps have a direction; all else reads the same backwards.
static void orient(ParameterRow *row) {
    const int count = table_atoms(row->table);
    int differ = 0;
    while (differ < count / 2 && row->names[differ] == row->names[count - 1 - differ])
        differ++;
    if (row->table == TABLE_MAPS || differ == count / 2 || row->names[differ] < row->names[count - 1 - differ])
        return;
    for (int n = 0; n < count / 2; n++) {
        const int name = row->names[n];
        row->names[n] = row->names[count - 1 - n];
        row->names[count - 1 - n] = name;
    }
}

static int shared_function(ParameterTable table, int64_t function) {
    return table == TABLE_DIHEDRALS && function == PROPER_WITH_SEVERAL ? PROPER : (int)function;
}

// A dihedral may name only two types: its outer ones if it is improper, and otherwise its inner ones.
bool top_read_row(TopParameters *parameters, ParameterTable table, const Words *words, Error *error) {
    const Word *word = words->items;
    const bool has_two =
        table == TABLE_DIHEDRALS && words->count > 2 && spells_integer(word[2].text) && !word[2].text[1];
    const size_t named = has_two ? 2 : (size_t)table_atoms(table);
    int64_t function;
    if (words->count <= named)
        return fail_at(error, word->place, "the row needs %zu types, a function and its parameters", named);
    if (!word_to_integer(word[named], "the function", 1, INT8_MAX, &function, error))
        return false;
    ParameterRow row = {.table = table,
                        .function = shared_function(table, function),
                        .order = parameters->rows.count,
                        .first = parameters->numbers.count,
                        .count = words->count - named - 1,
                        .place = word->place};
    row.adds_up = table == TABLE_DIHEDRALS && function == PROPER_WITH_SEVERAL;
    for (size_t n = 0; n < named; n++) {
        const size_t outer = 3 * n, inner = 1 + n, short_place = function == IMPROPER ? outer : inner;
        if (!take_name(parameters, word[n], &row.names[has_two ? short_place : n], error))
            return false;
    }
    for (size_t n = named + 1; n < words->count; n++) {
        double number;
        if (!word_to_real(word[n], "a parameter", &number, error))
            return false;
        LIST_PUSH(parameters->numbers, number);
    }
    orient(&row);
    LIST_PUSH(parameters->rows, row);
    parameters->is_sorted = false;
    return true;
}

static int compare_keys(const ParameterRow *a, const ParameterRow *b) {
    if (a->table != b->table || a->function != b->function)
        return a->table != b->table ? (int)a->table - (int)b->table : a->function - b->function;
    for (int n = 0; n < MOST_TERM_ATOMS; n++)
        if (a->names[n] != b->names[n])
            return a->names[n] - b->names[n];
    return 0;
}

static int compare_rows(const void *first, const void *second) {
    const ParameterRow *a = first, *b = second;
    return compare_keys(a, b) ? compare_keys(a, b) : (a->order > b->order) - (a->order < b->order);
}

// The first with that key, or NULL.
static const ParameterRow *find_key(const TopParameters *parameters, ParameterRow key) {
    orient(&key);
    size_t low = 0;
    for (size_t high = parameters->rows.count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (compare_keys(&parameters->rows.items[middle], &key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low < parameters->rows.count && compare_keys(&parameters->rows.items[low], &key) == 0
               ? &parameters->rows.items[low]
               : NULL;
}

// The one with the fewest wildcards, and of those the first in the file.
static const ParameterRow *find_best(const TopParameters *parameters, ParameterRow key) {
    const ParameterRow *best = NULL;
    int fewest = MOST_TERM_ATOMS;
    for (unsigned wild = 0; wild < (key.table == TABLE_DIHEDRALS ? 16U : 1U); wild++) {
        ParameterRow pattern = key;
        for (int n = 0; n < 4; n++)
            pattern.names[n] = wild >> n & 1 ? WILDCARD : key.names[n];
        const int count = __builtin_popcount(wild);
        const ParameterRow *row = count <= fewest ? find_key(parameters, pattern) : NULL;
        if (row && (!best || count < fewest || row->order < best->order)) {
            best = row;
            fewest = count;
        }
    }
    return best;
}

static bool is_among(const TopParameters *parameters, const ParameterRow *row, FoundRows found) {
    const double *numbers = parameters->numbers.items;
    FOR_EACH_IN_LIST (const ParameterRow *, other, found)
        if ((*other)->count == row->count &&
            (!row->count ||
             memcmp(numbers + (*other)->first, numbers + row->first, row->count * sizeof *numbers) == 0))
            return true;
    return false;
}

bool top_find_rows(TopParameters *parameters, ParameterTable table, int function, const int *types,
                   FoundRows *found, Error *error) {
    if (!parameters->is_sorted && parameters->rows.count)
        qsort(parameters->rows.items, parameters->rows.count, sizeof(ParameterRow), compare_rows);
    parameters->is_sorted = true;
    ParameterRow key = {.table = table, .function = shared_function(table, function)};
    for (int n = 0; n < table_atoms(table); n++) {
        const AtomType *type = &parameters->atom_types.items[types[n]];
        key.names[n] = table == TABLE_PAIRS || table == TABLE_WELLS ? type->name : type->bonded_name;
    }
    found->count = 0;
    const ParameterRow *first = find_best(parameters, key),
                       *end = first ? parameters->rows.items + parameters->rows.count : NULL;
    for (const ParameterRow *row = first; row != end && compare_keys(row, first) == 0; row++) {
        if (is_among(parameters, row, *found))
            continue;
        if (found->count && row->adds_up && row->order != row[-1].order + 1)
            return fail_at(error, row->place,
                           "these types already have other parameters, on line %ld of %s; the terms of one "
                           "dihedral must follow each other",
                           first->place.line, first->place.file);
        if (found->count && table == TABLE_MAPS) {
            text_add_line_once(parameters->notes,
                               "a CMAP is defined twice, and as in GROMACS the first counts");
            continue;
        }
        if (found->count && !row->adds_up) {
            text_add_line_once(parameters->notes,
                               "some parameters are defined twice, and as in GROMACS the later count");
            found->count = 0;
        }
        LIST_PUSH(*found, row);
    }
    return true;
}

// A negative sigma leaves only the repulsion.
Well top_well(const TopParameters *parameters, const double numbers[2], const Conversion *to) {
    const double length6 = pow(to->length, 6);
    if (parameters->rule == 1)
        return (Well){.c6 = numbers[0] * to->energy * length6,
                      .c12 = numbers[1] * to->energy * length6 * length6};
    Well well = well_of(numbers[1] * to->energy, numbers[0] * to->length);
    well.c6 = numbers[0] < 0 ? 0 : well.c6;
    return well;
}

bool top_well_between(TopParameters *parameters, int type, int other_type, const Conversion *to, Well *well,
                      Error *error) {
    const double *a = parameters->atom_types.items[type].well,
                 *b = parameters->atom_types.items[other_type].well;
    const double size = parameters->rule == 2 ? (fabs(a[0]) + fabs(b[0])) / 2 : sqrt(fabs(a[0] * b[0]));
    *well = top_well(parameters, (double[]){a[0] < 0 || b[0] < 0 ? -size : size, sqrt(a[1] * b[1])}, to);
    FoundRows found = {0};
    top_find_rows(parameters, TABLE_WELLS, 1, (int[]){type, other_type}, &found, error);
    if (found.count && (*found.items)->count < 2)
        error_set_at(error, (*found.items)->place, "the row needs two parameters");
    else if (found.count)
        *well = top_well(parameters, parameters->numbers.items + (*found.items)->first, to);
    free(found.items);
    return !error->status;
}
