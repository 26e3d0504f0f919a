// Stands in for libFuzzer with any compiler: gives each file on the command line to the fuzz target once.
#include "core/memory.h"

#include <stdint.h>
#include <stdio.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(int count, char **arguments) {
    for (int i = 1; i < count; i++) {
        FILE *file = fopen(arguments[i], "rb");
        if (!file) {
            perror(arguments[i]);
            return EXIT_FAILURE;
        }
        LIST(uint8_t) bytes = {0};
        for (int byte; (byte = getc(file)) != EOF;)
            LIST_PUSH(bytes, (uint8_t)byte);
        fclose(file);
        fprintf(stderr, "%s\n", arguments[i]);
        // An exact fit lets AddressSanitizer see a read past the end.
        LLVMFuzzerTestOneInput(RESIZE(bytes.items, bytes.count), bytes.count);
        free(bytes.items);
    }
    if (count < 2)
        fputs("the corpus is empty\n", stderr);
    return count < 2 ? EXIT_FAILURE : EXIT_SUCCESS;
}
