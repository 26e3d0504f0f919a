#include "cli/print.h"

#include <inttypes.h>

void print_lines(FILE *stream, const char *label, const char *lines) {
    for (const char *c = lines; *c; c++) {
        if (c == lines || c[-1] == '\n')
            fputs(label, stream);
        fputc(*c != '\n' && (unsigned char)*c < ' ' ? '?' : *c, stream);
    }
}

static void print_particles(const Simulation *simulation) {
    const Particles *particles = &simulation->particles;
    const Box *box = &particles->box;
    printf("particles   %" PRId64 ", in %s units, ", particles->total, simulation->units->name);
    if (box_any_periodic(box)) {
        printf("in a %g x %g", box->size.x, box->size.y);
        if (!box->planar)
            printf(" x %g", box->size.z);
        printf(" %sbox that is periodic in %s%s%s\n", box->is_tilted ? "tilted " : "",
               box->periodic[0] ? "x" : "", box->periodic[1] ? "y" : "", box->periodic[2] ? "z" : "");
    } else {
        printf(box->planar ? "in an open plane\n" : "in open space\n");
    }
}

void print_stage(const Simulation *simulation) {
    if (simulation->stage->name)
        printf("stage       %s\n", simulation->stage->name);
    FOR_EACH_FORCE (force, &simulation->forces)
        printf("force       %s%s%s\n", force->type->name, *force->traits.description ? ": " : "",
               force->traits.description);
    printf("integrator  %s, of order %d", simulation->integrator.type->name,
           simulation->integrator.traits.order);
    FOR_EACH_COUPLING (coupling, &simulation->couplings)
        if (*coupling->traits.description)
            printf(", with %s", coupling->traits.description);
    printf("\n");
}

void print_description(const Simulation *simulation) {
    if (simulation->system.particles)
        print_particles(simulation);
    else
        printf("equations   %zu\n", simulation->equations.list.count);
    print_stage(simulation);
    FOR_EACH_IN_LIST (const EventInput, event, simulation->input->event_list)
        printf("event       %s: %s\n", event->name, event_action_names[event->action]);
}

Phrase phrase_duration(double seconds) {
    enum { MOST_OF_A_UNIT = 100 }; // seconds or minutes, before the next unit reads better
    Phrase phrase;
    if (seconds < MOST_OF_A_UNIT)
        snprintf(phrase.characters, sizeof phrase, "%.3g s", seconds);
    else if (seconds < MOST_OF_A_UNIT * 60)
        snprintf(phrase.characters, sizeof phrase, "%.0f min %02.0f s", floor(seconds / 60),
                 floor(fmod(seconds, 60)));
    else
        snprintf(phrase.characters, sizeof phrase, "%.6g h %02.0f min", floor(seconds / 3600),
                 floor(fmod(seconds / 60, 60)));
    return phrase;
}

Phrase phrase_bytes(double bytes) {
    static const char *const names[] = {"B", "kB", "MB", "GB", "TB"};
    const double rounds_to_thousand = 999.5; // which three digits would show as 1e+03
    size_t scale = 0;
    for (; bytes >= rounds_to_thousand && scale + 1 < COUNT_OF(names); scale++)
        bytes /= 1000;
    Phrase phrase;
    snprintf(phrase.characters, sizeof phrase, "%.3g %s", bytes, names[scale]);
    return phrase;
}
