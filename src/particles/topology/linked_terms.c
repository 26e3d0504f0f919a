#include "particles/topology/linked_terms.h"

// Returns the number of terms.
static size_t lay_out(LinkedTerms *terms, const Particles *particles) {
    size_t counts[TERM_KINDS] = {0}, total = 0;
    for (size_t i = 0; i < particles->store.count; i++)
        FOR_EACH_TERM (term, terms->roles, i)
            counts[term.kind] += terms->kinds >> term.kind & 1;
    terms->slot_count = 0;
    for (TermKind kind = 0; kind < TERM_KINDS; kind++) {
        terms->of[kind] = (TermRange){.first = total, .first_slot = terms->slot_count};
        total += counts[kind];
        terms->slot_count += counts[kind] * (size_t)TERM_SHAPES[kind].atoms;
    }
    return total;
}

bool linked_terms_refresh(LinkedTerms *terms, const Particles *particles) {
    if (links_are_current(&terms->links, particles))
        return false;
    RENEW(terms->parameters, lay_out(terms, particles));
    int64_t *ids = NEW_ALIGNED(int64_t, terms->slot_count);
    for (size_t i = 0; i < particles->store.count; i++) {
        FOR_EACH_TERM (term, terms->roles, i) {
            if (!(terms->kinds & KIND(term.kind)))
                continue;
            TermRange *range = &terms->of[term.kind];
            const size_t slot = linked_term_slot(terms, term.kind, range->count);
            for (int n = 0; n < TERM_SHAPES[term.kind].atoms; n++)
                ids[slot + n] = role_term_id(term, particles->id->int64s[i], n);
            terms->parameters[range->first + range->count++] = term.parameters;
        }
    }
    links_find(&terms->links, particles, ids, terms->slot_count);
    free(ids);
    return true;
}

void linked_terms_destroy(LinkedTerms *terms) {
    links_destroy(&terms->links);
    free(terms->parameters);
}
