#include "text/yaml.h"

#include "core/formula.h"
#include "core/text.h"

#include <string.h>

enum { MOST_IN_A_LINE = 16 }; // items, so that a long list can still be read
enum { INDENT = 2, DELETE = 0x7f };

// U+0080 to U+009F, in UTF-8.
static bool is_upper_control(const unsigned char *c) {
    return c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0;
}

static void write_quoted(Text *out, const char *text) {
    text_append(out, "\"");
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        if (is_upper_control(c))
            text_append(out, "\\x%02x", *++c);
        else if (*c < ' ' || *c == DELETE)
            text_append(out, "\\x%02x", *c);
        else
            text_append(out, "%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
    }
    text_append(out, "\"");
}

static void write_scalar(Text *out, const char *text, bool quoted) {
    double number;
    if (!quoted && text_to_real(text, &number))
        text_append(out, "%s", strpbrk(text, "eE") ? text_from_real(number).characters : text);
    else if (!quoted && formula_is_name(text) && !text_equal(text, "null"))
        text_append(out, "%s", text);
    else
        write_quoted(out, text);
}

static void write_flow(Text *out, const Value *value) {
    if (value->kind == VALUE_SCALAR) {
        write_scalar(out, value->text, value->quoted);
        return;
    }
    if (value->kind == VALUE_EMPTY) {
        text_append(out, "null");
        return;
    }
    text_append(out, value->kind == VALUE_MAP ? "{" : "[");
    for (size_t i = 0; i < value->children.count; i++) {
        const Value *child = value->children.items[i];
        if (i > 0)
            text_append(out, "%s", i % MOST_IN_A_LINE ? ", " : ",\n        ");
        if (value->kind == VALUE_MAP) {
            write_scalar(out, child->key, false);
            text_append(out, ": ");
        }
        write_flow(out, child);
    }
    text_append(out, value->kind == VALUE_MAP ? "}" : "]");
}

static bool is_list_of_maps(const Value *value) {
    return value->kind == VALUE_LIST && value->children.count && value->children.items[0]->kind == VALUE_MAP;
}

// The sections and their keys get a line each, as does each row of a list of maps.
static void write_block(Text *out, const Value *map, int depth) {
    for (size_t i = 0; i < map->children.count; i++) {
        const Value *member = map->children.items[i];
        text_append(out, "%*s", INDENT * depth, "");
        write_scalar(out, member->key, false);
        if (depth == 0 && member->kind == VALUE_MAP && member->children.count) {
            text_append(out, ":\n");
            write_block(out, member, depth + 1);
            continue;
        }
        if (is_list_of_maps(member)) {
            text_append(out, ":");
            for (size_t row = 0; row < member->children.count; row++) {
                text_append(out, "\n%*s- ", INDENT * (depth + 1), "");
                write_flow(out, member->children.items[row]);
            }
        } else {
            text_append(out, ": ");
            write_flow(out, member);
        }
        text_append(out, "\n");
    }
}

char *yaml_from_value(const Value *map) {
    Text out = {0};
    text_append(&out, "%s", "");
    write_block(&out, map, 0);
    return out.characters;
}
