#include "io/output/format_1.h"

#include "core/text.h"
#include "io/output/format_1_names.h"

#include <string.h>

#define FORMAT_1_TEXTS "texts"

static double number_at(const Field *values, int index) {
    switch (values->element) {
    case ELEMENT_INT64:
        return (double)values->int64s[index];
    case ELEMENT_INT32:
        return values->int32s[index];
    case ELEMENT_FLAG:
        return values->flags[index];
    default:
        return values->doubles[index];
    }
}

static void set_number(Field *values, int index, double number) {
    switch (values->element) {
    case ELEMENT_INT64:
        values->int64s[index] = (int64_t)number;
        break;
    case ELEMENT_INT32:
        values->int32s[index] = (int32_t)number;
        break;
    case ELEMENT_FLAG:
        values->flags[index] = number != 0;
        break;
    default:
        values->doubles[index] = number;
    }
}

// Of one of a member's numbers.
static int place_in_row(const FormerScalar *member, int index) {
    return member->offset + index / member->width * member->stride + index % member->width;
}

static int row_length_for(const FormerScalar *member) {
    return place_in_row(member, member->repeats * member->width - 1) + 1;
}

static Entry scalar_entry(const char *name, Element element, int width, void *data) {
    return (Entry){.values = {.name = (char *)name, .element = element, .width = width, .data = data}};
}

static Entry text_entry(const char *name, char *text) {
    return scalar_entry(name, ELEMENT_TEXT, (int)strlen(text) + 1, text);
}

static void rename_fields(Snapshot *former, Snapshot *snapshot) {
    for (const FormerName *field = former_fields; field->name; field++) {
        Entry *found = snapshot_find(former, field->former);
        if (found) {
            Entry renamed = *found;
            renamed.values.name = (char *)field->name;
            renamed.is_optional = field->is_optional;
            snapshot_add(snapshot, renamed);
            found->values.data = NULL;
            found->is_claimed = true;
        } else if (field->is_optional) {
            snapshot_add_zeros(snapshot, field->name);
        }
    }
}

static void split_rows(Snapshot *former, Snapshot *snapshot) {
    for (const FormerScalar *member = former_scalars; member->name; member++) {
        Entry *row = snapshot_find(former, member->row);
        if (!row || row->values.width < row_length_for(member)) {
            if (member->is_optional)
                snapshot_add_zeros(snapshot, member->name);
            continue;
        }
        const int count = member->repeats * member->width;
        Entry entry = scalar_entry(member->name, member->element, count,
                                   memory_zeroed(count, element_size(member->element)));
        for (int index = 0; index < count; index++)
            set_number(&entry.values, index, number_at(&row->values, place_in_row(member, index)));
        entry.is_optional = member->is_optional;
        snapshot_add(snapshot, entry);
        row->is_claimed = true;
    }
}

static void read_texts(hid_t file, Snapshot *snapshot) {
    for (const FormerName *text = former_texts; text->name; text++) {
        char *value =
            hdf5_has(file, FORMAT_1_TEXTS) ? hdf5_attribute_string(file, FORMAT_1_TEXTS, text->former) : NULL;
        if (value)
            snapshot_add(snapshot, text_entry(text->name, value));
        else
            snapshot_add_zeros(snapshot, text->name);
    }
}

// What format 1 showed only by having a field. It does not say which of several gravities used fmm.
static void add_implied(const Snapshot *former, Snapshot *snapshot) {
    static const char *const attributes[] = {"pinned", "name", "bond_partners", "bond_lengths"};
    Text present = {0};
    for (size_t a = 0; a < COUNT_OF(attributes); a++)
        if (snapshot_find(former, attributes[a]))
            text_append(&present, "%s\n", attributes[a]);
    if (present.length)
        snapshot_add(snapshot, text_entry("particles/attributes", present.characters));
    else
        snapshot_add_zeros(snapshot, "particles/attributes");

    bool uses_fmm = snapshot_find(former, "fmm_acceleration") != NULL;
    Entry solver =
        scalar_entry("gravity*/prefers_fmm", ELEMENT_FLAG, 1, memory_copy(&uses_fmm, 1, sizeof uses_fmm));
    solver.is_optional = true;
    snapshot_add(snapshot, solver);
}

static void keep_unknown(Snapshot *former, Snapshot *snapshot) {
    for (size_t e = 0; e < former->entries.count; e++) {
        Entry *entry = &former->entries.items[e];
        if (!entry->is_claimed) {
            snapshot_add(snapshot, *entry);
            entry->values.data = NULL;
        }
    }
}

bool format_1_read(hid_t file, Share share, Snapshot *snapshot) {
    Snapshot former = {0};
    bool ok = entries_read(file, FORMAT_1_FIELDS, share, &former) &&
              entries_read(file, FORMAT_1_SCALARS, share, &former);
    if (ok) {
        rename_fields(&former, snapshot);
        split_rows(&former, snapshot);
        read_texts(file, snapshot);
        add_implied(&former, snapshot);
        keep_unknown(&former, snapshot);
    }
    snapshot_destroy(&former);
    return ok;
}

// Of several, the first.
static const Entry *find_by_pattern(const Snapshot *snapshot, const char *pattern) {
    for (size_t e = 0; e < snapshot->entries.count; e++)
        if (entry_name_matches(pattern, snapshot->entries.items[e].values.name))
            return &snapshot->entries.items[e];
    return NULL;
}

// Adds the row if need be, and lengthens it with zeros.
static Field *row_for(Snapshot *rows, const FormerScalar *member) {
    if (!snapshot_find(rows, member->row))
        snapshot_add(rows, scalar_entry(member->row, ELEMENT_DOUBLE, 0, NULL));
    Field *row = &snapshot_find(rows, member->row)->values;
    if (row->width < row_length_for(member))
        RESIZE(row->doubles, row_length_for(member));
    while (row->width < row_length_for(member))
        row->doubles[row->width++] = 0;
    return row;
}

Snapshot format_1_scalars(const Snapshot *snapshot) {
    Snapshot rows = {0};
    for (const FormerScalar *member = former_scalars; member->name; member++) {
        const Entry *entry = find_by_pattern(snapshot, member->name);
        if (!entry)
            continue;
        Field *row = row_for(&rows, member);
        for (int index = 0; index < member->repeats * member->width && index < entry->values.width; index++)
            row->doubles[place_in_row(member, index)] = number_at(&entry->values, index);
    }
    return rows;
}

void format_1_add_names(Layout *layout, const Snapshot *snapshot) {
    for (const FormerName *field = former_fields; field->name; field++) {
        const Entry *entry = find_by_pattern(snapshot, field->name);
        if (!entry)
            continue;
        Dataset link = layout->datasets.items[entry - snapshot->entries.items];
        link.same_as = link.path;
        char *path = text_format(FORMAT_1_FIELDS "/%s", field->former);
        layout_add(layout, path, link);
        free(path);
    }
    for (const FormerName *text = former_texts; text->name; text++) {
        const Entry *entry = find_by_pattern(snapshot, text->name);
        if (entry && *entry->values.characters)
            layout_set_text(layout, FORMAT_1_TEXTS, text->former, entry->values.characters);
    }
}
