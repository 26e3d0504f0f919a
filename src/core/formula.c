// A recursive-descent parser, with a function for each rule of the grammar
//
//     sum     = product {("+" | "-") product}
//     product = factor {("*" | "/") factor}
//     factor  = ("+" | "-") factor | operand [("^" | "**") factor]
//     operand = number | name | name "(" sum ["," sum] ")" | "(" sum ")"
//
// A condition has three more rules above those, and brackets within it hold another condition:
//
//     condition   = conjunction {"or" conjunction}
//     conjunction = comparison {"and" comparison}
//     comparison  = {"not"} sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
//
// It writes a program in postfix (reverse Polish) order. Run on a stack of jets, the program gives derivatives
// along with its value: automatic differentiation in forward mode.
#include "core/formula.h"

#include "core/ascii.h"
#include "core/formula_functions.h"
#include "core/limits.h"
#include "core/text.h"

#include <math.h>
#include <string.h>

// Applies a function, or else pushes a variable, or else a number.
typedef struct {
    const Function *function;
    int variable;
    bool compares;
    double number;
} Instruction;

enum { NO_VARIABLE = -1, STACK_DEPTH = 8 * LIMIT_FORMULA_NESTING }; // a level holds at most seven operands

struct Formula {
    LIST(Instruction) program;
};

typedef struct {
    const Value *source;
    const char *next;
    int depth;
    bool is_condition, has_compared;
    const char *const *variables;
    const Constants *constants;
    Formula *formula;
    Error *error;
} Parser;

static Place place_of(const Parser *parser, const char *position) {
    Place place = parser->source->place;
    if (place.column)
        place.column += parser->source->quoted + (position - parser->source->text);
    return place;
}

#define reject(parser, position, ...) fail_at((parser)->error, place_of(parser, position), __VA_ARGS__)

static bool accept(Parser *parser, const char *sign) {
    while (ascii_is_space(*parser->next))
        parser->next++;
    if (strncmp(parser->next, sign, strlen(sign)) != 0)
        return false;
    parser->next += strlen(sign);
    return true;
}

static bool expect(Parser *parser, const char *sign) {
    if (!accept(parser, sign))
        return reject(parser, parser->next, "the formula needs '%s' here", sign);
    return true;
}

static const Function *find_in(const Function *functions, const char *name) {
    for (const Function *function = functions; function->name; function++)
        if (text_equal(function->name, name))
            return function;
    return NULL;
}

static void emit_function(Parser *parser, const Function *function) {
    LIST_PUSH(parser->formula->program, (Instruction){.function = function, .variable = NO_VARIABLE});
}

static void emit_variable(Parser *parser, int variable) {
    LIST_PUSH(parser->formula->program, (Instruction){.variable = variable});
}

static void emit_number(Parser *parser, double number) {
    LIST_PUSH(parser->formula->program, (Instruction){.variable = NO_VARIABLE, .number = number});
}

static bool parse_whole(Parser *parser);
static bool parse_sum(Parser *parser);
static bool parse_factor(Parser *parser);

static bool reject_function(const Parser *parser, const char *name, const char *start) {
    Suggestion suggestion = {.word = name};
    for (const Function *function = formula_functions; function->name; function++)
        if (formula_is_name(function->name))
            suggestion_offer(&suggestion, function->name);
    return reject(parser, start, "unknown function '%.60s'; %s", name, suggestion_advice(&suggestion));
}

static bool parse_call(Parser *parser, const char *name, const char *start) {
    const Function *function = find_in(formula_functions, name);
    if (!function)
        return reject_function(parser, name, start);
    if (!parse_sum(parser))
        return false;
    bool takes_two = function->binary != NULL, has_two = accept(parser, ",");
    if (has_two != takes_two)
        return reject(parser, start, "%s takes %s", name, takes_two ? "two arguments" : "one argument");
    if (takes_two && !parse_sum(parser))
        return false;
    if (!expect(parser, ")"))
        return false;
    emit_function(parser, function);
    return true;
}

static bool reject_symbol(const Parser *parser, const char *name, const char *start) {
    if (find_in(formula_functions, name))
        return reject(parser, start, "%s is a function; write %s(...)", name, name);
    Suggestion suggestion = {.word = name};

    for (int v = 0; parser->variables[v]; v++)
        suggestion_offer(&suggestion, parser->variables[v]);
    for (size_t c = 0; c < parser->constants->count; c++)
        suggestion_offer(&suggestion, parser->constants->items[c].name);
    suggestion_offer(&suggestion, "pi");
    return reject(parser, start, "unknown name '%.60s' in the formula; define it under 'constants', or %s",
                  name, suggestion_advice(&suggestion));
}

static bool parse_symbol(Parser *parser, const char *name, const char *start) {
    for (int v = 0; parser->variables[v]; v++) {
        if (text_equal(parser->variables[v], name)) {
            emit_variable(parser, v);
            return true;
        }
    }
    for (size_t c = 0; c < parser->constants->count; c++) {
        if (text_equal(parser->constants->items[c].name, name)) {
            emit_number(parser, parser->constants->items[c].value);
            return true;
        }
    }
    if (text_equal(name, "pi") || text_equal(name, "e")) {
        emit_number(parser, *name == 'e' ? M_E : M_PI);
        return true;
    }
    return reject_symbol(parser, name, start);
}

static bool starts_name(char c) {
    return ascii_is_letter(c) || c == '_';
}

static size_t name_length(const char *text) {
    if (!starts_name(*text))
        return 0;
    size_t length = 1;
    while (starts_name(text[length]) || ascii_is_digit(text[length]))
        length++;
    return length;
}

bool formula_is_name(const char *text) {
    return *text && !text[name_length(text)];
}

static bool parse_name(Parser *parser) {
    const char *start = parser->next;
    parser->next += name_length(start);
    parser->next += strspn(parser->next, "'");
    char *name = text_format("%.*s", (int)(parser->next - start), start);
    bool ok = accept(parser, "(") ? parse_call(parser, name, start) : parse_symbol(parser, name, start);
    free(name);
    return ok;
}

static bool parse_number(Parser *parser) {
    const char *start = parser->next;
    char *end;
    double number = c_strtod(start, &end);
    bool is_decimal = end > start && (size_t)(end - start) <= strspn(start, "0123456789.eE+-");
    if (!is_decimal || !isfinite(number))
        return reject(parser, start, "this is not a finite decimal number");
    parser->next = end;
    emit_number(parser, number);
    return true;
}

static bool parse_operand(Parser *parser) {
    if (accept(parser, "("))
        return parse_whole(parser) && expect(parser, ")");
    if (ascii_is_digit(*parser->next) || *parser->next == '.')
        return parse_number(parser);
    if (name_length(parser->next))
        return parse_name(parser);
    return reject(parser, parser->next, "the formula %s a number, a name or '('",
                  *parser->next ? "needs here" : "ends where it needs");
}

typedef bool Rule(Parser *parser);

// Parses the operand on the right of an operator, and then applies the operator.
static bool complete_operation(Parser *parser, const char *sign, Rule *parse_right) {
    if (!parse_right(parser))
        return false;
    emit_function(parser, find_in(formula_functions, sign));
    return true;
}

// Powers bind tighter than signs, and to the right: -x^2 is -(x^2), and 2^3^2 is 2^9.
static bool parse_signed_power(Parser *parser) {
    if (accept(parser, "-"))
        return complete_operation(parser, "~", parse_factor);
    if (accept(parser, "+"))
        return parse_factor(parser);
    if (!parse_operand(parser))
        return false;
    if (accept(parser, "^") || accept(parser, "**"))
        return complete_operation(parser, "^", parse_factor);
    return true;
}

// Every recursion passes through here, so this bounds both the parser's stack and the program's.
static bool parse_factor(Parser *parser) {
    parser->depth++;
    if (parser->depth > LIMIT_FORMULA_NESTING)
        return reject(parser, parser->next, "the formula is nested deeper than the limit of %d",
                      LIMIT_FORMULA_NESTING);
    bool ok = parse_signed_power(parser);
    parser->depth--;
    return ok;
}

static bool parse_chain(Parser *parser, Rule *parse_part, const char *sign, const char *other_sign) {
    bool ok = parse_part(parser);
    while (ok) {
        if (accept(parser, sign))
            ok = complete_operation(parser, sign, parse_part);
        else if (accept(parser, other_sign))
            ok = complete_operation(parser, other_sign, parse_part);
        else
            break;
    }
    return ok;
}

static bool parse_product(Parser *parser) {
    return parse_chain(parser, parse_factor, "*", "/");
}

static bool parse_sum(Parser *parser) {
    return parse_chain(parser, parse_product, "+", "-");
}

static bool accept_word(Parser *parser, const char *word) {
    accept(parser, "");
    return name_length(parser->next) == strlen(word) && accept(parser, word);
}

static const Function *accept_comparison(Parser *parser) {
    for (const Function *comparison = formula_comparisons; comparison->name; comparison++)
        if (accept(parser, comparison->name))
            return comparison;
    return NULL;
}

// a < b < c is a < b and b < c, for which the program of b is written twice.
static bool parse_comparisons(Parser *parser) {
    Formula *formula = parser->formula;
    size_t middle = 0, middle_end = 0;
    if (!parse_sum(parser))
        return false;
    for (const Function *comparison; (comparison = accept_comparison(parser));) {
        const bool is_chained = middle_end > 0;
        if (formula->program.count > 4 * (size_t)LIMIT_FORMULA_LENGTH)
            return reject(parser, parser->next, "the condition has too many comparisons within each other");
        for (; middle < middle_end; middle++) {
            const Instruction repeated = formula->program.items[middle];
            LIST_PUSH(formula->program, repeated);
        }
        middle = formula->program.count;
        if (!parse_sum(parser))
            return false;
        middle_end = formula->program.count;
        emit_function(parser, comparison);
        formula->program.items[formula->program.count - 1].compares = true;
        if (is_chained)
            emit_function(parser, &formula_and);
        parser->has_compared = true;
    }
    return true;
}

static bool parse_comparison(Parser *parser) {
    bool is_negated = false;
    while (accept_word(parser, "not"))
        is_negated = !is_negated;
    if (!parse_comparisons(parser))
        return false;
    if (is_negated) {
        emit_number(parser, 0);
        emit_function(parser, find_in(formula_comparisons, "=="));
    }
    return true;
}

static bool parse_joined(Parser *parser, Rule *parse_part, const Function *joint) {
    bool ok = parse_part(parser);
    while (ok && accept_word(parser, joint->name)) {
        ok = parse_part(parser);
        emit_function(parser, joint);
    }
    return ok;
}

static bool parse_conjunction(Parser *parser) {
    return parse_joined(parser, parse_comparison, &formula_and);
}

static bool parse_whole(Parser *parser) {
    return parser->is_condition ? parse_joined(parser, parse_conjunction, &formula_or) : parse_sum(parser);
}

static bool parse_formula(Parser *parser) {
    const Value *source = parser->source;
    if (source->kind != VALUE_SCALAR)
        return fail_at(parser->error, source->place, "expected a formula in quotes, not %s",
                       value_name(source).characters);
    if (strlen(source->text) > LIMIT_FORMULA_LENGTH)
        return fail_at(parser->error, source->place, "the formula is longer than the limit of %d characters",
                       LIMIT_FORMULA_LENGTH);
    if (!parse_whole(parser))
        return false;
    if (*parser->next == ')')
        return reject(parser, parser->next, "this ')' has no '('");
    if (*parser->next)
        return reject(parser, parser->next, "the formula needs an operator here: %s",
                      parser->is_condition ? "+ - * / ^ < <= > >= == != and or" : "+ - * / or ^");
    if (parser->is_condition && !parser->has_compared)
        return reject(parser, source->text, "a condition needs a comparison, as in \"z < 2\"");
    return true;
}

static Formula *compile(const Value *source, bool is_condition, const char *const *variables,
                        const Constants *constants, Error *error) {
    Parser parser = {.source = source,
                     .next = source->text,
                     .is_condition = is_condition,
                     .variables = variables,
                     .constants = constants,
                     .formula = NEW(Formula, 1),
                     .error = error};
    if (parse_formula(&parser))
        return parser.formula;
    formula_destroy(parser.formula);
    return NULL;
}

Formula *formula_compile(const Value *source, const char *const *variables, const Constants *constants,
                         Error *error) {
    return compile(source, false, variables, constants, error);
}

Formula *formula_compile_condition(const Value *source, const char *const *variables,
                                   const Constants *constants, Error *error) {
    return compile(source, true, variables, constants, error);
}

void formula_destroy(Formula *formula) {
    if (formula)
        free(formula->program.items);
    free(formula);
}

bool formula_uses(const Formula *formula, int variable) {
    for (size_t i = 0; i < formula->program.count; i++)
        if (formula->program.items[i].variable == variable)
            return true;
    return false;
}

static bool keeps_polynomial(const Instruction *instruction, bool right_varies) {
    const char *name = instruction->function->name;
    const Instruction *right = instruction - 1;
    if (text_equal(name, "^") || text_equal(name, "pow"))
        return !right->function && right->variable == NO_VARIABLE && right->number >= 0;
    return text_equal(name, "/") ? !right_varies : strchr("~+-*", *name) != NULL;
}

bool formula_is_polynomial(const Formula *formula, int count) {
    bool varies[STACK_DEPTH + 1] = {0};
    int depth = 0;
    for (size_t i = 0; i < formula->program.count; i++) {
        const Instruction *instruction = &formula->program.items[i];
        if (!instruction->function) {
            varies[++depth] = instruction->variable != NO_VARIABLE && instruction->variable < count;
            continue;
        }
        bool right_varies = varies[depth];
        if (instruction->function->binary && depth > 0)
            varies[--depth] |= right_varies;
        if (varies[depth] && !keeps_polynomial(instruction, right_varies))
            return false;
    }
    return true;
}

static bool has_gauge(const Instruction *instruction) {
    return instruction->compares || (instruction->function && instruction->function->shape != GENTLE);
}

int formula_gauge_count(const Formula *formula) {
    int count = 0;
    FOR_EACH_IN_LIST (const Instruction, instruction, formula->program)
        count += has_gauge(instruction);
    return count;
}

// A function of one argument has it on the right.
static void read_gauge(const Instruction *instruction, double left, double right, Gauges *gauges) {
    switch (instruction->function->shape) {
    case STEEP_NEAR_ZERO:
        gauges_add(gauges, GAUGE_STEEPNESS, right);
        break;
    case STEEP_UNLESS_WHOLE_POWER:
        gauges_add(gauges, GAUGE_STEEPNESS, right >= 0 && right == floor(right) ? 1 : left);
        break;
    case STEEP_WHERE_EQUAL:
        gauges_add(gauges, GAUGE_STEEPNESS, left - right);
        break;
    case WAVY:
        gauges_add(gauges, GAUGE_TURNS, right / (2 * M_PI));
        break;
    case BROKEN_AT_RIGHT_ANGLES:
        gauges_add(gauges, GAUGE_BREAKS, right / M_PI + 0.5);
        break;
    case BROKEN_AT_INTEGERS:
        gauges_add(gauges, GAUGE_BREAKS, instruction->function->binary ? left / right : right);
        break;
    case GENTLE:
        gauges_add(gauges, GAUGE_COMPARISON, left - right);
    }
}

// Jets would make the commonest operations several times slower.
static double apply_to_values(const Function *function, double left, double right) {
    if (!function->binary)
        return function->unary(jet_constant(right)).value;
    switch (*function->name) {
    case '+':
        return left + right;
    case '-':
        return left - right;
    case '*':
        return left * right;
    case '/':
        return left / right;
    default:
        return function->binary(jet_constant(left), jet_constant(right)).value;
    }
}

bool formula_test(const Formula *formula, const double *variables, Gauges *gauges) {
    double stack[STACK_DEPTH], top = 0;
    int depth = 0;
    gauges->count = 0;
    FOR_EACH_IN_LIST (const Instruction, instruction, formula->program) {
        if (!instruction->function) {
            stack[depth++] = top;
            top = instruction->variable == NO_VARIABLE ? instruction->number : variables[instruction->variable];
            continue;
        }
        const double left = instruction->function->binary && depth > 0 ? stack[--depth] : 0;
        if (has_gauge(instruction))
            read_gauge(instruction, left, top, gauges);
        top = apply_to_values(instruction->function, left, top);
    }
    return top != 0;
}

Jet formula_evaluate(const Formula *formula, const Jet *variables) {
    Jet stack[STACK_DEPTH], top = {0};
    int depth = 0;
    for (size_t i = 0; i < formula->program.count; i++) {
        const Instruction *instruction = &formula->program.items[i];
        if (!instruction->function) {
            stack[depth++] = top;
            top = instruction->variable == NO_VARIABLE ? (Jet){.value = instruction->number}
                                                       : variables[instruction->variable];
        } else if (instruction->function->unary) {
            top = instruction->function->unary(top);
        } else if (depth > 0) {
            top = instruction->function->binary(stack[--depth], top);
        }
    }
    return top;
}

bool formula_read_number(const Value *source, const Constants *constants, double *number, Error *error) {
    Formula *formula = formula_compile(source, (const char *const[]){NULL}, constants, error);
    if (!formula)
        return false;
    *number = formula_evaluate(formula, &(Jet){0}).value;
    formula_destroy(formula);
    if (!isfinite(*number))
        return fail_at(error, source->place, "%s is not a finite number", value_name(source).characters);
    return true;
}

bool constants_read(const Value *map, Constants *constants, Error *error) {
    if (!map)
        return true;
    if (map->kind != VALUE_MAP)
        return fail_at(error, map->place, "'constants' needs names with values, as in {k: 2.5}");

    for (size_t i = 0; i < map->children.count; i++) {
        const Value *member = map->children.items[i];
        if (!formula_is_name(member->key))
            return fail_at(error, member->key_place,
                           "'%.60s' cannot name a constant; use letters, digits and _", member->key);
        double value;
        if (!formula_read_number(member, constants, &value, error))
            return false;
        LIST_PUSH(*constants, (Constant){.name = member->key, .value = value});
    }
    return true;
}
