// Any bytes are either an input or refused with a place. What is accepted, once written out with its defaults
// as in a checkpoint, reads back as the same run. A first line that starts with "#set " is also an override.
#include "input/input.h"
#include "input/comparison.h"
#include "require.h"
#include "text/yaml.h"

#include <string.h>

static void require_round_trip(const Input *input) {
    char *resolved = yaml_from_value(input->root);
    Input stored = {0};
    Error error = {0};
    require(input_parse(&stored, resolved, "stored.yaml", NULL, 0, &error));
    require(input_check_unchanged(input, &stored, &error));
    input_destroy(&stored);
    free(resolved);
}

static char *override_in(const char *text) {
    static const char mark[] = "#set ";
    if (strncmp(text, mark, strlen(mark)) != 0)
        return NULL;
    text += strlen(mark);
    return text_format("%.*s", (int)strcspn(text, "\n"), text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = memcpy(NEW(char, size + 1), data, size), *override = override_in(text);
    Input input = {0};
    Error error = {0};
    if (input_parse(&input, text, "fuzz.yaml", (const char *[]){override}, override != NULL, &error)) {
        require(error.status == STATUS_OK);
        require_round_trip(&input);
    } else {
        require(error.status == STATUS_BAD_INPUT && error.has_place);
    }
    input_destroy(&input);
    free(override);
    free(text);
    return 0;
}
