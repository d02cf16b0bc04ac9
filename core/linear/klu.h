/* Sparse LU factors by KLU, for lu.c. */
#pragma once

#include "linear/sparse.h"

typedef struct KluFactors KluFactors;

/* Loads the library at the first call, from any thread. */
bool klu_is_available(void);
/* Orders a matrix of `size` rows that has the pattern's entries and a diagonal. */
Status klu_factors_new(Arena *arena, Pattern pattern, size_t size, KluFactors **factors);
/* The estimated numbers in the factors, and operations to find them. */
LuCost klu_factors_cost(const KluFactors *factors);
/* The matrix as a list of `count` values. Entry k of the pattern belongs at places[k], and item i
 * of the diagonal at places[pattern.count + i]. */
double *klu_factors_values(KluFactors *factors, size_t *count, const uint32_t **places);
Status klu_factors_compute(KluFactors *factors, bool keeps_diagonal);
void klu_factors_solve(KluFactors *factors, double *x);
