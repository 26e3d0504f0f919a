// YAML to and from a tree of values.
#pragma once

#include "core/value.h"

// One document. `name` labels places, and must outlive the tree. Returns NULL on an error.
Value *yaml_to_value(const char *text, const char *name, Error *error);

// A new string.
char *yaml_from_value(const Value *map);
