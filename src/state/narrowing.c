#include "state/narrowing.h"

#include "core/sort.h"

Narrowing store_narrow(Store *store, const Comm *comm, const uint32_t *kept, size_t count) {
    Narrowing narrowing = {.store = store, .kept = kept, .count = store->count, .capacity = store->capacity};
    if (!comm_total(comm, (int64_t)(store->count - count)))
        return narrowing;
    narrowing.arrays = NEW(void *, store->fields.count);
    for (size_t f = 0; f < store->fields.count; f++) {
        Field *field = store->fields.items[f];
        narrowing.arrays[f] = field->data;
        field->data = memory_aligned(count, field_item_size(field));
        items_gather(field->data, narrowing.arrays[f], kept, count, field_item_size(field));
    }
    store->count = store->capacity = count;
    store->arrangement++;
    return narrowing;
}

void store_widen(Narrowing *narrowing, Field *const *changed) {
    Store *store = narrowing->store;
    if (!narrowing->arrays)
        return;
    for (size_t f = 0; f < store->fields.count; f++) {
        Field *field = store->fields.items[f];
        for (Field *const *wanted = changed; *wanted; wanted++)
            if (*wanted == field)
                items_scatter(narrowing->arrays[f], field->data, narrowing->kept, store->count,
                              field_item_size(field));
        free(field->data);
        field->data = narrowing->arrays[f];
    }
    free(narrowing->arrays);
    store->count = narrowing->count;
    store->capacity = narrowing->capacity;
    store->arrangement++;
}
