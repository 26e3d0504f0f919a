// From terms to roles (tables.h), and back.
#pragma once

#include "particles/particles.h"
#include "particles/topology/terms.h"

// Collective. Each term is in the list of any one rank, and all its atoms must exist. Fills the table and the
// field, in a way that depends on the terms alone, and frees the list.
void roles_install(Roles *roles, const Particles *particles, TermList *terms);

// The same for roles that are not saved, and that get a field of scratch. They end with free(table.items).
Roles roles_create(Particles *particles, TermList *terms);

// Those that any particle has.
TermKinds roles_kinds(const Roles *roles);

// A term, as it stands in a table.
typedef struct {
    TermKind kind;
    const double *differences, *parameters;
} RoleTerm;

static inline RoleTerm role_term_at(const double *at) {
    const TermKind kind = (TermKind)*at;
    return (RoleTerm){.kind = kind, .differences = at + 1, .parameters = at + TERM_SHAPES[kind].atoms};
}

static inline RoleTerm role_term_after(RoleTerm term) {
    return role_term_at(term.parameters + TERM_SHAPES[term.kind].parameters);
}

static inline int64_t role_term_id(RoleTerm term, int64_t leader, int atom) {
    return atom == 0 ? leader : leader + (int64_t)term.differences[atom - 1];
}

#define FOR_EACH_TERM_OF_ROLE(term, roles, start)                                                              \
    for (RoleTerm term = role_term_at((roles)->table.items + (start)); (term).kind != TERM_END;                \
         (term) = role_term_after(term))
#define FOR_EACH_TERM(term, roles, particle)                                                                   \
    FOR_EACH_TERM_OF_ROLE (term, roles, (roles)->role->int32s[particle])

Term role_term_in_full(RoleTerm term, int64_t leader);
