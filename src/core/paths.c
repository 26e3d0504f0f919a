#include "core/paths.h"

#include "core/text.h"

#include <stdlib.h>
#include <string.h>

// A new string, or NULL.
static char *find_in_library(const char *name, const char *library) {
    char *folders = text_copy(library), *found = NULL;
    for (char *rest = folders; rest && !found;) {
        const char *folder = strsep(&rest, ":");
        char *path = text_format("%s/%s", folder, name);
        found = *folder ? realpath(path, NULL) : NULL;
        free(path);
    }
    free(folders);
    return found;
}

void path_locate(Value *path, const char *input_path, const char *library) {
    if (path->kind != VALUE_SCALAR)
        return;
    const char *slash = strrchr(input_path, '/');
    int folder_length = slash && *path->text != '/' ? (int)(slash + 1 - input_path) : 0;
    char *beside = text_format("%.*s%s", folder_length, input_path, path->text),
         *whole = realpath(beside, NULL);
    if (!whole && path->place.line == 0)
        whole = realpath(path->text, NULL);
    if (!whole && library && *path->text != '/')
        whole = find_in_library(path->text, library);
    free(path->text);
    path->text = whole ? whole : text_copy(beside);
    path->quoted = true;
    free(beside);
}
