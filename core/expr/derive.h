/* Exact derivatives, as new expressions of the same graph. */
#pragma once

#include "expr/graph.h"

enum { JACOBIAN_MAX_ENTRIES = 20000000 };

typedef struct {
  uint32_t row, column;
  Expr value;
} JacobianEntry;

/* Only the entries that are not identically zero, by row and then by column. */
typedef struct {
  JacobianEntry *entries; /* the caller frees it, after a failure too */
  size_t count;
} SparseJacobian;

/* d outputs[row] / d variables[column], where the variables are distinct. One that is no leaf is
 * taken as independent, except where it first is an output, which defines it. A jump (a comparison,
 * floor, a table's segment) counts as locally constant. */
Status expr_jacobian(Graph *graph, const Expr *outputs, size_t output_count, const Expr *variables,
                     size_t variable_count, SparseJacobian *jacobian);

/* The nodes below `outputs` that depend on many of the variables and have many users, as a total
 * over patches has, operands first and in a malloc'd list; NULL when memory runs out. With them as
 * more variables and more outputs, a Jacobian that would be dense becomes a sparse product. */
Expr *expr_intermediates(Graph *graph, const Expr *outputs, size_t output_count,
                         const Expr *variables, size_t variable_count, size_t *count);
