// Cubic Hermite tables in r^2 of a pair force's plain law. Intervals are those of the leading bits of r^2, as
// in Wolff and Rudd (1999), so that an index costs one shift. A table answers only where it has been seen to
// meet the tolerance. Pairs anywhere else (near a pole or a kink, or with a force beyond the range of the sums)
// go to the law itself, so that how the table was laid out affects the speed and never the result.
#pragma once

#include "forces/pair/pair_force.h"

// A law that gets a table: that between these types, and any others that share it.
typedef struct {
    int types[2];
    double cutoff;
    // What pair_table_build finds:
    double inner_radius;
    double start; // see PAIR_TABLE_START
} TableLaw;

// The forces that the tables are to hold.
typedef struct {
    double strongest;
    bool drops_tail; // its weakest forces lie below the range
} TableRange;

TableRange pair_table_range(const PairForce *force, PairLaw *law, const TableLaw *laws, size_t count);

// Gives a created force its tables. Forces below `negligible` need only be good to a part of that. Returns the
// largest part of a cutoff's sphere in which pairs go to the law.
double pair_table_build(PairForce *force, TableLaw *laws, size_t count, double negligible);

// Tells the kernel which table a pair of types has.
void pair_table_assign(PairForce *force, int type, int other_type, const TableLaw *law);
