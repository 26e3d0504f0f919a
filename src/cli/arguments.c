#include "cli/arguments.h"

#include "core/text.h"

#include <math.h>
#include <string.h>

const char usage[] =
    "Stormer: parallel N-body and molecular dynamics.\n"
    "\n"
    "  stormer run INPUT.yaml [-o DIR] [--set KEY=VALUE]... [--max-walltime [[H:]M:]S] [--fresh] [--quiet]\n"
    "  stormer check INPUT.yaml [--set KEY=VALUE]... [--json]\n"
    "  stormer status DIR [--json] [--verify] [--quiet]\n"
    "  stormer list integrators|forces|thermostats|barostats|formats|keys\n"
    "  stormer --help | --version\n"
    "\n"
    "  run               starts the run, or continues it if DIR holds its checkpoint\n"
    "  check             validates the input, and estimates its memory and largest stable step\n"
    "  status            says how far the run in DIR is; exits 0 if it is finished, and 75 if not\n"
    "  -o DIR            where results go; by default INPUT.out, in the working directory\n"
    "  --set KEY=VALUE   overrides the input, as in --set integrator=rk4 --set time.step=0.01\n"
    "  --max-walltime T  stops in time, with a checkpoint\n"
    "  --fresh           starts again, removing the files that Stormer wrote in DIR\n"
    "  --quiet           prints only warnings and errors\n"
    "  --verify          reads every stored file against its checksums\n"
    "  --simd SET        uses the portable, avx2 or avx512 kernels, and not the best available\n"
    "\n"
    "Ranks come from mpirun or srun, and threads from OMP_NUM_THREADS.\n"
    "Exit codes: 0 finished, 2 bad input, 3 the simulation failed, 74 reading or writing DIR failed,\n"
    "75 stopped early with a checkpoint.\n";

#define refuse(error, ...) fail(error, STATUS_BAD_INPUT, __VA_ARGS__)

typedef enum {
    FLAG_OUTPUT,
    FLAG_SET,
    FLAG_WALLTIME,
    FLAG_SIMD,
    FLAG_FRESH,
    FLAG_QUIET,
    FLAG_JSON,
    FLAG_VERIFY
} Flag;

enum { FOR_RUN = 1 << COMMAND_RUN, FOR_CHECK = 1 << COMMAND_CHECK, FOR_STATUS = 1 << COMMAND_STATUS };

static const struct {
    const char *name, *alias;
    bool takes_value;
    unsigned commands;
} flags[] = {
    [FLAG_OUTPUT] = {.name = "--output", .alias = "-o", .takes_value = true, .commands = FOR_RUN},
    [FLAG_SET] = {.name = "--set", .takes_value = true, .commands = FOR_RUN | FOR_CHECK},
    [FLAG_WALLTIME] = {.name = "--max-walltime", .takes_value = true, .commands = FOR_RUN},
    [FLAG_SIMD] = {.name = "--simd", .takes_value = true, .commands = FOR_RUN | FOR_CHECK},
    [FLAG_FRESH] = {.name = "--fresh", .commands = FOR_RUN},
    [FLAG_QUIET] = {.name = "--quiet", .alias = "-q", .commands = FOR_RUN | FOR_CHECK | FOR_STATUS},
    [FLAG_JSON] = {.name = "--json", .commands = FOR_CHECK | FOR_STATUS},
    [FLAG_VERIFY] = {.name = "--verify", .commands = FOR_STATUS},
};

static const struct {
    const char *name, *without_subject;
} commands[] = {
    [COMMAND_RUN] = {.name = "run", .without_subject = "an input file is needed; see stormer --help"},
    [COMMAND_CHECK] = {.name = "check", .without_subject = "an input file is needed; see stormer --help"},
    [COMMAND_STATUS] = {.name = "status", .without_subject = "status needs a run directory, such as melt.out"},
    [COMMAND_LIST] = {.name = "list",
                      .without_subject =
                          "list needs integrators, forces, thermostats, barostats, formats or keys"},
    [COMMAND_HELP] = {.name = "help"},
};

// Also takes Slurm's D-H:M:S.
static bool parse_walltime(const char *text, double *seconds, Error *error) {
    enum { MOST_PARTS = 3, SECONDS_PER_DAY = 86400 };
    char *copy = text_copy(text), *rest = copy, *dash = strchr(copy, '-');
    double days = 0, part = 0;
    bool ok = !dash || text_to_real(strsep(&rest, "-"), &days);
    int parts = 0;
    for (*seconds = 0; ok && rest; parts++) {
        ok = text_to_real(strsep(&rest, ":"), &part) && part >= 0;
        *seconds = 60 * *seconds + part;
    }
    *seconds += SECONDS_PER_DAY * days;
    bool has_right_parts = dash ? parts == MOST_PARTS : parts <= MOST_PARTS;
    free(copy);
    if (ok && has_right_parts && *seconds > 0)
        return true;
    return refuse(error, "--max-walltime needs a time such as 90, 30:00 or 12:00:00, not '%.40s'", text);
}

static bool parse_simd(const char *text, Simd *simd, Error *error) {
    for (*simd = 0; simd_names[*simd]; ++*simd) {
        if (!text_equal(text, simd_names[*simd]))
            continue;
        if (!simd_supported(*simd))
            return refuse(error, "this processor cannot run the %s kernels; leave --simd out", text);
        return true;
    }
    return refuse(error, "--simd needs portable, avx2 or avx512, not '%.40s'", text);
}

static bool apply(Arguments *arguments, Flag flag, const char *value, Error *error) {
    arguments->fresh |= flag == FLAG_FRESH;
    arguments->quiet |= flag == FLAG_QUIET;
    arguments->json |= flag == FLAG_JSON;
    arguments->verify |= flag == FLAG_VERIFY;
    if (flag == FLAG_SET)
        LIST_PUSH(arguments->overrides, value);
    if (flag == FLAG_OUTPUT) {
        free(arguments->directory);
        arguments->directory = text_copy(value);
    }
    if (flag == FLAG_WALLTIME)
        return parse_walltime(value, &arguments->max_walltime, error);
    if (flag == FLAG_SIMD)
        return parse_simd(value, &arguments->simd, error);
    return true;
}

static bool names_flag(const char *word, Flag flag) {
    if (flags[flag].alias && text_equal(word, flags[flag].alias))
        return true;
    size_t length = strcspn(word, "=");
    return length == strlen(flags[flag].name) && strncmp(word, flags[flag].name, length) == 0;
}

static const char *take_word(char ***next) {
    const char *word = **next;
    ++*next;
    return word;
}

// Empty if there is none.
static const char *take_value(const char *word, Flag flag, char ***next) {
    const char *equals = strchr(word, '=');
    if (equals)
        return equals + 1;
    if (flags[flag].takes_value && **next)
        return take_word(next);
    return "";
}

// Takes `--name value` and `--name=value`. Moves *next past what it uses.
static bool parse_flag(Arguments *arguments, char ***next, unsigned *seen, Error *error) {
    const char *word = take_word(next);
    Suggestion suggestion = {.word = word};
    for (Flag flag = 0; flag < COUNT_OF(flags); flag++) {
        suggestion_offer(&suggestion, flags[flag].name);
        if (!names_flag(word, flag))
            continue;
        const char *value = take_value(word, flag, next);
        bool has_value = *value != '\0';
        if (has_value != flags[flag].takes_value)
            return refuse(error, "%s %s", flags[flag].name, has_value ? "takes no value" : "needs a value");
        *seen |= 1U << flag;
        return apply(arguments, flag, value, error);
    }
    return refuse(error, "unknown option '%.40s'; %s", word, suggestion_advice(&suggestion));
}

static bool parse_command(Arguments *arguments, const char *word, Error *error) {
    Suggestion suggestion = {.word = word};
    for (Command command = 0; command < COUNT_OF(commands); command++) {
        if (text_equal(word, commands[command].name)) {
            arguments->command = command;
            return true;
        }
        suggestion_offer(&suggestion, commands[command].name);
    }
    return refuse(error, "unknown command '%.60s'; %s", word, suggestion_advice(&suggestion));
}

static char *default_directory(const char *input) {
    const char *slash = strrchr(input, '/'), *name = slash ? slash + 1 : input, *dot = strrchr(name, '.');
    bool has_extension = dot && dot != name;
    size_t length = has_extension ? (size_t)(dot - name) : strlen(name);
    return text_format("%.*s.out", (int)length, name);
}

static bool check_complete(Arguments *arguments, unsigned seen, Error *error) {
    Command command = arguments->command;
    for (Flag flag = 0; flag < COUNT_OF(flags); flag++) {
        bool was_given = seen >> flag & 1, applies = flags[flag].commands >> command & 1;
        if (was_given && !applies)
            return refuse(error, "%s does not apply to this command; see stormer --help", flags[flag].name);
    }
    if (commands[command].without_subject && !arguments->subject)
        return refuse(error, "%s", commands[command].without_subject);
    if (command == COMMAND_RUN && !arguments->directory)
        arguments->directory = default_directory(arguments->subject);
    return true;
}

bool arguments_parse(Arguments *arguments, int count, char **words, Error *error) {
    // Until a command is known, a mistake is reported as by `run`: once, whatever the number of ranks.
    *arguments = (Arguments){.command = COMMAND_RUN, .max_walltime = INFINITY, .simd = simd_best()};
    for (int i = 1; i < count; i++) {
        bool help = text_equal(words[i], "--help") || text_equal(words[i], "-h");
        if (help || text_equal(words[i], "--version")) {
            arguments->command = help ? COMMAND_HELP : COMMAND_VERSION;
            return true;
        }
    }
    unsigned seen = 0;
    int plain_words = 0;
    for (char **next = words + 1; *next && !error->status;) {
        if (**next == '-') {
            parse_flag(arguments, &next, &seen, error);
            continue;
        }
        const char *word = take_word(&next);
        plain_words++;
        if (plain_words == 1)
            parse_command(arguments, word, error);
        else if (plain_words == 2)
            arguments->subject = word;
        else
            error_set(error, STATUS_BAD_INPUT, "unexpected argument '%.60s'; see stormer --help", word);
    }
    if (!plain_words)
        error_set(error, STATUS_BAD_INPUT,
                  "a command is needed: run, check, status or list; see stormer --help");
    return !error->status && check_complete(arguments, seen, error);
}

void arguments_destroy(Arguments *arguments) {
    free(arguments->directory);
    free(arguments->overrides.items);
}
