#include "cli/commands.h"

#include <stdio.h>

static void print_options(const Option *options, const char *prefix) {
    for (const Option *option = options; option && option->name; option++) {
        char *key = text_format("%s%s", prefix, option->name), *inner = text_format("%s.", key);
        printf("%-37s %s", key, option->help);
        for (const char *const *choice = option->choices; choice && *choice; choice++)
            printf("%s%s%s", choice == option->choices ? " [" : "", *choice, choice[1] ? ", " : "]");
        if (option->fallback && option->type != OPTION_SECTION)
            printf(*option->fallback ? " (default %s)" : " (required%s)", option->fallback);
        printf("\n");
        print_options(option->members, inner);
        free(key);
        free(inner);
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
    if (!text_equal(what, "integrators") && !text_equal(what, "forces") && !text_equal(what, "keys"))
        return fail(error, STATUS_BAD_INPUT, "list needs integrators, forces or keys, not '%.40s'", what);
    if (text_equal(what, "integrators")) {
        for (const IntegratorType *const *type = integrator_types; *type; type++)
            print_integrator(*type);
    } else if (text_equal(what, "forces")) {
        for (const ForceType *const *type = force_types; *type; type++) {
            printf("%-19s%s\n", (*type)->name, (*type)->help);
            print_options((*type)->options, "    ");
        }
    } else {
        print_options(input_options, "");
    }
    return true;
}
