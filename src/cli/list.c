#include "cli/commands.h"
#include "io/readers/format.h"

#include <stdio.h>

static void print_options(const Option *options, const char *prefix);

static void print_option(const Option *option, const char *prefix) {
    char *key = text_format("%s%s", prefix, option->name), *inner = text_format("%s.", key);
    printf("%-37s %s", key, option->help);
    for (size_t i = 0; option_choice(option, i); i++)
        printf("%s%s%s", i == 0 ? " [" : "", option_choice(option, i),
               option_choice(option, i + 1) ? ", " : "]");
    if (option->fallback && option->type != OPTION_SECTION)
        printf(*option->fallback ? " (default %s)" : " (required%s)", option->fallback);
    printf("\n");
    print_options(option->members, inner);
    free(key);
    free(inner);
}

static void print_options(const Option *options, const char *prefix) {
    for (const Option *option = options; option && option->name; option++) {
        if (option->type != OPTION_CATALOGUE_KEYS) {
            print_option(option, prefix);
            continue;
        }
        FOR_EACH_DESCRIPTOR (Descriptor, descriptor, option->catalogue)
            print_option(&(Option){.name = descriptor->name,
                                   .type = OPTION_VALUE,
                                   .help = descriptor->help,
                                   .members = descriptor->options},
                         prefix);
    }
}

static void print_catalogue(const Catalogue *catalogue) {
    FOR_EACH_DESCRIPTOR (Descriptor, descriptor, catalogue) {
        printf("%-19s%s\n", descriptor->name, descriptor->help);
        print_options(descriptor->options, "    ");
    }
}

static void print_integrator(const IntegratorType *type) {
    static const struct {
        IntegratorFlag flag;
        const char *word;
    } properties[] = {{SYMPLECTIC, "symplectic"}, {SYMMETRIC, "symmetric"}, {IMPLICIT, "implicit"}};
    Integrator integrator = {0};
    Value *name = value_scalar(type->name, (Place){0});
    integrator_read(&integrator, name, &(Error){0});
    printf("%-19s%s (order %d", type->name, type->help, integrator.traits.order);
    for (size_t p = 0; p < COUNT_OF(properties); p++)
        if (type->flags & properties[p].flag)
            printf(", %s", properties[p].word);
    printf(")\n");
    print_options(type->options, "    ");
    integrator_destroy(&integrator);
    value_destroy(name);
}

bool command_list(const Arguments *arguments, Error *error) {
    const char *what = arguments->subject;
    if (text_equal(what, "integrators")) {
        FOR_EACH_DESCRIPTOR (IntegratorType, type, &integrator_types)
            print_integrator(type);
    } else if (text_equal(what, "forces")) {
        print_catalogue(&force_types);
    } else if (text_equal(what, "thermostats")) {
        print_catalogue(&thermostat_types);
    } else if (text_equal(what, "barostats")) {
        print_catalogue(&barostat_types);
    } else if (text_equal(what, "formats")) {
        print_catalogue(&file_formats);
    } else if (text_equal(what, "keys")) {
        print_options(input_options, "");
    } else {
        return fail(error, STATUS_BAD_INPUT,
                    "list needs integrators, forces, thermostats, barostats, formats or keys, not '%.40s'",
                    what);
    }
    return true;
}
