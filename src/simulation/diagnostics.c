#include "simulation/diagnostics.h"

#include "io/output/directory.h"

#include <string.h>

static void add(Diagnostics *diagnostics, const char *name, Dataset dataset, const void *address) {
    dataset.particle_axis = WHOLE;
    layout_add(&diagnostics->series.layout, name, dataset);
    LIST_PUSH(diagnostics->addresses, address);
}

#define ADD_TOTAL(member, kind, axes)                                                                          \
    add(diagnostics, #member, (Dataset){.element = (kind), .dimensions = (axes), .shape = {0, 3, 3}},          \
        &diagnostics->totals.member)
#define ADD_NUMBER(member) ADD_TOTAL(member, ELEMENT_DOUBLE, 1)

static void add_variables(Diagnostics *diagnostics) {
    const Equations *equations = &diagnostics->simulation->equations;
    diagnostics->extras = NEW(double, equations->initial.count);
    FOR_EACH_VARIABLE (variable, equations) {
        char *name = text_format("state/%s", variable->name);
        add(diagnostics, name,
            (Dataset){.element = ELEMENT_DOUBLE,
                      .dimensions = variable->order > 1 ? 2 : 1,
                      .shape = {0, variable->order}},
            diagnostics->extras + variable->first);
        free(name);
    }
}

static void add_elements(Diagnostics *diagnostics) {
    const Orbits *orbits = &diagnostics->orbits;
    const int64_t count = (int64_t)orbits->bodies.count;
    for (int n = 0; n < ELEMENT_COUNT; n++) {
        char *name = text_format("elements/%s", orbital_element_names[n]);
        add(diagnostics, name, (Dataset){.element = ELEMENT_DOUBLE, .dimensions = 2, .shape = {0, count}},
            orbits->elements[n]);
        free(name);
    }
    Dataset ids = {.element = ELEMENT_INT64,
                   .dimensions = 1,
                   .shape = {count},
                   .is_constant = true,
                   .held = orbits->bodies.items};
    add(diagnostics, "elements/body", ids, NULL);
    ids.held = orbits->centres.items;
    add(diagnostics, "elements/about", ids, NULL);
}

static void add_orbits(Diagnostics *diagnostics) {
    const Orbits *orbits = &diagnostics->orbits;
    Layout *layout = &diagnostics->series.layout;
    size_t count = orbits->bodies.count;
    if (count && orbits->elements[0])
        add_elements(diagnostics);
    if (!count || !orbits->has_runge_lenz)
        return;
    add(diagnostics, "runge_lenz",
        (Dataset){.element = ELEMENT_DOUBLE, .dimensions = 3, .shape = {0, (int64_t)count, 3}},
        orbits->runge_lenz);
    layout_set_numbers(layout, "runge_lenz", "body", ELEMENT_INT64, orbits->bodies.items, count);
    layout_set_numbers(layout, "runge_lenz", "about", ELEMENT_INT64, orbits->centres.items, count);
    layout_set_numbers(layout, "runge_lenz", "mu", ELEMENT_DOUBLE, orbits->mus.items, count);
}

// The last datasets, as they have no addresses.
static void add_events(Diagnostics *diagnostics) {
    const Booked *booked = &diagnostics->totals.booked;
    const Dataset number = {.element = ELEMENT_DOUBLE, .dimensions = 1},
                  vector = {.element = ELEMENT_DOUBLE, .dimensions = 2, .shape = {0, 3}};
    add(diagnostics, "booked/energy", number, &booked->energy);
    add(diagnostics, "booked/mass", number, &booked->mass);
    add(diagnostics, "booked/momentum", vector, &booked->momentum);
    add(diagnostics, "booked/angular_momentum", vector, &booked->angular_momentum);
    event_columns_add(&diagnostics->events, &diagnostics->series.layout);
}

static void update_events(Diagnostics *diagnostics) {
    const Simulation *simulation = diagnostics->simulation;
    diagnostics->has_new_events |= event_columns_update(&diagnostics->events, &diagnostics->series.layout,
                                                        &simulation->event_log, &simulation->input->event_list);
}

static size_t find_term(const Diagnostics *diagnostics, const char *name) {
    size_t term = 0;
    while (term < diagnostics->term_names.count && !text_equal(diagnostics->term_names.items[term], name))
        term++;
    return term;
}

// A stage that is appended may bring a new force.
static void add_terms(Diagnostics *diagnostics) {
    const Simulation *simulation = diagnostics->simulation;
    FOR_EACH_IN_LIST (Stage, stage, simulation->input->stage_list) {
        ForceSet forces = {0};
        force_set_read(&forces, stage->forces, simulation->units, simulation->system.error);
        FOR_EACH_IN_LIST (TermName, term, forces.terms)
            if (find_term(diagnostics, term->characters) == diagnostics->term_names.count)
                LIST_PUSH(diagnostics->term_names, text_copy(term->characters));
        force_set_destroy(&forces);
    }
    diagnostics->terms = NEW(double, diagnostics->term_names.count);
    diagnostics->tally.by_term = NEW(ExactSum, diagnostics->term_names.count);
    for (size_t term = 0; term < diagnostics->term_names.count; term++) {
        char *name = text_format("energy/%s", diagnostics->term_names.items[term]);
        add(diagnostics, name,
            (Dataset){.element = ELEMENT_DOUBLE, .dimensions = 1, .may_begin_late = simulation->input->stages},
            &diagnostics->terms[term]);
        free(name);
    }
}

static void add_items(Diagnostics *diagnostics) {
    add_terms(diagnostics);
    if (!box_any_periodic(&diagnostics->simulation->particles.box))
        return;
    ADD_NUMBER(volume);
    ADD_NUMBER(density);
    ADD_TOTAL(box, ELEMENT_DOUBLE, 3);
    ADD_TOTAL(pressure_tensor, ELEMENT_DOUBLE, 3);
}

static void add_stages(Diagnostics *diagnostics) {
    static const Saved saved[] = {SAVED(Diagnostics, energy_offset), {0}};
    const Input *input = diagnostics->simulation->input;
    const char **names = NEW(const char *, input->stage_list.count);
    for (size_t n = 0; n < input->stage_list.count; n++)
        names[n] = input->stage_list.items[n].name;
    ADD_TOTAL(stage, ELEMENT_INT64, 1);
    layout_set_texts(&diagnostics->series.layout, "stage", "names", names, input->stage_list.count);
    free(names);
    store_declare_record(diagnostics->simulation->system.store, "diagnostics", saved, diagnostics);
}

bool diagnostics_have_sequence(const Input *input) {
    return input->stages || input->top.output.times;
}

static void add_totals(Diagnostics *diagnostics) {
    const Simulation *simulation = diagnostics->simulation;
    ADD_NUMBER(kinetic_energy);
    ADD_NUMBER(potential_energy);
    ADD_NUMBER(total_energy);
    ADD_TOTAL(momentum, ELEMENT_DOUBLE, 2);
    ADD_TOTAL(angular_momentum, ELEMENT_DOUBLE, 2);
    if (simulation_has_temperature(simulation))
        ADD_NUMBER(temperature);
    if (box_any_periodic(&simulation->particles.box)) {
        ADD_NUMBER(pressure);
        ADD_NUMBER(virial);
    }
    if (simulation->couplings.traits.has_ledger || simulation->input->stages ||
        simulation->input->event_list.count)
        ADD_NUMBER(conserved_energy);
    if (simulation->stage->output.shadow_energy)
        ADD_NUMBER(shadow_energy);
    if (simulation->stage->output.megno) {
        ADD_NUMBER(megno);
        ADD_NUMBER(lyapunov);
    }
    add_orbits(diagnostics);
    if (diagnostics->is_itemised)
        add_items(diagnostics);
    if (simulation->input->stages)
        add_stages(diagnostics);
    if (simulation->input->event_list.count)
        add_events(diagnostics);
    layout_set_number(&diagnostics->series.layout, "/", "dimensions", ELEMENT_INT64,
                      &(int64_t){box_dimensions(&simulation->particles.box)});
    layout_set_number(&diagnostics->series.layout, "/", "particles", ELEMENT_INT64,
                      &(int64_t){simulation->particles.total + simulation->particles.departed_total});
}

bool diagnostics_open(Diagnostics *diagnostics, Simulation *simulation, const char *directory,
                      Provenance provenance) {
    System *system = &simulation->system;
    static const Saved saved[] = {SAVED(Diagnostics, is_itemised), {0}};
    const bool has_sequence = diagnostics_have_sequence(simulation->input);
    diagnostics->simulation = simulation;
    diagnostics->is_itemised = true;
    store_declare_record(system->store, "diagnostics", saved, diagnostics);
    if (system->particles && !orbits_choose(&diagnostics->orbits, simulation, system->error))
        return false;
    layout_stamp(&diagnostics->series.layout, "diagnostics", provenance);
    ADD_TOTAL(step, ELEMENT_INT64, 1);
    if (has_sequence)
        ADD_TOTAL(sequence, ELEMENT_INT64, 1);
    ADD_NUMBER(time);
    ADD_NUMBER(dt);
    ADD_TOTAL(force_evaluations, ELEMENT_INT64, 1);
    if (system->particles)
        add_totals(diagnostics);
    else
        add_variables(diagnostics);
    conservation_declare(&diagnostics->conservation, system->store);
    series_open(&diagnostics->series, system->comm, system->store,
                (SeriesNames){.directory = directory,
                              .file = DIAGNOSTICS_FILE,
                              .step_dataset = has_sequence ? SEQUENCE_DATASET : "step",
                              .owner = "diagnostics"});
    return true;
}

void diagnostics_destroy(Diagnostics *diagnostics) {
    series_destroy(&diagnostics->series);
    orbits_destroy(&diagnostics->orbits);
    event_columns_destroy(&diagnostics->events);
    free(diagnostics->extras);
    FOR_EACH_IN_LIST (char *, name, diagnostics->term_names)
        free(*name);
    free(diagnostics->term_names.items);
    free(diagnostics->terms);
    free(diagnostics->tally.by_term);
    free(diagnostics->addresses.items);
}

static void copy_variables(Diagnostics *diagnostics, State now) {
    const System *system = &diagnostics->simulation->system;
    const Equations *equations = &diagnostics->simulation->equations;
    if (!system->store->count)
        return;
    FOR_EACH_VARIABLE (variable, equations)
        for (int d = 0; d < variable->order; d++)
            diagnostics->extras[variable->first + d] = *equations_entry(system, now, variable, d);
}

static void fill(void *context, size_t index, void *out) {
    const Diagnostics *diagnostics = context;
    const Dataset *dataset = &diagnostics->series.layout.datasets.items[index];
    memcpy(out, diagnostics->addresses.items[index], dataset_row_bytes(dataset));
}

Tally *diagnostics_tally(Diagnostics *diagnostics) {
    const Simulation *simulation = diagnostics->simulation;
    Tally *tally = &diagnostics->tally;
    *tally = (Tally){.by_term = tally->by_term};
    if (box_any_periodic(&simulation->particles.box))
        *(tally->tensor = &diagnostics->tensor) = (VirialTensor){0};
    for (size_t f = 0; tally->by_term && f < simulation->forces.terms.count; f++)
        tally->by_term[f] = (ExactSum){0};
    return tally;
}

static void measure_terms(Diagnostics *diagnostics) {
    const Simulation *simulation = diagnostics->simulation;
    const ForceSet *forces = &simulation->forces;
    double *energies = NEW(double, forces->terms.count);
    comm_sum_exactly(simulation->system.comm, diagnostics->tally.by_term, energies, forces->terms.count);
    FOR_EACH_FORCE (force, forces)
        energies[force->first_term] += force_set_tail(forces, &force->traits).energy;
    memset(diagnostics->terms, 0, diagnostics->term_names.count * sizeof(double));
    for (size_t t = 0; t < forces->terms.count; t++) {
        const size_t term =
            simulation->input->stages ? find_term(diagnostics, forces->terms.items[t].characters) : t;
        diagnostics->terms[term] = energies[t] / simulation->units->energy;
    }
    free(energies);
}

// One that is shortened to land on a time does not define what the others conserve.
static double usual_step(const Schedule *schedule, double last) {
    return schedule->kind == CONTROL_FIXED && schedule->cycle.count == 1 ? schedule->cycle.items[0] : last;
}

void diagnostics_measure(Diagnostics *diagnostics, Totals stamp, State now, const Field *acceleration) {
    Simulation *simulation = diagnostics->simulation;
    Schedule *schedule = &simulation->schedule;
    Totals *totals = &diagnostics->totals;
    *totals = stamp;
    totals->stage = schedule->start.index;
    totals->force_evaluations = simulation->force_evaluations;
    const bool has_stepped = schedule_steps_taken(schedule) > 0 || stamp.time != schedule->start.time;
    totals->dt = has_stepped ? schedule->clock.last_step
                             : schedule_next_step(schedule, &simulation->integrator, &simulation->system);
    if (!simulation->system.particles) {
        copy_variables(diagnostics, now);
        return;
    }
    totals_measure(totals, simulation, now, &diagnostics->tally);
    totals->conserved_energy += diagnostics->energy_offset;
    if (diagnostics->is_itemised)
        measure_terms(diagnostics);
    if (simulation->stage->output.shadow_energy)
        totals->shadow_energy =
            totals->total_energy +
            totals_shadow_correction(simulation, now, acceleration, usual_step(schedule, totals->dt)) /
                simulation->units->energy;
    orbits_measure(&diagnostics->orbits, simulation, now);
}

void diagnostics_begin_stage(Diagnostics *diagnostics, State now) {
    Totals *totals = &diagnostics->totals;
    if (totals->stage > 0) {
        const double at_last_end = diagnostics->energy_offset;
        diagnostics->energy_offset -= totals->conserved_energy - at_last_end;
        totals->conserved_energy = at_last_end;
    }
    if (diagnostics->simulation->system.particles)
        conservation_begin(&diagnostics->conservation, &diagnostics->simulation->particles, totals, now);
}

void diagnostics_end_stage(Diagnostics *diagnostics) {
    diagnostics->energy_offset = diagnostics->totals.conserved_energy;
}

bool diagnostics_append(Diagnostics *diagnostics, bool regular) {
    update_events(diagnostics);
    return series_append(&diagnostics->series, diagnostics->totals.sequence, regular, fill, diagnostics,
                         diagnostics->simulation->system.error);
}

void diagnostics_set_attributes(Diagnostics *diagnostics, double loop_seconds, bool finished) {
    Layout *layout = &diagnostics->series.layout;
    const Conservation *kept = &diagnostics->conservation;
    update_events(diagnostics);
    if (diagnostics->simulation->schedule.has_stopped)
        layout_set_live_text(layout, "ending", simulation_ending(diagnostics->simulation));
    layout_set_number(layout, "/", "loop_seconds", ELEMENT_DOUBLE, &loop_seconds);
    if (diagnostics->simulation->warnings.length)
        layout_set_live_text(layout, "warnings", text_view(&diagnostics->simulation->warnings));
    if (diagnostics_have_sequence(diagnostics->simulation->input))
        layout_set_live_text(layout, "progress", finished ? "finished" : "unfinished");
    if (!isnan(kept->first_force_error))
        layout_set_number(layout, "/", "force_error_start", ELEMENT_DOUBLE, &kept->first_force_error);
    if (finished && !isnan(kept->last_force_error))
        layout_set_number(layout, "/", "force_error_end", ELEMENT_DOUBLE, &kept->last_force_error);
}
