// Which forces, and which of their terms, act only at the outer step of a method with two.
#include "forces/force_set.h"

#define MESH_NAME "mesh"

// Coulomb's term has the mesh as a part.
static TermBits terms_called(const ForceSet *set, const Force *force, const char *name,
                             Suggestion *suggestion) {
    const TermBits mesh = force_all_terms(force) & MESH_PART;
    TermBits terms = text_equal(name, MESH_NAME) ? mesh : 0;
    if (mesh)
        suggestion_offer(suggestion, MESH_NAME);
    for (size_t t = 0; t < force->term_count; t++) {
        const char *term = set->terms.items[force->first_term + t].characters;
        suggestion_offer(suggestion, term);
        if (text_equal(name, term))
            terms |= (TermBits)1 << t | (force->traits.capabilities.joined_terms >> t & 1 ? mesh : 0);
    }
    return text_equal(name, force->name) ? force_all_terms(force) : terms;
}

static bool check_joined(const ForceSet *set, const Force *force, Place place, Error *error) {
    const TermBits joined = force->traits.capabilities.joined_terms, slow = force->slow_terms & joined;
    if (slow == 0 || slow == joined)
        return true;
    const TermName *names = set->terms.items + force->first_term;
    return fail_at(error, place, "%s and %s are computed together; make both slow, or neither",
                   names[__builtin_ctz(slow)].characters, names[__builtin_ctz(joined ^ slow)].characters);
}

bool force_set_choose_slow(ForceSet *set, Value *names, Error *error) {
    for (size_t n = 0; n < value_item_count(names); n++) {
        const Value *name = value_item(names, n);
        if (name->kind != VALUE_SCALAR)
            return fail_at(error, name->place, "'slow' needs the names of terms, such as [mesh]");
        Suggestion suggestion = {.word = name->text};
        TermBits found = 0;
        FOR_EACH_FORCE (force, set) {
            const TermBits terms = terms_called(set, force, name->text, &suggestion);
            force->slow_terms |= terms;
            found |= terms;
        }
        if (!found)
            return fail_at(error, name->place,
                           "respa's 'slow' has '%.60s', which is no term of these forces; %s", name->text,
                           suggestion_advice(&suggestion));
    }
    FOR_EACH_FORCE (force, set)
        if (!check_joined(set, force, names->place, error))
            return false;
    return true;
}
