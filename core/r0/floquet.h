/* The growth of a few cases in a periodic environment. */
#pragma once

#include "r0/shooting.h"

/* x' = (F(t) / r - V(t)) x. So that nothing overflows, the map's system has the disease-free
 * states, then x scaled to a constant length, then the logarithm of that scale. Its start holds the
 * periodic disease-free solution, and the rest of it is working memory, as are the two square
 * matrices. */
typedef struct {
  PeriodMap map;
  size_t size;       /* of x */
  double *inverse_r; /* among the map's parameters */
  double *monodromy, *scratch;
} Floquet;

/* The exponent when no case outlasts a period. It is finite so that it can bracket a root. */
static const double FLOQUET_EXTINCT = -1e300;

/* The dominant Floquet exponent times the period: the logarithm of the largest multiplier. */
Status floquet_exponent(Floquet *floquet, double *exponent);

/* The r at which the exponent is 0. It is INFINITY when someone who transmits never stops, and NAN
 * when the infected multiply with F taken away. */
Status floquet_r0(Floquet *floquet, double *r0);

/* Adds the eigenvectors of the largest multiplier to two zeroed lists. STATUS_SINGULAR if that
 * multiplier is not simple. */
Status floquet_eigenvectors(Floquet *floquet, double *right, double *left);

/* log(left M right) for the monodromy matrix M, which takes only one period to find. Near the
 * system that the eigenvectors came from, it has the same first derivatives as the exponent. */
Status floquet_rayleigh(Floquet *floquet, const double *right, const double *left, double *value);
