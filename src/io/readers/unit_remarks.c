#include "io/readers/unit_remarks.h"

#include "core/ascii.h"
#include "core/elements.h"
#include "text/words.h"

#include <string.h>

#define PUNCTUATION BLANKS ",;:=()[]{}\"'#"

enum { MOST_WORDS_IN_A_UNIT = 3, ALL_MEASURES = 1 << MEASURE_LENGTH | 1 << MEASURE_SPEED | 1 << MEASURE_MASS };

// Far more than any sentence needs, and few enough that the longest line takes no time.
enum { MOST_ATTEMPTS = 200 };

enum { LONGEST_TOKEN = 40 }; // longer than the name of any unit

// Relative. Sizes that are closer than this are those of one unit.
static const double SAME_SIZE = 1e-9;

typedef struct {
    char text[LONGEST_TOKEN];
    char before; // the first punctuation since the last token, or a blank
} Token;

typedef struct {
    LIST(Token) tokens;
    Place place;
    StatedUnits *stated;
    unsigned subjects; // a bit for each Measure whose unit may follow
    int attempts;
    bool in_list;            // after "units:", where no word need introduce a unit
    const char *passed_over; // the first unit that is not the run's, and whose subject is unknown
} Remark;

static void tokenise(Remark *remark, const char *text) {
    for (size_t gap = strspn(text, PUNCTUATION); text[gap]; gap = strspn(text, PUNCTUATION)) {
        size_t blanks = strspn(text, BLANKS), length = strcspn(text + gap, PUNCTUATION);
        Token token = {.before = ' '};
        if (blanks < gap)
            token.before = text[blanks];
        text += gap;
        size_t kept = length - (text[length - 1] == '.');
        memcpy(token.text, text, kept < sizeof token.text ? kept : sizeof token.text - 1);
        LIST_PUSH(remark->tokens, token);
        text += length;
    }
}

// An empty one beyond either end.
static const Token *token_at(const Remark *remark, size_t index) {
    static const Token none = {.before = ' '};
    return index < remark->tokens.count ? &remark->tokens.items[index] : &none;
}

static unsigned measure_spoken_of(const char *word) {
    if (word_among(word,
                   "position positions pos coordinate coordinates coords length lengths distance distances "
                   "x y z xyz length_unit length_units pos_unit pos_units position_units"))
        return 1 << MEASURE_LENGTH;
    if (word_among(word, "velocity velocities vel speed speeds vx vy vz velocity_unit velocity_units"))
        return 1 << MEASURE_SPEED;
    return word_among(word, "mass masses mass_unit mass_units") ? 1 << MEASURE_MASS : 0;
}

static void state(Remark *remark, Measure measure, StatedUnit unit) {
    StatedUnit *known = &remark->stated->of[measure];
    bool outranks = known->scope == SAID_IN_PROSE && unit.scope == SAID_OF_SYSTEM;
    if (unit.kind != UNIT_UNSTATED && (known->kind == UNIT_UNSTATED || outranks))
        *known = unit;
}

static void state_system(Remark *remark, UnitSizes sizes, UnitScope scope, unsigned measures,
                         const char *words) {
    StatedUnits system = stated_as_system(sizes, words, remark->place);
    for (Measure measure = MEASURE_LENGTH; measure <= MEASURE_MASS; measure++) {
        system.of[measure].scope = scope;
        if (measures >> measure & 1)
            state(remark, measure, system.of[measure]);
    }
}

static bool is_assignment(const Token *value) {
    return value->before == '=' || value->before == ':';
}

// Si is silicon.
static bool names_system(const char *word, UnitSizes *sizes) {
    return !text_equal(word, "Si") && unit_system_named(word, sizes);
}

// As in "units = real", or LAMMPS's command "units real". Returns whether it was one.
static bool take_system(Remark *remark, size_t at) {
    const Token *name = token_at(remark, at + 1), *following = token_at(remark, at + 2);
    UnitSizes sizes;
    bool continues_phrase = following->before == ' ' && word_among(following->text, "mass masses radii");
    if (continues_phrase || !names_system(name->text, &sizes))
        return false;
    bool begins_clause = at == 0 || token_at(remark, at)->before != ' ';
    UnitScope scope = is_assignment(name) || begins_clause ? SAID_OF_SYSTEM : SAID_IN_PROSE;
    // "mass units: solar" speaks of masses alone.
    unsigned measures = begins_clause ? 0 : measure_spoken_of(token_at(remark, at - 1)->text);
    if (name->before == '=' || !measures)
        measures = ALL_MEASURES;
    char *words = text_format("units = %s", name->text);
    state_system(remark, sizes, scope, measures, words);
    free(words);
    return true;
}

// As in "SI units". In prose, "real units" are any that are not reduced.
static void take_adjective(Remark *remark, const char *adjective) {
    UnitSizes sizes = {0};
    unsigned measures = remark->subjects ? remark->subjects : ALL_MEASURES;
    if (word_among(adjective, "atomic")) {
        sizes.of[MEASURE_LENGTH] = unit_named("bohr", MEASURE_LENGTH);
    } else if (word_among(adjective, "real") || !names_system(adjective, &sizes)) {
        return;
    }
    char *words = text_format("%s units", adjective);
    state_system(remark, sizes, SAID_IN_PROSE, measures, words);
    free(words);
}

static bool follows_number(const Remark *remark, size_t at) {
    return ascii_is_digit(*token_at(remark, at - 1)->text) && token_at(remark, at)->before == ' ';
}

// As in "sigma = 3.4".
static bool is_key(const Remark *remark, size_t at) {
    return token_at(remark, at + 1)->before == '=';
}

static bool is_power_of_ten(const char *word) {
    return starts_with_caseless(word, "1e") || starts_with(word, "10^");
}

// A number before a unit makes it a quantity, as in "mass = 2e30 kg", but not in "in units of 1e10 Msun".
static bool may_begin_unit(const Remark *remark, size_t at) {
    const Token *token = token_at(remark, at), *previous = token_at(remark, at - 1);
    bool unit_expected = strchr("([{", token->before) || remark->in_list;
    if (ascii_is_digit(*token->text)) {
        if (!is_power_of_ten(token->text))
            return false;
        bool follows_units = word_among(token_at(remark, at - 2)->text, "unit units");
        return unit_expected || follows_units || word_among(previous->text, "in");
    }
    if (follows_number(remark, at))
        return false;
    return unit_expected || is_assignment(token) || word_among(previous->text, "in of and are");
}

// Returns how many tokens from `at` name a unit of one of the subjects.
static size_t take_unit(Remark *remark, size_t at) {
    remark->attempts++;
    if (remark->attempts > MOST_ATTEMPTS)
        return 0;
    Text phrase = {0};
    size_t longest = 0;
    Measure found = MEASURE_NONE;
    StatedUnit unit = {0};
    for (size_t count = 1; count <= MOST_WORDS_IN_A_UNIT; count++) {
        const Token *last = token_at(remark, at + count - 1);
        if (!*last->text || (count > 1 && last->before != ' '))
            break;
        text_append(&phrase, "%s%s", count > 1 ? " " : "", last->text);
        const char *words = text_view(&phrase);
        if (is_key(remark, at + count - 1) || text_equal(words, "a") || word_among(words, "solar"))
            continue;
        bool means_bohr = word_among(words, "atomic atomic_unit") && last->before != ' ';
        const char *name = means_bohr ? "bohr" : words;
        for (Measure measure = MEASURE_LENGTH; measure <= MEASURE_MASS; measure++) {
            if (!unit_named(name, measure))
                continue;
            unit = stated_by_name(name, measure, SAID_IN_PROSE, words, remark->place);
            longest = count;
            found = measure;
        }
    }
    free(phrase.characters);
    if (!(remark->subjects >> found & 1))
        return 0;
    state(remark, found, unit);
    return longest;
}

// Beside a length in a list, as in "units: au, yr, Msun", a time implies the unit of speed.
static bool take_time(Remark *remark, size_t at) {
    const char *word = token_at(remark, at)->text;
    const StatedUnit *length = &remark->stated->of[MEASURE_LENGTH];
    bool in_general_list = remark->in_list && remark->subjects == ALL_MEASURES;
    if (!in_general_list || !length->size || !unit_named(word, MEASURE_TIME))
        return false;
    char *words = text_format("%.30s per %s", length->words, word);
    StatedUnit *speed = &remark->stated->implied_speed;
    *speed = stated_by_size(length->size / unit_named(word, MEASURE_TIME), words, remark->place);
    speed->scope = SAID_IN_PROSE;
    free(words);
    return true;
}

static void take_word_units(Remark *remark, size_t at, Intake *intake) {
    const Token *next = token_at(remark, at + 1);
    if (take_system(remark, at))
        return;
    if (token_at(remark, at)->before == ' ')
        take_adjective(remark, token_at(remark, at - 1)->text);
    bool begins_list = is_assignment(next) || next->before == '(' || word_among(next->text, "are of");
    if (!begins_list)
        return;
    remark->in_list = true;
    remark->subjects = remark->subjects ? remark->subjects : ALL_MEASURES;
    if (measure_spoken_of(next->text))
        return;
    size_t taken = take_unit(remark, at + 1);
    if (!taken && next->before == '=')
        intake_note(intake,
                    "line %ld says 'units=%s', which is no system of units known here and is not applied",
                    remark->place.line, next->text);
}

// Single letters are units too, as are Au and Cm, but far more often something else.
static bool stands_as_unit(const Remark *remark, size_t at) {
    const char *word = token_at(remark, at)->text;
    if (strlen(word) <= 1 || word_among(word, "solar") || is_key(remark, at))
        return false;
    const ChemicalElement *element = element_labelled(word);
    bool is_symbol = element && text_equal(element->symbol, word);
    bool is_quantity = follows_number(remark, at) && !word_among(token_at(remark, at - 2)->text, "in of");
    return !is_symbol && !is_quantity;
}

static bool differs_from_run(const char *word, Measure measure, const Units *run) {
    double size = unit_named(word, measure);
    double own = measure == MEASURE_TIME ? run->seconds : unit_sizes(run).of[measure];
    return size && own && fabs(size / own - 1) > SAME_SIZE;
}

// Prose has more forms than can be understood, so a unit that was not is at least pointed out.
static void consider_passed_over(Remark *remark, size_t at, const Units *run) {
    if (remark->passed_over || at >= MOST_ATTEMPTS || !stands_as_unit(remark, at))
        return;
    const Token *token = token_at(remark, at);
    bool stands_alone = token->before != ' ' && token_at(remark, at + 1)->before != ' ';
    bool may_be_time = remark->in_list || stands_alone; // not "second frame"
    Measure last = may_be_time ? MEASURE_TIME : MEASURE_MASS;
    for (Measure measure = MEASURE_LENGTH; measure <= last; measure++)
        if (differs_from_run(token->text, measure, run))
            remark->passed_over = token->text;
}

void remark_read_units(const char *text, Place place, StatedUnits *stated, Intake *intake) {
    Remark remark = {.place = place, .stated = stated};
    tokenise(&remark, text);
    for (size_t at = 0; at < remark.tokens.count; at++) {
        const char *word = token_at(&remark, at)->text;
        bool may_be_unit = remark.subjects && may_begin_unit(&remark, at);
        size_t taken = may_be_unit ? take_unit(&remark, at) : 0;
        if (taken) {
            at += taken - 1;
        } else if (word_among(word, "unit units")) {
            take_word_units(&remark, at, intake);
        } else if (measure_spoken_of(word)) {
            remark.subjects |= measure_spoken_of(word);
        } else if (is_key(&remark, at) ||
                   word_among(word, "radius radii diameter softening cutoff sigma box cell")) {
            // What follows is about something else.
            remark.subjects = 0;
            remark.in_list = false;
        } else if (!take_time(&remark, at)) {
            consider_passed_over(&remark, at, intake->file->units);
        }
    }
    if (remark.passed_over && !intake->file->numbers_in)
        intake_note(intake,
                    "line %ld mentions '%s', which %s units do not use; it is not applied to any number",
                    place.line, remark.passed_over, intake->file->units->name);
    free(remark.tokens.items);
}
