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

void molecules_make_whole(Particles *particles) {
    const Periods periods = periods_shortest(&particles->box);
    Meeting meeting = molecules_meet(particles);
    Vec3 *whole = NEW(Vec3, meeting.members.count), *returned = NEW(Vec3, meeting.route.count_before);
    FOR_EACH_IN_LIST (Member, member, meeting.members) {
        if (member > meeting.members.items && member->molecule == member[-1].molecule) {
            const Vec3 counts =
                periods_count_to_nearest(&periods, vec3_subtract(member->position, member[-1].position));
            member->position = vec3_subtract(member->position, matrix_apply(counts, &periods.edges));
        }
        whole[member->arrival] = member->position;
    }
    route_backward(&meeting.route, whole, returned, sizeof(Vec3));
    for (size_t i = 0, n = 0; i < particles->store.count; i++)
        if (particles->molecule->int64s[i] != 0)
            particles->position->vectors[i] = returned[n++];
    meeting_destroy(&meeting);
    free(whole);
    free(returned);
}
