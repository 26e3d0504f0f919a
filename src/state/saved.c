#include "state/saved.h"

#include <string.h>

#define ADVICE "; resume with the Stormer that wrote it, or start again with --fresh"

static const char *const element_names[] = {
    [ELEMENT_DOUBLE] = "float64", [ELEMENT_FLOAT] = "float32", [ELEMENT_INT64] = "int64",
    [ELEMENT_INT32] = "int32",    [ELEMENT_FLAG] = "flag",     [ELEMENT_TEXT] = "text"};

static bool is_declared(const Store *store, const char *name) {
    for (size_t f = 0; f < store->fields.count; f++)
        if (store->fields.items[f]->name && text_equal(store->fields.items[f]->name, name))
            return true;
    for (size_t s = 0; s < store->scalars.count; s++)
        if (text_equal(store->scalars.items[s].name, name))
            return true;
    return false;
}

static char *new_name(const Store *store, const char *owner, const char *member) {
    char *name = text_format("%s/%s", owner, member);
    if (is_declared(store, name))
        error_set(store->error, STATUS_FAILED, "the state '%s' is declared twice, which is a fault in Stormer",
                  name);
    return name;
}

static bool is_same_kind(const Entry *found, const Entry *wanted) {
    if (found->per_particle != wanted->per_particle || found->values.element != wanted->values.element)
        return false;
    return wanted->has_any_length || found->values.width == wanted->values.width;
}

static const char *scope_of(const Entry *entry) {
    return entry->per_particle ? " for each particle" : "";
}

// Returns the entry with the values for a declaration, or NULL if they are to be zeros.
static Entry *claim(const Store *store, const Entry *wanted) {
    const char *origin = store->restoring->origin, *name = wanted->values.name;
    Entry *entry = snapshot_find(store->restoring, name);
    if (!entry) {
        error_set(store->error, STATUS_IO, "%s lacks '%s', which this run needs" ADVICE, origin, name);
        return NULL;
    }
    entry->is_claimed = true;
    if (!entry->values.data)
        return NULL;
    if (!is_same_kind(entry, wanted)) {
        error_set(store->error, STATUS_IO, "%s has '%s' as %d x %s%s, where this run needs %d x %s%s" ADVICE,
                  origin, name, entry->values.width, element_names[entry->values.element], scope_of(entry),
                  wanted->values.width, element_names[wanted->values.element], scope_of(wanted));
        return NULL;
    }
    return entry;
}

static void restore_field(const Store *store, Field *field) {
    if (store->arrangement != 0) {
        error_set(store->error, STATUS_FAILED,
                  "the state '%s' is declared after the particles have moved, which is a fault in Stormer",
                  field->name);
        return;
    }
    Entry *entry = claim(store, &(Entry){.values = *field, .per_particle = true});
    if (!entry)
        return;
    free(field->data);
    if (entry->is_optional || store->restoring->borrows_data) {
        field->data = memory_copy(entry->values.data, store->count, field_item_size(field));
    } else { // a large run has no memory for a copy
        field->data = entry->values.data;
        entry->values.data = NULL;
    }
}

Field *store_declare_field(Store *store, const char *owner, const char *name, Element element, int width) {
    char *full_name = new_name(store, owner, name);
    Field *field = store_scratch(store, element, width);
    field->name = full_name;
    if (store->restoring)
        restore_field(store, field);
    return field;
}

void store_declare_ids(Store *store) {
    store->id = store_declare_field(store, "particles", "id", ELEMENT_INT64, 1);
}

static Entry entry_of(const Scalar *scalar) {
    Field values = {
        .name = scalar->name, .element = scalar->element, .width = scalar->width, .data = scalar->address};
    if (scalar->element == ELEMENT_TEXT) {
        const Text *text = scalar->address;
        values.characters = (char *)text_view(text);
        values.width = (int)text->length + 1;
    }
    if (scalar->is_list) {
        const Numbers *list = scalar->address;
        values.doubles = list->items;
        values.width = (int)list->count;
    }
    return (Entry){.values = values, .has_any_length = scalar->is_list || scalar->element == ELEMENT_TEXT};
}

static void restore_scalar(const Store *store, const Scalar *scalar) {
    const Entry wanted = entry_of(scalar), *entry = claim(store, &wanted);
    if (scalar->element == ELEMENT_TEXT) {
        Text *text = scalar->address;
        text->length = 0;
        if (entry)
            text_append(text, "%.*s", entry->values.width, entry->values.characters);
    } else if (scalar->is_list) {
        Numbers *list = scalar->address;
        if (entry)
            LIST_ASSIGN(*list,
                        ((Numbers){.items = entry->values.doubles, .count = (size_t)entry->values.width}));
    } else if (entry) {
        memcpy(scalar->address, entry->values.data, field_item_size(&wanted.values));
    } else {
        memset(scalar->address, 0, field_item_size(&wanted.values));
    }
}

void store_declare_record(Store *store, const char *owner, const Saved *members, void *record) {
    for (const Saved *member = members; member->name; member++) {
        Scalar scalar = {.name = new_name(store, owner, member->name),
                         .element = member->element,
                         .width = (int)(member->bytes / element_size(member->element)),
                         .is_list = member->is_list,
                         .address = (char *)record + member->offset,
                         .record = record};
        LIST_PUSH(store->scalars, scalar);
        if (store->restoring)
            restore_scalar(store, &scalar);
    }
}

void store_release_record(Store *store, const void *record) {
    size_t kept = 0;
    for (size_t s = 0; s < store->scalars.count; s++) {
        if (store->scalars.items[s].record == record)
            free(store->scalars.items[s].name);
        else
            store->scalars.items[kept++] = store->scalars.items[s];
    }
    store->scalars.count = kept;
}

void store_begin_restoring(Store *store, Snapshot *snapshot) {
    store->restoring = snapshot;
    store->count = store->capacity = snapshot->count;
}

void store_stop_restoring(Store *store) {
    store->restoring = NULL;
}

bool store_finish_restoring(Store *store) {
    const Snapshot *snapshot = store->restoring;
    for (size_t e = 0; e < snapshot->entries.count; e++) {
        const Entry *entry = &snapshot->entries.items[e];
        if (!entry->is_claimed && !entry->is_optional)
            error_set(store->error, STATUS_IO, "%s holds '%s', which this run would lose" ADVICE,
                      snapshot->origin, entry->values.name);
    }
    store_stop_restoring(store);
    return store->error->status == STATUS_OK;
}

Snapshot store_view(const Store *store) {
    Snapshot view = {.origin = "the run in memory", .count = store->count, .borrows_data = true};
    for (size_t f = 0; f < store->fields.count; f++)
        if (store->fields.items[f]->name)
            snapshot_add(&view, (Entry){.values = *store->fields.items[f], .per_particle = true});
    for (size_t s = 0; s < store->scalars.count; s++)
        snapshot_add(&view, entry_of(&store->scalars.items[s]));
    return view;
}
