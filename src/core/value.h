// The input as a tree of scalars, lists and maps, each of which knows where it was written.
#pragma once

#include "core/error.h"
#include "core/memory.h"

typedef enum { VALUE_EMPTY, VALUE_SCALAR, VALUE_LIST, VALUE_MAP } ValueKind;

typedef struct Value Value;
struct Value {
    ValueKind kind;
    Place place;
    char *text; // of a scalar
    bool quoted;
    char *key; // of a member of a map
    Place key_place;
    LIST(Value *) children;
};

Value *value_create(ValueKind kind, Place place);
Value *value_scalar(const char *text, Place place);
Value *value_copy(const Value *value);
void value_destroy(Value *value);

// These take ownership of `child`, and return it. value_put replaces a member of the same key.
Value *value_append(Value *list, Value *child);
Value *value_put(Value *map, const char *key, Value *child);
void value_remove(Value *map, const char *key);

// Turns a value, in place, into an empty one of another kind.
void value_reset(Value *value, ValueKind kind);

// NULL if `map` is NULL or lacks the key.
Value *value_find(const Value *map, const char *key);

// Where the key's value was written, or else the map.
Place value_place_of(const Value *map, const char *key);

// For settings that take one item or a list of them.
size_t value_item_count(const Value *value);
Value *value_item(Value *value, size_t index);

// Names a value in messages: its text in quotes, "a list" or "a map".
typedef struct {
    char characters[72];
} ValueName;
ValueName value_name(const Value *value);
