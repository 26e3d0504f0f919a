#include "io/readers/weighing.h"

#include "core/elements.h"

#define HOW_TO_GIVE_MASSES "add a column and list it in Properties as masses:R:1"

static bool fail_doubtful(Error *error, Place place, const char *label) {
    const ChemicalElement *element = element_labelled(label), *other = element_also_labelled(label);
    return fail_at(error, place,
                   "'%.60s' may be %s (mass %g), or the PDB's name for an atom of %s (mass %g); write the "
                   "element as %s or %s, or " HOW_TO_GIVE_MASSES,
                   label, element_name_if_in_proteins(element), element->daltons, other->symbol, other->daltons,
                   element->symbol, other->symbol);
}

bool weighing_mass(Weighing *weighing, Word label, double *mass, Intake *intake, Error *error) {
    const ChemicalElement *element = label.text ? element_labelled(label.text) : NULL;
    if (!element)
        return fail_at(
            error, label.place,
            "the mass is unknown, as '%.60s' is not a chemical symbol; use symbols, or " HOW_TO_GIVE_MASSES,
            label.text ? label.text : "");
    *mass = element->daltons;
    weighing->has_carbon |= text_equal(element->symbol, "C");
    weighing->has_nitrogen |= text_equal(element->symbol, "N");
    const ChemicalElement *other = element_also_labelled(label.text);
    if (!other)
        return true;
    const char *name = element_name_if_in_proteins(element);
    // Only single atoms have ever been made of the elements beyond fermium.
    if (name && element->daltons > element_labelled("Fm")->daltons)
        return fail_doubtful(error, label.place, label.text);
    if (name && !*weighing->doubtful) {
        c_snprintf(weighing->doubtful, sizeof weighing->doubtful, "%s", label.text);
        weighing->doubtful_place = label.place;
    }
    intake_note(intake, "'%.2s' is taken as the element %s, of mass %g, and not as the name of an atom of %s",
                label.text, name ? name : element->symbol, element->daltons, other->symbol);
    return true;
}

bool weighing_check(const Weighing *weighing, Error *error) {
    if (*weighing->doubtful && weighing->has_carbon && weighing->has_nitrogen)
        return fail_doubtful(error, weighing->doubtful_place, weighing->doubtful);
    return true;
}
