// An embedded-atom potential as cubic pieces, made from funcfl, setfl or Finnis-Sinclair files.
//
// The files fix only the knots. The pieces between them are LAMMPS's (Hermite cubics with five-point slopes),
// as the potentials' published properties are: a natural spline would differ by 4e-5 in force.
#pragma once

#include "forces/many_body/many_body.h"

// In the part of its interval that has been passed.
typedef struct {
    double at[4];
} Piece;

// One cache line, for an atom of one element that has a neighbour of another.
typedef struct {
    Piece density; // that the neighbour gives the atom
    Piece r_phi;   // the distance times the pair's energy
} PairPieces;

typedef struct {
    int element_count;
    size_t pieces_in_r, pieces_in_density;
    double per_length, per_density; // pieces
    double most_density;            // beyond which the embedding energy goes on as a straight line
    double densest_neighbour;
    PairPieces *pairs; // by atom's element, neighbour's element and piece
    Piece *embedding;  // by element and piece
} EamTables;

// Also sets what ManyBodyLaw.load must.
bool eam_tables_load(EamTables *tables, ManyBody *many, const ForceContext *context, Error *error);
void eam_tables_destroy(EamTables *tables);

typedef struct {
    double value, slope; // the second for each piece
} OnPiece;

// Finds the piece of `count` that holds x, in pieces, and the part of it that is passed. Past the last, the
// value and slope are those of its end.
static inline size_t piece_at(double x, size_t count, double *part) {
    const size_t piece = (size_t)(int64_t)lesser(greater(x, 0), (double)(int64_t)count - 1);
    *part = lesser(x - (double)(int64_t)piece, 1);
    return piece;
}

static inline OnPiece piece_evaluate(const Piece *piece, double part) {
    const double *c = piece->at;
    return (OnPiece){.value = ((c[3] * part + c[2]) * part + c[1]) * part + c[0],
                     .slope = (3 * c[3] * part + 2 * c[2]) * part + c[1]};
}

// The energy, and its slope in the density.
static inline OnPiece eam_embed(const EamTables *tables, int element, double density) {
    double part;
    const size_t piece = piece_at(density * tables->per_density, tables->pieces_in_density, &part);
    OnPiece energy =
        piece_evaluate(&tables->embedding[(size_t)element * tables->pieces_in_density + piece], part);
    energy.slope *= tables->per_density;
    energy.value += energy.slope * greater(density - tables->most_density, 0);
    return energy;
}
