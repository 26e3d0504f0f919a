#include "forces/many_body/eam_file.h"

#include "core/elements.h"

enum { LEAST_KNOTS = 6, SETFL_COMMENTS = 3 };

static bool is_whole(double number, double least, double most) {
    return number >= least && number <= most && number == floor(number);
}

static bool read_sizes(EamFile *file, size_t *next, Error *error) {
    const PotentialFile *text = &file->text;
    const Place place = potential_file_place(text, *next);
    if (!potential_file_has_numbers(text, *next, 5, "'Nrho drho Nr dr cutoff'", error))
        return false;
    if (potential_file_next_line(text, *next) != *next + 5)
        return fail_at(error, place,
                       "an EAM file has just 'Nrho drho Nr dr cutoff' on this line; this is of another kind");
    const Token *sizes = &text->tokens.items[*next];
    if (!is_whole(sizes[0].number, LEAST_KNOTS, LIMIT_POTENTIAL_NUMBERS) ||
        !is_whole(sizes[2].number, LEAST_KNOTS, LIMIT_POTENTIAL_NUMBERS))
        return fail_at(error, place, "Nrho and Nr must be whole numbers from %d to %d", LEAST_KNOTS,
                       LIMIT_POTENTIAL_NUMBERS);
    file->knots_in_density = (size_t)sizes[0].number;
    file->density_step = sizes[1].number;
    file->knots_in_r = (size_t)sizes[2].number;
    file->r_step = sizes[3].number;
    file->cutoff = sizes[4].number;
    *next += 5;
    const double least = 1e-100, most = 1e100;
    if (lesser(file->density_step, lesser(file->r_step, file->cutoff)) < least ||
        greater(file->density_step, file->r_step) > most)
        return fail_at(error, place, "drho, dr and the cutoff must be above 0");
    const double reach = file->r_step * (double)file->knots_in_r, rounding = 1.01;
    if (file->cutoff > rounding * reach)
        return fail_at(error, place, "the cutoff of %g is beyond the tables, which end at %g", file->cutoff,
                       reach);
    return true;
}

// One way of reading the tables.
typedef struct {
    EamFile *file;
    bool pads_lines; // LAMMPS drops what follows a table on its last line; some files run on instead
    size_t next;
    Error error;
} Attempt;

static bool take_table(Attempt *attempt, size_t count, const char *name, const char *element) {
    const PotentialFile *text = &attempt->file->text;
    char what[64];
    c_snprintf(what, sizeof what, "%s for %.20s", name, element);
    if (!potential_file_has_numbers(text, attempt->next, count, what, &attempt->error))
        return false;
    LIST_PUSH(attempt->file->starts, attempt->next);
    attempt->next =
        attempt->pads_lines ? potential_file_next_line(text, attempt->next + count - 1) : attempt->next + count;
    return true;
}

// The atomic number and the mass, and then a lattice that is of no use here.
static bool take_element_line(Attempt *attempt, Offer *offer) {
    const PotentialFile *text = &attempt->file->text;
    const size_t first = attempt->next, end = potential_file_next_line(text, first);
    if (first >= text->tokens.count)
        return fail_at(&attempt->error, potential_file_place(text, first),
                       "the file ends before the tables of %.20s; it may be cut short", offer->name);
    const Token *line = &text->tokens.items[first];
    const bool starts_line = line[-1].line < line->line;
    if (!starts_line || end < first + 2 || !is_whole(line[0].number, 0, 1000) || !(line[1].number > 0))
        return fail_at(&attempt->error, potential_file_place(text, first),
                       "the tables of %.20s should begin here, with its atomic number and mass; the file does "
                       "not match its sizes",
                       offer->name);
    offer->daltons = line[1].number;
    attempt->next = end;
    return true;
}

static bool take_funcfl(Attempt *attempt) {
    const EamFile *file = attempt->file;
    const char *name = file->offers.items->name;
    if (!take_table(attempt, file->knots_in_density, "F(rho)", name))
        return false;
    return take_table(attempt, file->knots_in_r, "Z(r)", name) &&
           take_table(attempt, file->knots_in_r, "rho(r)", name);
}

static size_t densities_of_each(const EamFile *file) {
    return file->layout == EAM_FINNIS_SINCLAIR ? file->offers.count : 1;
}

static bool take_setfl(Attempt *attempt) {
    const EamFile *file = attempt->file;
    FOR_EACH_IN_LIST (Offer, offer, file->offers) {
        if (!take_element_line(attempt, offer) ||
            !take_table(attempt, file->knots_in_density, "F(rho)", offer->name))
            return false;
        for (size_t n = 0; n < densities_of_each(file); n++)
            if (!take_table(attempt, file->knots_in_r, "rho(r)", offer->name))
                return false;
    }
    for (size_t i = 0; i < file->offers.count; i++)
        for (size_t j = 0; j <= i; j++)
            if (!take_table(attempt, file->knots_in_r, "r phi(r)", file->offers.items[i].name))
                return false;
    return true;
}

static bool take_all(Attempt *attempt) {
    EamFile *file = attempt->file;
    file->starts.count = 0;
    if (!(file->layout == EAM_FUNCFL ? take_funcfl(attempt) : take_setfl(attempt)))
        return false;
    if (attempt->next < file->text.tokens.count)
        return fail_at(&attempt->error, potential_file_place(&file->text, attempt->next),
                       "the file goes on after its last table; its sizes are wrong, or it is of another kind, "
                       "such as ADP");
    return true;
}

// If no way fits, the one that got furthest explains why.
static bool find_tables(EamFile *file, size_t first, EamLayout last_layout, Error *error) {
    Attempt furthest = {0};
    for (; file->layout <= last_layout; file->layout++) {
        for (int pads_lines = 0; pads_lines < 2; pads_lines++) {
            Attempt attempt = {.file = file, .pads_lines = pads_lines, .next = first};
            if (take_all(&attempt))
                return true;
            if (!furthest.file || attempt.next > furthest.next)
                furthest = attempt;
        }
    }
    *error = furthest.error;
    return false;
}

static bool read_funcfl(EamFile *file, size_t first, Error *error) {
    const Token *line = &file->text.tokens.items[first];
    const ChemicalElement *chemical = element_numbered((int64_t)line[0].number);
    LIST_PUSH(file->offers, (Offer){.name = chemical ? chemical->symbol : "X", .daltons = line[1].number});
    size_t next = potential_file_next_line(&file->text, first);
    file->layout = EAM_FUNCFL;
    return read_sizes(file, &next, error) && find_tables(file, next, EAM_FUNCFL, error);
}

static bool read_setfl(EamFile *file, size_t first, Error *error) {
    const Token *line = &file->text.tokens.items[first];
    size_t next = potential_file_next_line(&file->text, first);
    for (size_t n = 1; n < next - first && line[n].word; n++)
        LIST_PUSH(file->offers, (Offer){.name = line[n].word});
    if (line->number != (double)file->offers.count)
        return fail_at(error, potential_file_place(&file->text, first),
                       "the line counts %g elements, but names %zu", line->number, file->offers.count);
    file->layout = EAM_SETFL;
    return read_sizes(file, &next, error) && find_tables(file, next, EAM_FINNIS_SINCLAIR, error);
}

bool eam_file_read(EamFile *file, const Value *path, Error *error) {
    const PotentialFile *text = &file->text;
    if (!potential_file_read(&file->text, path, error))
        return false;
    const Token *tokens = text->tokens.items;
    const size_t names = potential_file_after_line(text, SETFL_COMMENTS),
                 element = potential_file_after_line(text, 1);
    if (potential_file_next_line(text, names) >= names + 2 && !tokens[names].word && tokens[names + 1].word &&
        tokens[names + 1].line == tokens[names].line)
        return read_setfl(file, names, error);
    if (potential_file_next_line(text, element) >= element + 2 && is_whole(tokens[element].number, 0, 1000) &&
        tokens[element + 1].number > 0)
        return read_funcfl(file, element, error);
    return fail_at(error, (Place){.file = text->path},
                   "is not an EAM file: line 2 has no atomic number and mass, as in funcfl, and line 4 no "
                   "count and names of elements, as in setfl");
}

void eam_file_destroy(EamFile *file) {
    potential_file_destroy(&file->text);
    free(file->offers.items);
    free(file->starts.items);
}

static const Token *table(const EamFile *file, size_t index) {
    return &file->text.tokens.items[file->starts.items[index]];
}

const Token *eam_file_embedding(const EamFile *file, int element) {
    return table(file, (size_t)element * (1 + densities_of_each(file)));
}

const Token *eam_file_density(const EamFile *file, int from, int to) {
    if (file->layout == EAM_FUNCFL)
        return table(file, 2);
    return table(file, (size_t)from * (1 + densities_of_each(file)) + 1 +
                           (file->layout == EAM_SETFL ? 0 : (size_t)to));
}

const Token *eam_file_r_phi(const EamFile *file, int element, int other) {
    if (file->layout == EAM_FUNCFL)
        return table(file, 1);
    const size_t high = (size_t)(element > other ? element : other), low = (size_t)(element + other) - high;
    return table(file, file->offers.count * (1 + densities_of_each(file)) + high * (high + 1) / 2 + low);
}
