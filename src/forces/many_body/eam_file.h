// The three layouts of an embedded-atom file, which its contents tell apart.
//
//     funcfl           1 line of comment; an element; the sizes; F, Z and rho
//     setfl            3 lines of comment; the elements' names; the sizes; for each element its line, F and
//     rho;
//                      and r phi for each pair
//     Finnis-Sinclair  as setfl, with a rho for each element that it is given to
#pragma once

#include "forces/many_body/element_map.h"
#include "forces/potential_file.h"

typedef enum { EAM_FUNCFL, EAM_SETFL, EAM_FINNIS_SINCLAIR } EamLayout;

// Starts zeroed.
typedef struct {
    PotentialFile text;
    EamLayout layout;
    Offers offers;
    size_t knots_in_density, knots_in_r;
    double density_step, r_step, cutoff;
    LIST(size_t) starts; // the first token of each table, in the file's order
} EamFile;

bool eam_file_read(EamFile *file, const Value *path, Error *error);
void eam_file_destroy(EamFile *file);

// The first knot of each table. Elements are numbered as the file has them.
const Token *eam_file_embedding(const EamFile *file, int element);
const Token *eam_file_density(const EamFile *file, int from, int to);
const Token *eam_file_r_phi(const EamFile *file, int element, int other); // of a funcfl file: Z
