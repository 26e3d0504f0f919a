#include "forces/pair/sampled_potential.h"

#include "core/limits.h"

enum { LEAST_ROWS = 4 };

// Of the energy's change over all rows, by which the forces' own account of it may differ. A wrong sign, unit
// or column is far beyond this, and a coarse table within it.
static const double MOST_DISAGREEMENT = 0.25;

typedef struct {
    Value *file;
    const char *keyword;
} TableFile;

const Option table_options[] = {
    OPTION(TableFile, file, REQUIRED, "with rows of r, U and perhaps the force; or a LAMMPS table file"),
    OPTION(TableFile, keyword, OPTIONAL, "of its section, in a LAMMPS file that has several"),
    {0},
};

void samples_locate(Value *table, const char *input_path) {
    Value *path = table->kind == VALUE_MAP ? value_find(table, "file") : table;
    if (path)
        potential_file_locate(path, input_path);
}

// The force is NaN if it is not given.
static bool add_row(Samples *samples, double r, double energy, double force, Place place, Error *error) {
    const Sample *last = samples->count ? &samples->items[samples->count - 1] : NULL;
    if (r < 0 || (last && r <= last->r))
        return fail_at(error, place, "the distances of a table must rise from 0 or more, and this one is %g",
                       r);
    if (last && isnan(force) != isnan(last->slope))
        return fail_at(error, place, "all the rows of a table must have a force, or none");
    LIST_PUSH(*samples, (Sample){.r = r, .energy = energy, .slope = -force});
    return true;
}

static bool read_listed(Samples *samples, Value *rows, Error *error) {
    FOR_EACH_IN_LIST (Value *, row, rows->children) {
        const size_t count = value_item_count(*row);
        double numbers[3] = {0, 0, NAN};
        if (count != 2 && count != 3)
            return fail_at(error, (*row)->place, "a row of a table is [r, U] or [r, U, force]");
        for (size_t n = 0; n < count; n++)
            if (!read_real(value_item(*row, n), "table", (Range){0}, &numbers[n], error))
                return false;
        if (!add_row(samples, numbers[0], numbers[1], numbers[2], (*row)->place, error))
            return false;
    }
    return true;
}

static bool is_word(const PotentialFile *text, size_t token, const char *word) {
    return token < text->tokens.count && text->tokens.items[token].word &&
           text_equal(text->tokens.items[token].word, word);
}

static bool check_headings(const PotentialFile *text, size_t headings, size_t width, Error *error) {
    for (size_t column = 1 + (width == 4); column < width; column++)
        if (is_word(text, headings + column, "r") || is_word(text, headings + column, "R"))
            return fail_at(error, potential_file_place(text, headings),
                           "the columns of a table must be r, U and the force, in that order");
    return true;
}

// Lines of words above the rows are their headings. Four columns begin with an index.
static bool read_plain(Samples *samples, const PotentialFile *text, Error *error) {
    const Token *tokens = text->tokens.items;
    size_t first = 0, headings = 0;
    for (; first < text->tokens.count && tokens[first].word; first = potential_file_next_line(text, first))
        headings = first;
    const size_t width = potential_file_next_line(text, first) - first;
    if (first == headings + width && !check_headings(text, headings, width, error))
        return false;
    for (; first < text->tokens.count; first += width) {
        const Place place = potential_file_place(text, first);
        if (width < 2 || width > 4 || potential_file_next_line(text, first) != first + width)
            return fail_at(error, place,
                           "each row of a table needs the same columns: r and U, and perhaps the force");
        if (!potential_file_has_numbers(text, first, width, "a row", error))
            return false;
        const Token *row = &tokens[first + (width == 4)];
        if (!add_row(samples, row[0].number, row[1].number, width > 2 ? row[2].number : NAN, place, error))
            return false;
    }
    return true;
}

// A keyword alone on its line, and then "N count".
static bool starts_section(const PotentialFile *text, size_t token) {
    const size_t next = potential_file_next_line(text, token);
    return is_word(text, next, "N") && next + 1 < text->tokens.count && text->tokens.items[token].word &&
           !text->tokens.items[next + 1].word;
}

// With "R low high" or "RSQ low high", LAMMPS spaces the rows itself and ignores their distances.
static bool read_section(Samples *samples, const PotentialFile *text, size_t keyword, Error *error) {
    const Token *tokens = text->tokens.items;
    const size_t header = potential_file_next_line(text, keyword),
                 first = potential_file_next_line(text, header);
    const double count = tokens[header + 1].number;
    double power = 0, low = 0, high = 0;
    for (size_t t = header; t < first; t++) {
        if (is_word(text, t, "BITMAP"))
            return fail_at(error, potential_file_place(text, t),
                           "a BITMAP table cannot be read; write it with R or RSQ");
        if (!is_word(text, t, "R") && !is_word(text, t, "RSQ"))
            continue;
        if (!potential_file_has_numbers(text, t + 1, 2, "its range", error))
            return false;
        power = is_word(text, t, "R") ? 1 : 2;
        low = pow(tokens[t + 1].number, power);
        high = pow(tokens[t + 2].number, power);
    }
    if (count < 2 || count > LIMIT_POTENTIAL_NUMBERS)
        return fail_at(error, potential_file_place(text, header), "a table cannot have %g rows", count);
    if (!potential_file_has_numbers(text, first, 4 * (size_t)count, "the table", error))
        return false;
    for (size_t n = 0; n < (size_t)count; n++) {
        const Token *row = &tokens[first + 4 * n];
        const double r =
            power > 0 ? pow(low + (high - low) * (double)n / (count - 1), 1 / power) : row[1].number;
        if (!add_row(samples, r, row[2].number, row[3].number, potential_file_place(text, first + 4 * n),
                     error))
            return false;
    }
    return true;
}

static bool read_text(Samples *samples, const PotentialFile *text, TableFile given, Error *error) {
    size_t sections = 0, chosen = SIZE_MAX;
    Suggestion suggestion = {.word = given.keyword ? given.keyword : ""};
    for (size_t t = 0; t < text->tokens.count; t = potential_file_next_line(text, t)) {
        if (!starts_section(text, t))
            continue;
        sections++;
        suggestion_offer(&suggestion, text->tokens.items[t].word);
        if (chosen == SIZE_MAX && (!given.keyword || is_word(text, t, given.keyword)))
            chosen = t;
    }
    if (!sections && !given.keyword)
        return read_plain(samples, text, error);
    if (chosen == SIZE_MAX || (sections > 1 && !given.keyword))
        return fail_at(error, given.file->place,
                       "the file has %zu sections, and needs the 'keyword' of one; %s", sections,
                       sections ? suggestion_advice(&suggestion) : "or leave that out");
    return read_section(samples, text, chosen, error);
}

static void convert(Samples *samples, double length, double energy) {
    FOR_EACH_IN_LIST (Sample, sample, *samples)
        *sample = (Sample){.r = sample->r * length,
                           .energy = sample->energy * energy,
                           .slope = sample->slope * (energy / length)};
}

static bool read_file(Samples *samples, Value *table, const ForceContext *context, Error *error) {
    TableFile given = {.file = table};
    if (table->kind == VALUE_MAP && !options_read(table_options, table, &given, "table", error))
        return false;
    PotentialFile text = {0};
    bool ok = potential_file_read(&text, given.file, error) && read_text(samples, &text, given, error) &&
              potential_file_choose_units(&text, NULL, context, error);
    convert(samples, text.length, text.energy);
    potential_file_destroy(&text);
    return ok;
}

static double mean_slope(const Sample *s) {
    return (s[1].energy - s[1].step - s[0].energy) / (s[1].r - s[0].r);
}

// Of the cubic through four rows, at the first of them; `step` is 1 or -1.
static double end_slope(const Sample *s, ptrdiff_t step) {
    double differences[4], slope = 0, product = 1;
    for (ptrdiff_t n = 0; n < 4; n++)
        differences[n] = s[n * step].energy;
    for (ptrdiff_t order = 1; order < 4; order++) {
        for (ptrdiff_t n = 0; n + order < 4; n++)
            differences[n] = (differences[n + 1] - differences[n]) / (s[(n + order) * step].r - s[n * step].r);
        slope += product * differences[0];
        product *= s->r - s[order * step].r;
    }
    return slope;
}

// The slopes that make the curvature continuous: a tridiagonal system, solved by Thomas's method.
static void fit_spline(Samples *samples) {
    Sample *s = samples->items;
    const size_t last = samples->count - 1;
    double *upper = NEW(double, samples->count);
    s[0].slope = end_slope(s, 1);
    s[last].slope = end_slope(s + last, -1);
    for (size_t n = 1; n < last; n++) {
        const double before = s[n].r - s[n - 1].r, after = s[n + 1].r - s[n].r;
        const double pivot = 2 * (before + after) - after * upper[n - 1];
        upper[n] = before / pivot;
        s[n].slope =
            (3 * (after * mean_slope(s + n - 1) + before * mean_slope(s + n)) - after * s[n - 1].slope) / pivot;
    }
    for (size_t n = last - 1; n > 0; n--)
        s[n].slope -= upper[n] * s[n + 1].slope;
    free(upper);
}

// Each interval counts alike, so that neither a steep core nor a kink decides.
static bool check_forces(const Samples *samples, Place place, Error *error) {
    double misses = 0, counted = 0;
    for (const Sample *s = samples->items; s + 1 < samples->items + samples->count; s++) {
        const double of_energies = mean_slope(s), of_forces = (s[0].slope + s[1].slope) / 2;
        const double size = greater(fabs(of_energies), greater(fabs(s[0].slope), fabs(s[1].slope)));
        if (of_energies == 0 && size == 0)
            continue;
        misses += fabs(of_forces - of_energies) / size;
        counted++;
    }
    if (misses > MOST_DISAGREEMENT * counted)
        return fail_at(error, place,
                       "the table's forces are not minus the slope of its energies; check their sign and unit, "
                       "or leave them out");
    return true;
}

// The forces alone give an interval's mean slope by the trapezoidal rule with its end correction, which is also
// a generous bound on the error of that.
static void find_steps(Samples *samples) {
    Samples slopes = {0};
    FOR_EACH_IN_LIST (Sample, row, *samples)
        LIST_PUSH(slopes, (Sample){.r = row->r, .energy = row->slope});
    fit_spline(&slopes);
    for (size_t n = 0; n + 1 < samples->count; n++) {
        Sample *s = &samples->items[n];
        const double width = s[1].r - s[0].r;
        const double correction = width / 12 * (slopes.items[n].slope - slopes.items[n + 1].slope);
        const double miss = mean_slope(s) - ((s[0].slope + s[1].slope) / 2 + correction);
        if (fabs(miss) > fabs(correction))
            s[1].step = miss * width;
    }
    free(slopes.items);
}

bool samples_read(Samples *samples, Value *table, const ForceContext *context, Error *error) {
    if (!(table->kind == VALUE_LIST ? read_listed(samples, table, error)
                                    : read_file(samples, table, context, error)))
        return false;
    if (table->kind == VALUE_LIST)
        convert(samples, 1, context->units->energy);
    if (samples->count < LEAST_ROWS)
        return fail_at(error, table->place, "a table needs at least %d rows, and this one has %zu", LEAST_ROWS,
                       samples->count);
    if (isnan(samples->items->slope)) {
        fit_spline(samples);
        return true;
    }
    if (!check_forces(samples, table->place, error))
        return false;
    find_steps(samples);
    return true;
}

Radial samples_at(const Samples *samples, double r) {
    if (r < samples->items->r)
        return (Radial){NAN, NAN, NAN};
    size_t low = 0;
    for (size_t high = samples->count - 1; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        if (samples->items[middle].r <= r)
            low = middle;
        else
            high = middle;
    }
    const Sample *s = &samples->items[low];
    const double width = s[1].r - s[0].r, x = r - s[0].r, mean = mean_slope(s);
    const double second = (3 * mean - 2 * s[0].slope - s[1].slope) / width,
                 third = (s[0].slope + s[1].slope - 2 * mean) / (width * width);
    return radial_from_derivatives(r, s->energy + x * (s->slope + x * (second + x * third)),
                                   s->slope + x * (2 * second + 3 * x * third), 2 * second + 6 * x * third);
}
