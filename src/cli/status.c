#include "cli/commands.h"
#include "cli/json.h"
#include "cli/print.h"
#include "input/stages.h"
#include "io/output/directory.h"
#include "io/output/progress.h"
#include "io/output/verify.h"

#include <inttypes.h>
#include <string.h>

typedef enum { RUN_FINISHED, RUN_RUNNING, RUN_FAILED, RUN_STOPPED, RUN_UNSAVED } RunState;

static const struct {
    const char *name, *advice;
} states[] = {
    [RUN_FINISHED] = {.name = "finished", .advice = ""},
    [RUN_RUNNING] = {.name = "running", .advice = "; this is its last checkpoint"},
    [RUN_FAILED] = {.name = "failed", .advice = "; this is its last checkpoint"},
    [RUN_STOPPED] = {.name = "stopped", .advice = "; run it again to continue"},
    [RUN_UNSAVED] = {.name = "unsaved", .advice = "; there is no checkpoint to continue from"},
};

// Starts zeroed.
typedef struct {
    Progress progress;
    Input input; // empty if the directory has none yet
    RunState state;
    Verification verification;
    Text warnings;
} Report;

// NULL once the run is stepping.
static const char *preparation_name(const Progress *progress) {
    if (progress->preparation.phase == PREPARED)
        return NULL;
    return progress->preparation.phase == MINIMISING ? "minimise" : "shoot";
}

// With the schedule of the stage that the run is in. False if the input has no such stage.
static bool find_schedule(const Report *report, Schedule *schedule) {
    const Progress *progress = &report->progress;
    if ((size_t)progress->stage.index >= report->input.stage_list.count)
        return false;
    *schedule = report->input.stage_list.items[progress->stage.index].time;
    schedule->start = progress->stage;
    schedule->clock = progress->clock;
    schedule->has_stopped = progress->has_stopped;
    return true;
}

// Whether the outputs close at the present step. A run of no steps writes them after its only checkpoint.
static bool is_closed(const Report *report) {
    const Progress *progress = &report->progress;
    if (preparation_name(progress))
        return false;
    if (progress->clock.step == 0 && progress->stage.index == 0)
        return progress->has_rows && (progress->has_frames || report->input.equations);
    return progress->closing.closed_at == progress->clock.step;
}

// The end is that of the latest job's input, which may have extended the run since the checkpoint. A job that
// holds the directory may still be merging the outputs.
static RunState state_of(const Report *report) {
    const Progress *progress = &report->progress;
    if (progress->in_use)
        return RUN_RUNNING;
    Schedule schedule;
    if (is_closed(report) && find_schedule(report, &schedule) &&
        stages_end_at(&report->input, &schedule, &progress->clock))
        return RUN_FINISHED;
    if (progress->failure)
        return RUN_FAILED;
    return progress->has_checkpoint ? RUN_STOPPED : RUN_UNSAVED;
}

static double fraction_done(const Report *report) {
    if (report->state == RUN_FINISHED)
        return 1;
    Schedule schedule;
    if (!find_schedule(report, &schedule) || schedule.clock.step == 0)
        return 0;
    return stages_fraction_done(&report->input, &schedule);
}

// Differs between two reports only if different work has been saved. A bare first checkpoint saves none.
static Phrase saved_work(const Report *report) {
    const Progress *progress = &report->progress;
    const char *preparation = preparation_name(progress);
    bool was_prepared = progress->has_checkpoint &&
                        (report->input.top.minimise.given || report->input.stages || report->input.shoot.given);
    Phrase phrase = {.characters = "none"};
    if (preparation)
        snprintf(phrase.characters, sizeof phrase, "%s %" PRId64, preparation, progress->preparation.work);
    else if (progress->clock.step > 0 || was_prepared)
        snprintf(phrase.characters, sizeof phrase, "step %" PRId64, progress->clock.step);
    const size_t length = strlen(phrase.characters);
    if (progress->stage.index > 0)
        snprintf(phrase.characters + length, sizeof phrase - length, " in stage %" PRId64,
                 progress->stage.index);
    return phrase;
}

// NULL for a run without stages.
static const char *stage_name(const Report *report) {
    const size_t index = (size_t)report->progress.stage.index;
    return index < report->input.stage_list.count ? report->input.stage_list.items[index].name : NULL;
}

static void print_json(const Report *report, const Arguments *arguments) {
    const Progress *progress = &report->progress;
    printf("{\n");
    json_flag("finished", report->state == RUN_FINISHED);
    json_text("state", states[report->state].name);
    printf("  \"step\": %" PRId64 ",\n", progress->clock.step);
    json_number("time", progress->clock.time);
    json_number("fraction", fraction_done(report));
    json_text("progress", saved_work(report).characters);
    json_text("stage", stage_name(report));
    json_text("preparation", preparation_name(progress));
    json_text("failure", report->state == RUN_FAILED ? progress->failure : NULL);
    json_text("directory", arguments->subject);
    if (arguments->verify) {
        printf("  \"verified_files\": %" PRId64 ",\n", report->verification.files);
        json_lines("unchecked_files", text_view(&report->verification.unchecked));
    }
    json_end_with_warnings(text_view(&report->warnings));
}

static void print_report(const Report *report, const Arguments *arguments) {
    const Progress *progress = &report->progress;
    const Verification *verification = &report->verification;
    const char *advice = states[report->state].advice;
    if (!progress->has_checkpoint && report->state != RUN_FINISHED)
        advice = states[RUN_UNSAVED].advice;
    printf("%-12s", states[report->state].name);
    if (preparation_name(progress))
        printf("before the first step, at iteration %" PRId64 " of %s", progress->preparation.work,
               preparation_name(progress));
    else
        printf("at step %" PRId64 ", time %.10g", progress->clock.step, progress->clock.time);
    if (stage_name(report))
        printf(", in the stage '%s'", stage_name(report));
    if (report->state != RUN_FINISHED)
        printf(" (%.1f%%)", floor(1000 * fraction_done(report)) / 10);
    printf("%s\n", advice);
    if (report->state == RUN_FAILED) {
        print_lines(stdout, "failure     ", progress->failure);
        printf("\n");
    }
    if (arguments->verify) {
        printf("verified    %" PRId64 " file%s, %s\n", verification->files, plural((double)verification->files),
               phrase_bytes((double)verification->bytes).characters);
        print_lines(stdout, "no checksum ", text_view(&verification->unchecked));
    }
}

static bool compile_report(Report *report, const Arguments *arguments, Error *error) {
    const char *directory = arguments->subject;
    if (!progress_read(&report->progress, directory, &report->warnings, error))
        return false;
    if (report->progress.input) {
        char *label = text_format("%s/" INPUT_FILE, directory);
        bool ok = input_parse(&report->input, report->progress.input, label, NULL, 0, error);
        free(label);
        if (!ok)
            return false;
    }
    report->state = state_of(report);
    return !arguments->verify || verify_directory(directory, &report->verification, error);
}

bool command_status(const Arguments *arguments, Error *error) {
    Report report = {0};
    if (compile_report(&report, arguments, error)) {
        if (arguments->json)
            print_json(&report, arguments);
        else if (!arguments->quiet)
            print_report(&report, arguments);
        if (!arguments->json)
            print_lines(stderr, "warning: ", text_view(&report.warnings));
        if (report.state != RUN_FINISHED)
            error->status = STATUS_STOPPED; // with no message, as the report has said it
    }
    progress_destroy(&report.progress);
    input_destroy(&report.input);
    free(report.verification.unchecked.characters);
    free(report.warnings.characters);
    return !error->status;
}
