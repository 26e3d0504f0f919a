// A square net, numbered along x first, with a bond to each nearest neighbour.
#include "core/formula.h"
#include "sources/cells.h"
#include "sources/source.h"

enum { BYTES_OF_BONDS = 300 }; // for each particle, with the lists that install them

typedef struct {
    Value *cells, *pin;
    double spacing, mass;

    Cells block;
    int64_t pinned_edge; // ids up to this are pinned
    LIST(int64_t) pins;  // and these
} Sheet;

static const Option options[] = {
    OPTION(Sheet, cells, REQUIRED, "particles along x and y; one number makes a chain"),
    OPTION(Sheet, spacing, "1", "between neighbours", POSITIVE),
    OPTION(Sheet, mass, "1", "of each particle", POSITIVE),
    OPTION(Sheet, pin, "none", "a list of ids, or none, first, ends, corners (two) or edge"),
    {0},
};

static bool read_pinned_ids(Sheet *sheet, Error *error) {
    const Range ids = {.least = 1, .most = (double)cells_count(&sheet->block)};
    for (size_t i = 0; i < value_item_count(sheet->pin); i++) {
        int64_t id;
        if (!read_integer(value_item(sheet->pin, i), "pin", ids, &id, error))
            return false;
        LIST_PUSH(sheet->pins, id);
    }
    return true;
}

// The edge and the corners are those of the first row.
static bool read_pins(Sheet *sheet, Error *error) {
    const char *word = sheet->pin->text;
    const int64_t count = cells_count(&sheet->block), first_row = sheet->block.along[0];
    if (sheet->pin->kind != VALUE_SCALAR || !formula_is_name(word))
        return read_pinned_ids(sheet, error);
    if (text_equal(word, "none"))
        return true;
    sheet->pinned_edge = 1;
    if (text_equal(word, "ends"))
        LIST_PUSH(sheet->pins, count);
    else if (text_equal(word, "corners"))
        LIST_PUSH(sheet->pins, first_row > 1 ? first_row : count);
    else if (text_equal(word, "edge"))
        sheet->pinned_edge = first_row;
    else if (!text_equal(word, "first"))
        return fail_at(error, sheet->pin->place,
                       "'pin' is a list of ids, or one of none, first, ends, corners and edge");
    return true;
}

static bool read_options(void *self, Value *given, const SourceSettings *settings, SourceTraits *traits,
                         Error *error) {
    Sheet *sheet = self;
    if (!source_read_options(options, given, sheet, "sheet", settings, error))
        return false;
    if (!cells_read(&sheet->block, sheet->cells, 1, 1, error))
        return false;
    traits->count = (double)cells_count(&sheet->block);
    traits->bytes_per_particle = BYTES_OF_BONDS;
    return read_pins(sheet, error);
}

// This rank's ids are consecutive.
static void pin(const Sheet *sheet, Particles *particles) {
    particles_allow_pins(particles);
    if (!particles->store.count)
        return;
    for (size_t i = 0; i < particles->store.count; i++)
        particles->pinned->int32s[i] = particles->id->int64s[i] <= sheet->pinned_edge;
    for (size_t p = 0; p < sheet->pins.count; p++) {
        size_t i = (size_t)(sheet->pins.items[p] - particles->id->int64s[0]);
        if (i < particles->store.count)
            particles->pinned->int32s[i] = 1;
    }
}

static bool add(const void *self, const SourceContext *context, Extras *extras, Error *error) {
    const Sheet *sheet = self;
    const int64_t *cells = sheet->block.along, strides[3] = {1, cells[0], cells[0] * cells[1]};
    FOR_EACH_OWN_INDEX (index, context->particles->comm, cells_count(&sheet->block)) {
        Vec3 point = cells_corner(&sheet->block, index);
        particles_add(context->particles, (Particle){.id = index + 1,
                                                     .type = 1,
                                                     .mass = sheet->mass,
                                                     .position = vec3_scale(sheet->spacing, point)});
        for (int k = 0; k < 3; k++)
            if (point.at[k] + 1 < (double)cells[k])
                LIST_PUSH(extras->bonds, (Bond){.a = index + 1, .b = index + 1 + strides[k]});
    }
    if (sheet->pinned_edge || sheet->pins.count)
        pin(sheet, context->particles);
    return true;
}

static void destroy(void *self) {
    free(((Sheet *)self)->pins.items);
}

const SourceType sheet_source = {
    .name = "sheet",
    .help = "a bonded grid in the xy plane",
    .options = options,
    .size = sizeof(Sheet),
    .read = read_options,
    .add = add,
    .destroy = destroy,
};
