/* Newton's method for G(u) = 0 within a hyperplane, where u = (x, p) ends with a parameter. */
#pragma once

#include <gsl/gsl_matrix.h>
#include <gsl/gsl_permutation.h>

#include "base/arena.h"
#include "base/status.h"

/* Scale G and u so that a change of 1 is large: the tolerances are absolute. There may be more
 * equations than states, if they are consistent. */
typedef struct {
  size_t unknowns, equations;
  /* Fills G and its row-major Jacobian in u, which both start as zeros. After STATUS_NOT_FINITE a
   * shorter step is tried; any other failure ends the iteration. */
  Status (*evaluate)(void *context, const double *u, double *values, double *jacobian);
  void *context;
  double offset; /* the true parameter is a multiple of offset + p, which sets its rounding error */
} Residual;

typedef struct {
  Residual residual;
  const double *deflated; /* known roots, one after another, that repel the iteration */
  size_t deflated_count;
  double *values, *jacobian;    /* at the last point that was evaluated */
  const double *parameter_axis; /* the normal that holds p fixed */
  gsl_matrix factors;           /* QR, or LU in its top rows if `square` */
  bool square;
  gsl_permutation pivots;
  gsl_vector right, step, tau;
} Newton;

/* Test `arena->failed`. */
Newton newton_new(Arena *arena, Residual residual);

/* Moves `u` within the plane through it that has this normal, and returns whether it reached a
 * root. If so, `tangent`, unless NULL, is the unit tangent of the curve of roots, on the side of
 * the normal. With no iterations allowed, it gives the tangent at `u` as it is. */
bool newton_solve(Newton *newton, double *u, const double *normal, int iterations, double *tangent);

/* How much an equation changed, at the last point `u`, with a relative change in an unknown. */
double newton_sensitivity(const Newton *newton, const double *u, size_t equation);
/* The smallest pivot of the last factorisation. It shows how near the system is to singular. */
double newton_least_pivot(const Newton *newton);
