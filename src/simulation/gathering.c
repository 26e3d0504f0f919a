#include "simulation/gathering.h"

#include "core/limits.h"
#include "core/random.h"
#include "input/particles_input.h"
#include "particles/molecules.h"
#include "particles/plane.h"
#include "particles/topology/roles.h"
#include "simulation/memory_estimate.h"
#include "simulation/molecular_start.h"

#include <inttypes.h>

// A source of fewer particles for each rank is made whole on every rank, so that all can share in its copies.
enum { FEW_FOR_A_RANK = 64 };

// Particles on their way to being complete.
typedef struct {
    Particles *particles;
    const Input *input;
    Extras extras;
    Error *error;
} Gathering;

// Lays the input's `box` over that of the source.
static bool set_box(Box *box, const Input *input, Error *error) {
    const BoxInput *given = &input->box;
    if (!given->is_shaped)
        return true;
    if (value_find(given->given, "size"))
        box_set_edges(box, matrix_diagonal(given->size));
    if (given->vectors)
        box_set_edges(box, given->edges);
    if (value_find(given->given, "origin"))
        box->origin = given->origin;
    const bool names_each_axis = value_item_count(given->periodic) > 1;
    for (int k = 0; k < input->dimensions; k++) {
        bool lacks_size = given->is_periodic[k] && box->size.at[k] == 0;
        if (lacks_size && (names_each_axis || k == 0)) // otherwise a size of two numbers is a plane
            return fail_at(error, given->given->place,
                           "the box is periodic along %c, and so needs a 'size' there", "xyz"[k]);
        box->periodic[k] = given->is_periodic[k] && box->size.at[k] > 0;
    }
    const char *fault = box_take_edges(box, box_edges(box));
    if (fault)
        return fail_at(error, value_place_of(given->given, "vectors"), "the edges of the box %s", fault);
    return true;
}

static Attraction first_gravity(const Input *input) {
    return input->stage_list.items->force_traits.physics.gravity;
}

// Where neither the input nor the source says whether it is periodic.
static bool gravity_opens_box(const Input *input) {
    return !input->box.is_shaped && first_gravity(input).constant > 0;
}

static void find_open_axes(const Input *input, bool open_axes[3]) {
    for (int k = 0; k < 3; k++) {
        const bool is_flat = value_find(input->box.given, "size") && input->box.size.at[k] == 0;
        open_axes[k] =
            k >= input->dimensions || !input->box.is_periodic[k] || is_flat || gravity_opens_box(input);
    }
}

// Each later source has random numbers of its own, or two alike would be the same particles.
static bool add_from_source(Gathering *gathering, const ParticlesInput *part) {
    const Input *input = gathering->input;
    const uint64_t index = (uint64_t)(part - input->parts.items);
    SourceContext context = {
        .particles = gathering->particles,
        .units = units_of(input->units),
        .seed = (int64_t)((uint64_t)input->seed + mix_bits(index)),
        .dimensions = (int)input->dimensions,
        .gravity = first_gravity(input),
        .has_topology = part->topology.given != NULL,
        .conventions = input->conventions.given && !part->topology.given ? &input->conventions : NULL};
    if (input_needs_charges(input))
        particles_allow_charges(gathering->particles);
    if (events_input_of_kind(&input->event_list, EVENT_COLLISION))
        particles_add_attribute(gathering->particles, ATTRIBUTE_RADIUS, 1);
    if (context.gravity.constant == 0)
        context.gravity.constant = context.units->gravity;
    find_open_axes(input, context.open_axes);
    part->source.type->add(part->source.self, &context, &gathering->extras, gathering->error);
    return comm_agree(gathering->particles->comm, gathering->error);
}

static bool add_listed_bonds(Gathering *gathering, const ParticlesInput *part) {
    const Source *source = part->source.type ? &part->source : NULL;
    for (size_t b = 0; b < value_item_count(part->bonds); b++) {
        int64_t ids[2];
        for (size_t end = 0; end < 2; end++) {
            const Value *word = value_item(value_item(part->bonds, b), end);
            if (!source_find_particle(source, gathering->particles, word->text, word->place, &ids[end],
                                      gathering->error))
                return false;
        }
        if (gathering->particles->comm->rank == 0)
            LIST_PUSH(gathering->extras.bonds, (Bond){.a = ids[0], .b = ids[1]});
    }
    return true;
}

static void install_names(Gathering *gathering) {
    names_install(gathering->particles, &gathering->extras.names);
    if (comm_total(gathering->particles->comm, gathering->extras.names.any_cut))
        text_append(&gathering->extras.notes, "names are cut to %d bytes\n", LONGEST_NAME);
}

static void install_terms(Gathering *gathering) {
    if (particles_have_topology(gathering->particles))
        roles_install(&gathering->particles->topology.roles, gathering->particles, &gathering->extras.terms);
}

static bool check_ids(Particles *particles, Place place, Error *error) {
    particles_sort_by_id(particles);
    const int64_t *ids = particles->id->int64s;
    for (size_t i = 1; i < particles->store.count; i++)
        if (ids[i] == ids[i - 1])
            error_set_at(error, place, "two particles have the id %" PRId64, ids[i]);
    if (!comm_total(particles->comm, (int64_t)particles->store.count))
        error_set_at(error, place, "there are no particles");
    return comm_agree(particles->comm, error);
}

static Place place_of_bonds(const ParticlesInput *part) {
    if (part->bonds)
        return part->bonds->place;
    return part->source.traits.path ? (Place){.file = part->source.traits.path} : part->given->place;
}

static bool settle_box(Gathering *gathering) {
    Box *box = &gathering->particles->box;
    const Box stated = *box;
    if (!set_box(box, gathering->input, gathering->error))
        return false;
    for (int k = 0; k < 3 && gathering->extras.periodicity_stated && !gathering->input->box.periodic; k++)
        if (box->periodic[k] && !stated.periodic[k])
            text_append(&gathering->extras.notes,
                        "the file is open along %c, but the input's box makes it periodic; to keep it open, "
                        "set box.periodic\n",
                        "xyz"[k]);
    if (gravity_opens_box(gathering->input) && !gathering->extras.periodicity_stated && box_any_periodic(box)) {
        box->periodic[0] = box->periodic[1] = box->periodic[2] = false;
        text_append(&gathering->extras.notes, "the file's box is taken as open, since gravity is on\n");
    }
    return true;
}

static bool confine(const Gathering *gathering) {
    const Input *input = gathering->input;
    return input->dimensions != 2 ||
           plane_confine(gathering->particles, value_place_of(input->root, "dimensions"), gathering->error);
}

static bool has_one_source(const Input *input) {
    size_t sources = 0;
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts)
        sources += part->source.type != NULL;
    return sources == 1;
}

// The only source of an input takes the input's box, before it is replicated.
static bool make_source(Gathering *gathering, const ParticlesInput *part) {
    const bool is_only = has_one_source(gathering->input);
    const char *path = part->source.traits.path;
    if (!add_from_source(gathering, part))
        return false;
    if (part->topology.given &&
        !molecular_start_dress(gathering->particles, &part->topology, units_of(gathering->input->units),
                               &gathering->extras, gathering->error))
        return false;
    if (part->topology.given && !gathering->input->conventions.given)
        text_add_line_once(
            &gathering->extras.notes,
            "the topology's bonded terms and wells are left unused, as the forces have no force_field");
    if (particles_have_topology(gathering->particles) && !is_only)
        return fail_at(gathering->error, part->given->place,
                       "a source with a topology must be the only one; join the systems in its files");
    install_names(gathering);
    if ((is_only && !settle_box(gathering)) || !add_listed_bonds(gathering, part))
        return false;
    if (path && !check_ids(gathering->particles, (Place){.file = path}, gathering->error))
        return false;
    if (is_only && !confine(gathering))
        return false;
    if (!bonds_install(gathering->particles, &gathering->extras.bonds, place_of_bonds(part), gathering->error))
        return false;
    install_terms(gathering);
    particles_survey(gathering->particles);
    Particles *particles = gathering->particles;
    if (particles->molecule && (part->replicate || particles_have_topology(particles)))
        molecules_make_whole(particles);
    // The soft bonds of a LAMMPS model may truly be long, but not for want of a box.
    if (part->topology.given)
        return molecular_start_check_bonds(particles, value_place_of(part->topology.given, "path"),
                                           gathering->error);
    return !particles_have_topology(particles) || box_any_periodic(&particles->box) ||
           molecular_start_check_bonds(particles, part->given->place, gathering->error);
}

// A named type joins the earlier one of that name, or else follows all so far. Others keep their numbers.
static bool map_types(Gathering *all, const Particles *source, Place place, int types[LIMIT_TYPES + 1]) {
    Particles *particles = all->particles;
    TypeNames known = names_of_types(particles), own = names_of_types(source);
    const char *names[LIMIT_TYPES] = {0};
    const bool is_first = particles->total == 0;
    int count = is_first ? 0 : particles->type_count;
    for (size_t t = 1; t < known.list.count; t++)
        names[t - 1] = known.list.items[t];
    for (int type = 1; type <= source->type_count && count <= LIMIT_TYPES; type++) {
        const char *name = own.list.count ? own.list.items[type] : "";
        types[type] = type;
        if (*name && !is_first)
            for (types[type] = 1; types[type] <= count &&
                                  !text_equal(names[types[type] - 1] ? names[types[type] - 1] : "", name);)
                types[type]++;
        count = types[type] > count ? types[type] : count;
        if (*name && count <= LIMIT_TYPES)
            names[types[type] - 1] = name;
        if (types[type] != type)
            text_append(&all->extras.notes, "%.60s, which is type %d in its source, is type %d in the run\n",
                        name, type, types[type]);
    }
    if (count <= LIMIT_TYPES)
        names_set_types(particles, (char *const *)names, (size_t)count);
    type_names_destroy(&known);
    type_names_destroy(&own);
    if (count > LIMIT_TYPES)
        return fail_at(all->error, place, "there are more types than the limit of %d", LIMIT_TYPES);
    return true;
}

static bool take_box(Gathering *all, const Gathering *source, const ParticlesInput *part) {
    Box box = source->particles->box, *whole = &all->particles->box;
    Matrix edges = box_edges(&box);
    for (int k = 0; k < 3; k++) {
        if (part->copies.along[k] > 1 && box.size.at[k] == 0)
            return fail_at(all->error, part->replicate->place,
                           "'replicate' needs a box to copy, and this source's has no edge along %c", "xyz"[k]);
        edges.rows[k] = vec3_scale((double)part->copies.along[k], edges.rows[k]);
    }
    box_set_edges(&box, edges);
    const bool is_overruled = all->input->box.vectors || value_find(all->input->box.given, "size");
    if (vec3_norm(whole->size) == 0) {
        *whole = box;
        all->extras.periodicity_stated = source->extras.periodicity_stated;
    } else if (vec3_norm(box.size) > 0 && !is_overruled && !matrix_equal(edges, box_edges(whole))) {
        return fail_at(all->error, part->given->place,
                       "this source has another box than one before it; say which the run has, with box.size "
                       "or box.vectors");
    }
    return true;
}

static bool add_copies(Gathering *all, const Gathering *source, const ParticlesInput *part, IdRange *range) {
    const Input *input = all->input;
    Particles *particles = all->particles;
    const IdRange own = id_range_of(source->particles);
    const double copies = (double)cells_count(&part->copies),
                 count = (double)particles->total + copies * (double)source->particles->total;
    range->first = particles->total ? id_range_of(particles).last + 1 : own.first;
    if ((double)range->first + copies * ((double)(own.last - own.first) + 1) > 0x1p62)
        return fail_at(all->error, part->given->place,
                       "the ids of these particles are too large to follow on from each other");
    if (!memory_check(input, particles->comm, count, memory_least(input, particles->comm, count), all->error))
        return false;
    int types[LIMIT_TYPES + 1];
    if (!map_types(all, source->particles, part->given->place, types) || !take_box(all, source, part))
        return false;
    copies_add(source->particles,
               (Copies){.cells = part->copies,
                        .offset = part->offset,
                        .id_shift = range->first - own.first,
                        .types = types},
               particles, &all->extras);
    particles_survey(particles);
    range->last = id_range_of(particles).last;
    text_append(&all->extras.notes, "%s", text_view(&source->extras.notes));
    return true;
}

// Sets `is_few`, and adds nothing, if the source had better be made on each rank alone.
static bool add_part_on(const Comm *comm, Gathering *all, const ParticlesInput *part, IdRange *range,
                        bool *is_few) {
    Particles particles;
    particles_create(&particles, comm, all->error);
    Gathering source = {.particles = &particles, .input = all->input, .error = all->error};
    make_source(&source, part);
    bool ok = comm_agree(all->particles->comm, all->error);
    *is_few = ok && comm->size > 1 && part->replicate && particles.total / comm->size < FEW_FOR_A_RANK;
    ok = ok && (*is_few || add_copies(all, &source, part, range));
    extras_destroy(&source.extras);
    particles_destroy(&particles);
    return ok;
}

static bool add_part(Gathering *all, const ParticlesInput *part, IdRange *range) {
    bool is_few;
    if (!part->source.type) {
        *range = id_range_of(all->particles);
        return true;
    }
    if (!add_part_on(all->particles->comm, all, part, range, &is_few))
        return false;
    return !is_few || add_part_on(&COMM_SERIAL, all, part, range, &is_few);
}

static bool join_parts(Gathering *all, IdRange *ranges) {
    const Input *input = all->input;
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts)
        if (!add_part(all, part, ranges++))
            return false;
    install_names(all);
    if (!has_one_source(input) && !settle_box(all))
        return false;
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts)
        if (!part->source.type && !add_listed_bonds(all, part))
            return false;
    particles_sort_by_id(all->particles);
    install_terms(all);
    return confine(all) &&
           bonds_install(all->particles, &all->extras.bonds, input->particles->place, all->error);
}

bool gather_particles(Particles *particles, const Input *input, IdRange *ranges, Text *notes, Error *error) {
    Gathering all = {.particles = particles, .input = input, .error = error};
    const ParticlesInput *first = input->parts.items;
    const bool needs_no_copy =
        input->parts.count == 1 && !first->replicate && !value_find(first->given, "offset");
    *ranges = (IdRange){.first = 0, .last = INT64_MAX};
    bool ok = needs_no_copy ? make_source(&all, first) : join_parts(&all, ranges);
    if (ok)
        plane_settle_missing_edges(particles, input->box.is_shaped, &all.extras.notes);
    text_append(notes, "%s", text_view(&all.extras.notes));
    extras_destroy(&all.extras);
    return ok;
}
