#include "cli/commands.h"
#include "cli/json.h"
#include "cli/print.h"
#include "simulation/cadence.h"
#include "simulation/encounters.h"
#include "simulation/inspection.h"
#include "simulation/orbits.h"
#include "simulation/shooting.h"
#include "simulation/stability.h"
#include "simulation/stepping.h"

#include <inttypes.h>

static void print_json(const Simulation *simulation, Stability stability, const char *notes,
                       const char *warnings) {
    printf("{\n  \"particles\": %" PRId64 ",\n  \"memory_bytes\": %.0f,\n", simulation->particles.total,
           simulation->memory_bytes);
    json_number("omega_max", stability.fastest_frequency);
    json_number("max_stable_step", stability.largest_stable_step);
    json_number("fastest_period", 2 * M_PI / stability.fastest_frequency);
    json_number("max_safe_step", stability_safe_step(stability));
    double resonant[MOST_RESONANCES];
    json_numbers("resonant_steps", resonant, stability_resonant_steps(simulation, stability, resonant));
    json_flag("any_step_is_stable", isinf(stability.largest_stable_step));
    json_lines("notes", notes);
    json_end_with_warnings(warnings);
}

static void print_later_stages(Simulation *simulation) {
    for (size_t index = 1; index < simulation->input->stage_list.count; index++)
        if (simulation_try_stage(simulation, index) && simulation->system.comm->rank == 0)
            print_stage(simulation);
}

static void print_resonances(const Simulation *simulation, Stability stability) {
    double steps[MOST_RESONANCES];
    const int count = stability_resonant_steps(simulation, stability, steps);
    if (isnormal(stability_safe_step(stability)))
        printf("stability   the largest safe step is %.3g, clear of resonances\n",
               stability_safe_step(stability));
    for (int n = 0; n < count; n++)
        printf("%s %.3g%s", n ? "," : "resonance   respa's outer step must avoid", steps[n],
               n + 1 < count ? "" : "\n");
}

static void print_report(const Simulation *simulation, Stability stability, const char *notes,
                         const char *warnings) {
    double step = stability.largest_stable_step;
    print_description(simulation);
    printf("memory      about %s over all ranks\n", phrase_bytes(simulation->memory_bytes).characters);
    if (isnan(stability.fastest_frequency))
        printf("stability   not estimated: the derivatives of these forces cost too much, or are not finite\n");
    else
        printf("frequency   %.5g, of the fastest mode at the start; its period is %.4g\n",
               stability.fastest_frequency, 2 * M_PI / stability.fastest_frequency);
    if (isinf(step) || step == 0)
        printf("stability   %s step is stable\n", step == 0 ? "no" : "any");
    else if (!isnan(step))
        printf("stability   the largest stable step is %.5g\n", step);
    if (particles_have_topology(&simulation->particles) || simulation->integrator.traits.inner_steps)
        print_resonances(simulation, stability);
    print_lines(stdout, "note        ", notes);
    print_lines(stdout, "warning     ", warnings);
}

// Makes the checks with which a run starts, unless the run would move them first or that would take long.
static bool rehearse_start(Simulation *simulation) {
    enum { MOST_PARTICLES = 50000 };
    const Input *input = simulation->input;
    if (simulation->stage->minimise.given || input->shoot.given || simulation->particles.total > MOST_PARTICLES)
        return true;
    if (!inspect_start(simulation, NULL, &(double){0}))
        return false;
    Encounters encounters;
    encounters_open(&encounters, simulation);
    encounters_watch(&encounters);
    store_release_record(simulation->system.store, &encounters);
    return true;
}

static bool set_up(Simulation *simulation, Orbits *orbits, const Input *input, Machine machine, Text *notes,
                   Error *error) {
    if (!simulation_create(simulation, input, machine, NULL, notes, error))
        return false;
    if (!simulation_enter_stage(simulation) || !shoot_check(simulation))
        return false;
    cadence_warn_of_missed_times(input, &simulation->warnings);
    if (input->equations)
        return true;
    return groups_find(&simulation->particles, input->top.output.trajectory_group, &(Group){0}, error) &&
           orbits_choose(orbits, simulation, error);
}

static void assess(Simulation *simulation, const Arguments *arguments, const Comm *comm, Text *notes,
                   Error *error) {
    // A system that has just been solvated has overlaps, whose modes the run will never meet.
    const bool is_provisional =
        simulation->stage->minimise.given && particles_have_topology(&simulation->particles);
    Text unheeded = {0};
    Stability stability =
        estimate_stability(simulation, EFFORT_FULL, is_provisional ? &unheeded : &simulation->warnings);
    free(unheeded.characters);
    if (is_provisional)
        text_add_line_once(notes, "the modes are those before 'minimise', which may make them far slower");
    if (!comm_agree(comm, error))
        return;
    if (!rehearse_start(simulation))
        return;
    const char *warnings = text_view(&simulation->warnings);
    const bool speaks = comm->rank == 0;
    if (arguments->json || arguments->quiet) {
        if (speaks && arguments->json)
            print_json(simulation, stability, text_view(notes), warnings);
        else if (speaks)
            print_lines(stderr, "warning: ", warnings);
        return;
    }
    if (speaks)
        print_report(simulation, stability, text_view(notes), warnings);
    print_later_stages(simulation);
    if (speaks && !error->status)
        printf("The input is valid.\n");
}

bool command_check(const Arguments *arguments, const Input *input, Process process, Error *error) {
    Simulation *simulation = NEW(Simulation, 1);
    Text notes = {0};
    Orbits orbits = {0};
    if (set_up(simulation, &orbits, input, process.machine, &notes, error))
        assess(simulation, arguments, process.machine.comm, &notes, error);
    orbits_destroy(&orbits);
    simulation_destroy(simulation);
    free(simulation);
    free(notes.characters);
    return !error->status;
}
