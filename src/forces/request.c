#include "forces/request.h"

void tensor_add_central(VirialTensor *tensor, double f_over_r, Vec3 separation) {
    for (int c = 0; c < (tensor->skips_shear ? XY : TENSOR_COMPONENTS); c++) {
        double product = separation.at[TENSOR_AXES[c][0]] * separation.at[TENSOR_AXES[c][1]];
        if (product != 0) // f_over_r need not be finite at no distance
            exact_sum_add(&tensor->at[c], f_over_r * product);
    }
}

void tensor_merge(VirialTensor *tensor, const VirialTensor *other) {
    for (int c = 0; c < TENSOR_COMPONENTS; c++)
        exact_sum_merge(&tensor->at[c], &other->at[c]);
}

Matrix tensor_total(const Comm *comm, VirialTensor *tensor) {
    double values[TENSOR_COMPONENTS] = {0};
    comm_sum_exactly(comm, tensor->at, values, tensor->skips_shear ? XY : TENSOR_COMPONENTS);
    Matrix total;
    for (int c = 0; c < TENSOR_COMPONENTS; c++) {
        const int *axes = TENSOR_AXES[c];
        total.at[axes[0]][axes[1]] = total.at[axes[1]][axes[0]] = values[c];
    }
    return total;
}

void tally_merge(Tally *tally, const Tally *other) {
    exact_sum_merge(&tally->potential, &other->potential);
    exact_sum_merge(&tally->virial, &other->virial);
}

void tally_add_term(Tally *tally, int term, const ExactSum *energy) {
    exact_sum_merge(&tally->potential, energy);
    if (tally->by_term)
        exact_sum_merge(&tally->by_term[term], energy);
}

void request_add_virial(const Request *request, const ExactSum components[TENSOR_COMPONENTS]) {
    for (int c = 0; c < TENSOR_COMPONENTS; c++) {
        if (request->tensor)
            exact_sum_merge(&request->tensor->at[c], &components[c]);
        if (request->tally && c < XY)
            exact_sum_merge(&request->tally->virial, &components[c]);
    }
}
