/* The equations of a locus. The unknowns are the logarithms of the face's states, then for a Hopf
 * point asinh(kappa / kappa_unit), and then the coordinates of the two parameters. */
#pragma once

#include "equilibria/locus.h"

typedef struct {
  LocusProblem problem;
  Residual equilibrium, residual;
  Bordered bordered;
  size_t face_size;
  bool invasion; /* the eigenvalue is the growth rate of states that are absent */
  double kappa, kappa_unit;
  double *u, *jacobian, *gradient; /* working memory */
} LocusSystem;

/* Sets the system up at the problem's starting point. Returns the unknowns there, or NULL if the
 * conditions have no value or `arena->failed`. */
double *locus_system_start(LocusSystem *s, const LocusProblem *problem);
/* Sets the states, the parameters, kappa and the expansion. Returns whether that is finite. */
bool locus_system_load(LocusSystem *s, const double *u);

double locus_coordinate(const LocusAxis *axis, double value);
/* The derivative of a parameter in its coordinate. */
double locus_stretch(const LocusAxis *axis, double value);
