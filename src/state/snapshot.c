#include "state/snapshot.h"

#include "core/text.h"

#include <fnmatch.h>

void snapshot_add(Snapshot *snapshot, Entry entry) {
    entry.values.name = text_copy(entry.values.name);
    LIST_PUSH(snapshot->entries, entry);
}

void snapshot_add_zeros(Snapshot *snapshot, const char *name) {
    snapshot_add(snapshot, (Entry){.values = {.name = (char *)name}, .is_optional = true});
}

bool entry_name_matches(const char *pattern, const char *name) {
    return fnmatch(pattern, name, FNM_PATHNAME) == 0;
}

Entry *snapshot_find(const Snapshot *snapshot, const char *name) {
    for (size_t e = 0; e < snapshot->entries.count; e++) {
        Entry *entry = &snapshot->entries.items[e];
        if (entry->is_optional ? entry_name_matches(entry->values.name, name)
                               : text_equal(entry->values.name, name))
            return entry;
    }
    return NULL;
}

void snapshot_destroy(Snapshot *snapshot) {
    for (size_t e = 0; e < snapshot->entries.count; e++) {
        free(snapshot->entries.items[e].values.name);
        if (!snapshot->borrows_data)
            free(snapshot->entries.items[e].values.data);
    }
    free(snapshot->entries.items);
    *snapshot = (Snapshot){0};
}
