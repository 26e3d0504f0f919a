#include "particles/molecules.h"

#include "particles/links.h"

static int compare_members(const void *first, const void *second) {
    const Member *a = first, *b = second;
    if (a->molecule != b->molecule)
        return a->molecule < b->molecule ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

Meeting molecules_meet(const Particles *particles) {
    LIST(Member) own = {0};
    LIST(int64_t) molecules = {0};
    for (size_t i = 0; i < particles->store.count; i++) {
        const int64_t molecule = particles->molecule->int64s[i];
        if (molecule == 0)
            continue;
        LIST_PUSH(molecules, molecule);
        LIST_PUSH(own, (Member){.molecule = molecule,
                                .id = particles->id->int64s[i],
                                .charge = particles->charge->doubles[i],
                                .position = particles->position->vectors[i]});
    }
    Meeting meeting = {.route = route_to_registrars(particles->comm, molecules.items, molecules.count)};
    meeting.members.items = route_deliver(&meeting.route, own.items, sizeof(Member));
    meeting.members.count = meeting.route.count_after;
    for (size_t n = 0; n < meeting.members.count; n++)
        meeting.members.items[n].arrival = n;
    qsort(meeting.members.items, meeting.members.count, sizeof(Member), compare_members);
    free(own.items);
    free(molecules.items);
    return meeting;
}

void meeting_destroy(Meeting *meeting) {
    route_destroy(&meeting->route);
    free(meeting->members.items);
}

typedef struct {
    Meeting meeting;
    Periods periods;
    int64_t *partners; // `width` for each arrival
    size_t width;
    bool *is_placed;
    LIST(Member *) waiting; // placed, but their partners may not be
} Joining;

static void place_beside(Joining *joining, Member *member, const Member *other) {
    const Vec3 counts =
        periods_count_to_nearest(&joining->periods, vec3_subtract(member->position, other->position));
    member->position = vec3_subtract(member->position, matrix_apply(counts, &joining->periods.edges));
    joining->is_placed[member->arrival] = true;
    LIST_PUSH(joining->waiting, member);
}

static void follow_bonds(Joining *joining) {
    while (joining->waiting.count) {
        const Member *member = joining->waiting.items[--joining->waiting.count];
        for (size_t slot = 0; slot < joining->width; slot++) {
            const Member key = {.molecule = member->molecule,
                                .id = joining->partners[member->arrival * joining->width + slot]};
            Member *partner = bsearch(&key, joining->meeting.members.items, joining->meeting.members.count,
                                      sizeof key, compare_members);
            if (partner && !joining->is_placed[partner->arrival])
                place_beside(joining, partner, member);
        }
    }
}

static int64_t *deliver_partners(const Particles *particles, Route *route, size_t width) {
    int64_t *own = NEW(int64_t, route->count_before * width);
    for (size_t i = 0, n = 0; i < particles->store.count; i++)
        for (size_t slot = 0; particles->molecule->int64s[i] != 0 && slot < width; slot++)
            own[n++] = particles->bond_partners->int64s[i * width + slot];
    int64_t *delivered = NEW(int64_t, route->count_after * width);
    if (width)
        route_forward(route, own, delivered, width * sizeof *own);
    free(own);
    return delivered;
}

void molecules_make_whole(Particles *particles) {
    Joining joining = {.meeting = molecules_meet(particles),
                       .periods = periods_shortest(&particles->box),
                       .width = particles->bond_partners ? (size_t)particles->bond_partners->width : 0};
    Meeting *meeting = &joining.meeting;
    joining.partners = deliver_partners(particles, &meeting->route, joining.width);
    joining.is_placed = NEW(bool, meeting->members.count);
    Vec3 *whole = NEW(Vec3, meeting->members.count), *returned = NEW(Vec3, meeting->route.count_before);
    FOR_EACH_IN_LIST (Member, member, meeting->members) {
        const bool is_first = member == meeting->members.items || member->molecule != member[-1].molecule;
        if (!joining.is_placed[member->arrival])
            place_beside(&joining, member, is_first ? member : member - 1);
        follow_bonds(&joining);
        whole[member->arrival] = member->position;
    }
    route_backward(&meeting->route, whole, returned, sizeof(Vec3));
    for (size_t i = 0, n = 0; i < particles->store.count; i++)
        if (particles->molecule->int64s[i] != 0)
            particles->position->vectors[i] = returned[n++];
    meeting_destroy(meeting);
    free(joining.partners);
    free(joining.is_placed);
    free(joining.waiting.items);
    free(whole);
    free(returned);
}
