#include "particles/fields.h"

#include "core/sort.h"
#include "core/text.h"

#include <string.h>

Field *fields_find(const Fields *fields, const char *name) {
    for (size_t f = 0; f < fields->list.count; f++)
        if (*fields->list.items[f]->name == *name && text_equal(fields->list.items[f]->name, name))
            return fields->list.items[f];
    return NULL;
}

Field *fields_require(Fields *fields, const char *name, Element element, int width, Lifetime lifetime) {
    Field *field = fields_find(fields, name);
    if (field)
        return field;
    field = NEW(Field, 1);
    *field = (Field){text_copy(name), element, width, lifetime};
    field->data = memory_zeroed(fields->capacity, field_item_size(field));
    LIST_PUSH(fields->list, field);
    return field;
}

double *fields_require_scalars(Fields *fields, const char *name, size_t count) {
    size_t s = 0;
    while (s < fields->scalars.count && !text_equal(fields->scalars.items[s].name, name))
        s++;
    if (s == fields->scalars.count)
        LIST_PUSH(fields->scalars, (Scalars){text_copy(name)});
    // An older checkpoint may hold fewer.
    Scalars *scalars = &fields->scalars.items[s];
    if (scalars->count < count)
        RESIZE(scalars->values, count);
    while (scalars->count < count)
        scalars->values[scalars->count++] = 0;
    return scalars->values;
}

static SavedText *find_text(const Fields *fields, const char *name) {
    for (size_t t = 0; t < fields->texts.count; t++)
        if (text_equal(fields->texts.items[t].name, name))
            return &fields->texts.items[t];
    return NULL;
}

void fields_set_text(Fields *fields, const char *name, const char *value) {
    char *copy = text_copy(value);
    SavedText *text = find_text(fields, name);
    if (text) {
        free(text->value);
        text->value = copy;
    } else {
        LIST_PUSH(fields->texts, (SavedText){.name = text_copy(name), .value = copy});
    }
}

const char *fields_text(const Fields *fields, const char *name) {
    const SavedText *text = find_text(fields, name);
    return text ? text->value : "";
}

void fields_keep_first(Fields *fields, size_t count) {
    while (fields->list.count > count) {
        Field *field = fields->list.items[--fields->list.count];
        free(field->name);
        free(field->data);
        free(field);
    }
}

void fields_remove(Fields *fields, const char *name) {
    Field *field = fields_find(fields, name);
    size_t kept = 0;
    for (size_t f = 0; f < fields->list.count; f++)
        if (fields->list.items[f] != field)
            fields->list.items[kept++] = fields->list.items[f];
    if (field)
        fields->list.items[kept] = field;
    fields_keep_first(fields, kept);

    kept = 0;
    for (size_t s = 0; s < fields->scalars.count; s++) {
        Scalars scalars = fields->scalars.items[s];
        if (text_equal(scalars.name, name)) {
            free(scalars.name);
            free(scalars.values);
        } else {
            fields->scalars.items[kept++] = scalars;
        }
    }
    fields->scalars.count = kept;
}

Fields fields_copy(const Fields *fields) {
    Fields copy = {.count = fields->count, .capacity = fields->count};
    for (size_t f = 0; f < fields->list.count; f++) {
        const Field *field = fields->list.items[f];
        if (field->lifetime == FIELD_SAVED)
            memcpy(fields_require(&copy, field->name, field->element, field->width, FIELD_SAVED)->data,
                   field->data, fields->count * field_item_size(field));
    }
    for (size_t s = 0; s < fields->scalars.count; s++) {
        const Scalars *scalars = &fields->scalars.items[s];
        memcpy(fields_require_scalars(&copy, scalars->name, scalars->count), scalars->values,
               scalars->count * sizeof(double));
    }
    for (size_t t = 0; t < fields->texts.count; t++)
        fields_set_text(&copy, fields->texts.items[t].name, fields->texts.items[t].value);
    return copy;
}

void fields_resize(Fields *fields, size_t count) {
    bool grows = count > fields->capacity;
    if (grows)
        fields->capacity = count > 2 * fields->capacity ? count : 2 * fields->capacity;
    for (size_t f = 0; f < fields->list.count; f++) {
        Field *field = fields->list.items[f];
        size_t size = field_item_size(field);
        if (grows)
            field->data = memory_resize(field->data, fields->capacity, size);
        if (count > fields->count)
            memset((char *)field->data + fields->count * size, 0, (count - fields->count) * size);
    }
    fields->count = count;
}

void fields_migrate(Fields *fields, Route *route) {
    for (size_t f = 0; f < fields->list.count; f++) {
        Field *field = fields->list.items[f];
        void *moved = route_deliver(route, field->data, field_item_size(field));
        free(field->data);
        field->data = moved;
    }
    fields->count = fields->capacity = route->count_after;
    fields->arrangement++;
}

void fields_reorder(Fields *fields, const uint32_t *order) {
    for (size_t f = 0; f < fields->list.count; f++) {
        Field *field = fields->list.items[f];
        void *moved = memory_aligned(fields->count, field_item_size(field));
        items_gather(moved, field->data, order, fields->count, field_item_size(field));
        free(field->data);
        field->data = moved;
    }
    fields->capacity = fields->count;
    fields->arrangement++;
}

void fields_destroy(Fields *fields) {
    fields_keep_first(fields, 0);
    for (size_t s = 0; s < fields->scalars.count; s++) {
        free(fields->scalars.items[s].name);
        free(fields->scalars.items[s].values);
    }
    for (size_t t = 0; t < fields->texts.count; t++) {
        free(fields->texts.items[t].name);
        free(fields->texts.items[t].value);
    }
    free(fields->texts.items);
    free(fields->list.items);
    free(fields->scalars.items);
    *fields = (Fields){0};
}
