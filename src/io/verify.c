#include "io/verify.h"

#include "io/checkpoint.h"

bool verify_directory(const char *directory, Verification *verification, Error *error) {
    const Comm alone = COMM_SERIAL;
    Checkpoint checkpoint;
    Text warnings = {0};
    if (checkpoint_find(&checkpoint, &alone, directory, &warnings, error) && checkpoint.replaces_damaged)
        error_set(error, STATUS_IO, "%s/" CHECKPOINT_FILE " is damaged", directory);
    verification->files = checkpoint.path != NULL;
    checkpoint_destroy(&checkpoint);
    free(warnings.characters);
    return !error->status;
}
