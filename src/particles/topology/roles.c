#include "particles/topology/roles.h"

#include "particles/links.h"

#include <string.h>

static void send_to_leaders(const Particles *particles, TermList *terms) {
    int64_t *leaders = NEW(int64_t, terms->count);
    for (size_t t = 0; t < terms->count; t++)
        leaders[t] = terms->items[t].ids[0];
    int *ranks = links_locate(particles, leaders, terms->count);
    Route route = route_to_ranks(particles->comm, ranks, terms->count);
    Term *arrived = route_deliver(&route, terms->items, sizeof *arrived);
    free(terms->items);
    *terms = (TermList){.items = arrived, .count = route.count_after};
    route_destroy(&route);
    free(ranks);
    free(leaders);
}

static int compare_terms(const void *first, const void *second) {
    const Term *a = *(const Term *const *)first, *b = *(const Term *const *)second;
    if (a->ids[0] != b->ids[0])
        return a->ids[0] < b->ids[0] ? -1 : 1;
    if (a->kind != b->kind)
        return a->kind < b->kind ? -1 : 1;
    for (int n = 1; n < TERM_SHAPES[a->kind].atoms; n++)
        if (a->ids[n] != b->ids[n])
            return a->ids[n] < b->ids[n] ? -1 : 1;
    for (int n = 0; n < TERM_SHAPES[a->kind].parameters; n++)
        if (a->parameters[n] != b->parameters[n])
            return a->parameters[n] < b->parameters[n] ? -1 : 1;
    return 0;
}

static void encode(const Term *term, Numbers *table) {
    LIST_PUSH(*table, term->kind);
    for (int n = 1; n < TERM_SHAPES[term->kind].atoms; n++)
        LIST_PUSH(*table, (double)(term->ids[n] - term->ids[0]));
    for (int n = 0; n < TERM_SHAPES[term->kind].parameters; n++)
        LIST_PUSH(*table, term->parameters[n] + 0.0); // which leaves no negative zero
}

// A role for each leader, repeats and all, after the empty one. Sets where each particle's starts.
static Numbers encode_all(const Particles *particles, const TermList *terms, size_t *starts) {
    const Term **sorted = NEW(const Term *, terms->count);
    for (size_t t = 0; t < terms->count; t++)
        sorted[t] = &terms->items[t];
    qsort(sorted, terms->count, sizeof(const Term *), compare_terms);
    IdMap map = id_map_create(particles->id->int64s, particles->store.count);
    Numbers table = {0};
    for (size_t t = 0; t < terms->count; t++) {
        if (t == 0 || sorted[t]->ids[0] != sorted[t - 1]->ids[0]) {
            LIST_PUSH(table, TERM_END);
            starts[id_map_find(&map, sorted[t]->ids[0])] = table.count;
        }
        encode(sorted[t], &table);
    }
    LIST_PUSH(table, TERM_END);
    id_map_destroy(&map);
    free(sorted);
    return table;
}

// One role, with its TERM_END.
typedef struct {
    const double *first;
    size_t length;
} Span;

typedef LIST(Span) Spans;

static Span span_at(const double *first) {
    RoleTerm term = role_term_at(first);
    while (term.kind != TERM_END)
        term = role_term_after(term);
    return (Span){.first = first, .length = (size_t)(term.parameters - first)};
}

static int compare_spans(const void *first, const void *second) {
    const Span *a = first, *b = second;
    if (a->length != b->length)
        return a->length < b->length ? -1 : 1;
    return memcmp(a->first, b->first, a->length * sizeof(double));
}

static Spans spans_of(Numbers table) {
    Spans spans = {0};
    LIST_RESERVE(spans, 1);
    for (size_t start = 0; start < table.count; start += spans.items[spans.count - 1].length)
        LIST_PUSH(spans, span_at(table.items + start));
    return spans;
}

// In ascending order.
static Numbers distinct_roles(Numbers table) {
    Spans spans = spans_of(table);
    qsort(spans.items, spans.count, sizeof *spans.items, compare_spans);
    Numbers distinct = {0};
    for (size_t s = 0; s < spans.count; s++)
        if (s == 0 || compare_spans(&spans.items[s], &spans.items[s - 1]) != 0)
            for (size_t n = 0; n < spans.items[s].length; n++)
                LIST_PUSH(distinct, spans.items[s].first[n]);
    free(spans.items);
    return distinct;
}

static Numbers roles_of_all_ranks(const Comm *comm, Numbers own) {
    Numbers distinct = distinct_roles(own);
    Numbers all = {0};
    all.items = comm_concatenate(comm, distinct.items, distinct.count, sizeof(double), &all.count);
    free(distinct.items);
    distinct = distinct_roles(all);
    free(all.items);
    return distinct;
}

void roles_install(Roles *roles, const Particles *particles, TermList *terms) {
    FOR_EACH_IN_LIST (Term, term, *terms)
        if (term->kind == TERM_EXCLUSION && term->ids[1] < term->ids[0])
            *term = (Term){.kind = TERM_EXCLUSION, .ids = {term->ids[1], term->ids[0]}};
    if (particles->comm->size > 1)
        send_to_leaders(particles, terms);
    size_t *starts = NEW(size_t, particles->store.count);
    Numbers own = encode_all(particles, terms, starts);
    free(terms->items);
    *terms = (TermList){0};
    free(roles->table.items);
    roles->table = roles_of_all_ranks(particles->comm, own);
    Spans spans = spans_of(roles->table);
    for (size_t i = 0; i < particles->store.count; i++) {
        const Span wanted = span_at(own.items + starts[i]);
        const Span *found = bsearch(&wanted, spans.items, spans.count, sizeof wanted, compare_spans);
        roles->role->int32s[i] = (int32_t)(found->first - roles->table.items);
    }
    free(spans.items);
    free(own.items);
    free(starts);
}

Roles roles_create(Particles *particles, TermList *terms) {
    Roles roles = {.role = store_scratch(&particles->store, ELEMENT_INT32, 1)};
    roles_install(&roles, particles, terms);
    return roles;
}

TermKinds roles_kinds(const Roles *roles) {
    TermKinds kinds = 0;
    for (size_t start = 0; start < roles->table.count;) {
        const RoleTerm term = role_term_at(roles->table.items + start);
        kinds |= KIND(term.kind);
        start += (size_t)(TERM_SHAPES[term.kind].atoms + TERM_SHAPES[term.kind].parameters);
    }
    return kinds & ~KIND(TERM_END);
}

Term role_term_in_full(RoleTerm term, int64_t leader) {
    Term full = {.kind = term.kind};
    for (int n = 0; n < TERM_SHAPES[term.kind].atoms; n++)
        full.ids[n] = role_term_id(term, leader, n);
    memcpy(full.parameters, term.parameters, TERM_SHAPES[term.kind].parameters * sizeof(double));
    return full;
}
