#include "text/yaml.h"

#include "core/limits.h"
#include "core/text.h"

#include <string.h>
#include <yaml.h>

// Of a tree, with its aliases expanded.
typedef struct {
    size_t values, characters;
} Size;

typedef struct {
    char *name;
    Value *value;
    Size size;
    int height;
} Anchor;

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event;
    const char *name, *text;
    LIST(Anchor) anchors;
    Size size;
    int deepest;
    Error *error;
} Reader;

static Place place_at(const Reader *reader, yaml_mark_t mark) {
    return (Place){.file = reader->name, .line = (long)mark.line + 1, .column = (long)mark.column + 1};
}

// The column of a tab among the indentation and dashes that begin a line, or 0.
static long column_of_tab(const char *text, size_t line) {
    for (; line && *text; text++)
        line -= *text == '\n';
    size_t indentation = strspn(text, " -");
    return text[indentation] == '\t' ? (long)indentation + 1 : 0;
}

static bool advance(Reader *reader) {
    yaml_event_delete(&reader->event);
    const yaml_parser_t *parser = &reader->parser;
    if (yaml_parser_parse(&reader->parser, &reader->event))
        return true;
    if (parser->error == YAML_READER_ERROR)
        return fail_at(reader->error, (Place){.file = reader->name}, "this is not a YAML text file: %s",
                       parser->problem);
    Place tab = place_at(reader, parser->problem_mark);
    tab.column = column_of_tab(reader->text, parser->problem_mark.line);
    if (tab.column && parser->error == YAML_SCANNER_ERROR)
        return fail_at(reader->error, tab,
                       "this line is indented with a tab, which YAML does not allow; use spaces");
    if (!parser->context)
        return fail_at(reader->error, place_at(reader, parser->problem_mark),
                       "%s; check the indentation, and quote text that holds ': '", parser->problem);
    return fail_at(reader->error, place_at(reader, parser->problem_mark),
                   "%s %s that starts on line %zu; check the brackets, quotes and indentation", parser->problem,
                   parser->context, parser->context_mark.line + 1);
}

static bool grow(Reader *reader, Size size, int depth, Place place) {
    reader->size.values += size.values;
    reader->size.characters += size.characters;
    reader->deepest = depth > reader->deepest ? depth : reader->deepest;
    if (depth > LIMIT_INPUT_NESTING)
        return fail_at(reader->error, place, "the input is nested deeper than the limit of %d",
                       LIMIT_INPUT_NESTING);
    if (reader->size.characters > LIMIT_INPUT_BYTES)
        return fail_at(reader->error, place, "the input expands past the limit of %d MB",
                       LIMIT_INPUT_BYTES >> 20);
    if (reader->size.values > LIMIT_INPUT_VALUES)
        return fail_at(reader->error, place,
                       "the input has more than the limit of %d values; put particles in a file",
                       LIMIT_INPUT_VALUES);
    return true;
}

static bool read_value(Reader *reader, int depth, Value *value);

static bool read_member(Reader *reader, int depth, Value *map) {
    Place place = place_at(reader, reader->event.start_mark);
    if (reader->event.type != YAML_SCALAR_EVENT)
        return fail_at(reader->error, place, "a key must be a plain name");
    const char *key = (const char *)reader->event.data.scalar.value;
    if (map->children.count >= LIMIT_KEYS_IN_A_MAP)
        return fail_at(reader->error, place, "this map has more keys than the limit of %d",
                       LIMIT_KEYS_IN_A_MAP);
    Value *member = value_append(map, value_create(VALUE_EMPTY, place));
    member->key = text_copy(key);
    member->key_place = place;
    if (!grow(reader, (Size){.characters = strlen(key)}, depth, place))
        return false;
    return advance(reader) && read_value(reader, depth + 1, member);
}

static bool read_item(Reader *reader, int depth, Value *list) {
    Value *item = value_append(list, value_create(VALUE_EMPTY, place_at(reader, reader->event.start_mark)));
    return read_value(reader, depth + 1, item);
}

static int compare_members(const void *a, const void *b) {
    const Value *first = *(Value *const *)a, *second = *(Value *const *)b;
    int by_key = strcmp(first->key, second->key);
    if (by_key)
        return by_key;
    Place here = first->key_place, there = second->key_place;
    return (int)(here.line != there.line ? here.line - there.line : here.column - there.column);
}

// By sorting, as a search for each key would take seconds on an input of large maps.
static bool check_keys_differ(const Value *map, Error *error) {
    Value **sorted = memory_copy(map->children.items, map->children.count, sizeof *sorted);
    qsort(sorted, map->children.count, sizeof *sorted, compare_members);
    bool ok = true;
    for (size_t i = 1; ok && i < map->children.count; i++)
        if (text_equal(sorted[i - 1]->key, sorted[i]->key))
            ok = fail_at(error, sorted[i]->key_place,
                         "the key '%.60s' is repeated; it is first given on line %ld", sorted[i]->key,
                         sorted[i - 1]->key_place.line);
    free(sorted);
    return ok;
}

static bool read_children(Reader *reader, int depth, Value *value) {
    bool is_map = value->kind == VALUE_MAP;
    while (advance(reader)) {
        if (reader->event.type == YAML_SEQUENCE_END_EVENT || reader->event.type == YAML_MAPPING_END_EVENT)
            return is_map ? check_keys_differ(value, reader->error) : true;
        bool ok = is_map ? read_member(reader, depth, value) : read_item(reader, depth, value);
        if (!ok)
            return false;
    }
    return false;
}

// NULL if there is none of this name.
static const Anchor *latest_anchor(const Reader *reader, const char *name) {
    for (size_t a = reader->anchors.count; a > 0; a--)
        if (text_equal(reader->anchors.items[a - 1].name, name))
            return &reader->anchors.items[a - 1];
    return NULL;
}

static bool read_alias(Reader *reader, int depth, Value *value) {
    const char *name = (const char *)reader->event.data.alias.anchor;
    const Anchor *anchor = latest_anchor(reader, name);
    if (!anchor)
        return fail_at(reader->error, value->place,
                       "no anchor &%.60s comes before this; quote text that starts with *", name);
    if (!grow(reader, anchor->size, depth + anchor->height, value->place))
        return false;
    Value *copy = value_copy(anchor->value);
    free(copy->key);
    copy->key = value->key;
    copy->key_place = value->key_place;
    *value = *copy;
    free(copy);
    return true;
}

static bool spells_null(const char *text) {
    return !*text || text_equal(text, "~") || text_equal(text, "null");
}

static bool read_scalar(Reader *reader, int depth, Value *value) {
    const char *text = (const char *)reader->event.data.scalar.value;
    value->quoted = reader->event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE;
    if (!value->quoted && spells_null(text)) {
        value->place = value->key_place;
        return true;
    }
    value->kind = VALUE_SCALAR;
    value->text = text_copy(text);
    return grow(reader, (Size){.characters = strlen(text)}, depth, value->place);
}

// Fills in an empty value from the present event on.
static bool read_value(Reader *reader, int depth, Value *value) {
    const yaml_event_t *event = &reader->event;
    Size before = reader->size;
    value->place = place_at(reader, event->start_mark);
    if (!grow(reader, (Size){.values = 1}, depth, value->place))
        return false;
    if (event->type == YAML_ALIAS_EVENT)
        return read_alias(reader, depth, value);

    // All three kinds of event keep their anchor in the same place.
    char *anchor = event->data.scalar.anchor ? text_copy((const char *)event->data.scalar.anchor) : NULL;
    if (event->type != YAML_SCALAR_EVENT)
        value->kind = event->type == YAML_MAPPING_START_EVENT ? VALUE_MAP : VALUE_LIST;
    bool ok = event->type == YAML_SCALAR_EVENT ? read_scalar(reader, depth, value)
                                               : read_children(reader, depth, value);
    Size size = {.values = reader->size.values - before.values,
                 .characters = reader->size.characters - before.characters};
    if (anchor)
        LIST_PUSH(reader->anchors,
                  (Anchor){.name = anchor, .value = value, .size = size, .height = reader->deepest - depth});
    if (reader->anchors.count > LIMIT_INPUT_ANCHORS)
        return fail_at(reader->error, value->place, "the input has more anchors than the limit of %d",
                       LIMIT_INPUT_ANCHORS);
    return ok;
}

static bool advance_twice(Reader *reader) {
    if (!advance(reader))
        return false;
    return advance(reader);
}

static bool read_stream(Reader *reader, Value *root) {
    if (!advance_twice(reader)) // over the start of the stream
        return false;
    if (reader->event.type == YAML_STREAM_END_EVENT)
        return true;
    if (!advance(reader) || !read_value(reader, 0, root))
        return false;
    if (!advance_twice(reader)) // over the end of the document
        return false;
    if (reader->event.type != YAML_STREAM_END_EVENT)
        return fail_at(reader->error, place_at(reader, reader->event.start_mark),
                       "a second document starts here; an input has only one");
    return true;
}

Value *yaml_to_value(const char *text, const char *name, Error *error) {
    Reader reader = {.name = name, .text = text, .error = error};
    yaml_parser_initialize(&reader.parser);
    yaml_parser_set_input_string(&reader.parser, (const unsigned char *)text, strlen(text));
    Value *root = value_create(VALUE_EMPTY, (Place){.file = name, .line = 1, .column = 1});
    bool ok = read_stream(&reader, root);
    yaml_event_delete(&reader.event);
    yaml_parser_delete(&reader.parser);
    for (size_t a = 0; a < reader.anchors.count; a++)
        free(reader.anchors.items[a].name);
    free(reader.anchors.items);
    if (ok)
        return root;
    value_destroy(root);
    return NULL;
}
