// The tree of the fast multipole method. A cell is halved across the longest side of its bodies' bounding box
// until it is a leaf, and a leaf's bodies are in order of id. So the tree, its moments and its interactions
// depend on the positions alone, and not on who holds what.
//
// Teams of ranks build the top of the tree, down to branches that each have one owner. A rank builds its own
// branches, and fetches the cells of others as far as it needs them.
#pragma once

#include "forces/gravity/fmm/expansion.h"
#include "forces/gravity/solver.h"
#include "parallel/teams.h"

#define NOT_FETCHED UINT32_MAX
#define SHARED_HOME 0x80000000U
enum { LEAF = 0, SEVERAL_OWNERS = -1 };
enum {
    CELLS_PER_FULL_LEAF = 4, // as leaves are about half full, and have as many cells above them
    TASK_BODIES = 2048,      // in the smallest OpenMP task; from 256 to 16384 is within 2%
};

typedef struct {
    Vec3 centre; // of mass
    double radius;
    int32_t log_gm;     // see rough_log
    int32_t log_budget; // of the error in acceleration that one interaction may give any of its bodies
    uint32_t child;     // the first of two; LEAF; or NOT_FETCHED
    uint32_t first;     // body; NOT_FETCHED in a remote leaf
    uint32_t targets;   // bodies on this rank
    uint32_t sources;   // bodies with mass, on all ranks, up to 2^32 - 1; they come first in a leaf
    int32_t owner;      // or, for a cell that other ranks share, the one of them to ask
    uint32_t home;      // its index on its owner; or SHARED_HOME plus its level
} Cell;

// A cell that this rank shares with others.
typedef struct {
    uint32_t cell;
    int level;
    Team team, child_teams[2];
} SharedCell;

typedef struct {
    const GravitySettings *settings;
    const Expansion *expansion;
    size_t leaf_size;
    LIST(Cell) cells;
    size_t top_count;        // cells down to the branches
    LIST(SharedCell) shared; // level by level
    LIST(double) moments;
    LIST(Body) bodies; // this rank's in tree order, then fetched ones
    uint32_t *indices; // of the particles that are this rank's bodies
} Tree;

// log2 in fixed point with 20 fractional bits, up to 0.09 too low: just the leading bits of the double.
static inline int32_t rough_log(double number) {
    int64_t bits;
    __builtin_memcpy(&bits, &number, sizeof bits);
    return (int32_t)(bits >> 32) - (1023 << 20);
}

// Its inverse, to 20 bits.
static inline double rough_power(int32_t log) {
    const int64_t bits = ((int64_t)log + (1023 << 20)) << 32;
    double number;
    __builtin_memcpy(&number, &bits, sizeof number);
    return number;
}

static inline double *tree_moments(const Tree *tree, size_t cell) {
    return tree->moments.items + cell * tree->expansion->moment_count;
}

static inline Bodies tree_sources(const Tree *tree, const Cell *leaf) {
    return (Bodies){tree->bodies.items + leaf->first, leaf->sources};
}

// A cell as other ranks first see it.
static inline Cell cell_for_export(Cell cell) {
    cell.child = cell.child == LEAF ? LEAF : NOT_FETCHED;
    cell.first = NOT_FETCHED;
    cell.targets = 0;
    return cell;
}

// Tells a rank that is not in the team of one child of a shared cell whom to ask about that child.
static inline void refer_to_contact(Cell *child, const SharedCell *parent, int side, int outsider) {
    Team team = parent->child_teams[side];
    if (team.first < team.last) {
        child->owner = team_contact(team, outsider);
        child->home = SHARED_HOME + (uint32_t)parent->level + 1;
    }
}

void tree_destroy(Tree *tree);
