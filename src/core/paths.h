// The files that an input names.
#pragma once

#include "core/value.h"

// Rewrites a path in full, so that the stored input reruns from the run directory. It is relative to the input;
// one from --set may also be relative to the working directory. Failing those, it is sought in `library`, a
// list of folders with colons between them, which may be NULL.
void path_locate(Value *path, const char *input_path, const char *library);
