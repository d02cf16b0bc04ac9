/* The Taylor expansion, to third order, of the rates f(x, p) about a state. The states are the
 * independent ones, and each is measured in a unit of its own: its value, or its usual size if it
 * is absent. Derivatives in a present state are therefore derivatives in its logarithm. */
#pragma once

#include "kernel/kernel.h"
#include "linear/eigen.h"

enum { EXPANSION_PARAMETERS = 2 };

typedef struct {
  size_t size;
  const size_t *positions; /* of the independent states, in the model's state */
  size_t state_count;      /* of the model */
  const double *scales;    /* the usual size of each of the model's states */
  bool discrete;           /* the rates are the changes in one step of a map */
  /* The kernels' inputs are three directions of size + 1 numbers, the last along the first
   * parameter. `first` gives the derivatives of f, and `second` those of f' u, in the states and
   * then the two parameters. `third` gives f'''(u, v, w), and then the squared length of u in the
   * model's own states and units. */
  Frame *first, *second, *third;
  Pattern first_pattern, second_pattern;
  /* The results of expansion_load: the Jacobian, and the derivative in the first parameter. */
  double *matrix, *by_parameter;
  double *state, *units, *inputs, *outputs; /* working memory */
} Expansion;

/* Allocates the arrays from `matrix` on. Test `arena->failed`. */
void expansion_allocate(Arena *arena, Expansion *e);
/* Returns whether the Jacobian is finite. */
bool expansion_load(Expansion *e, const double *parameters, const double *state);
/* Fills `slopes`, of size rows and size + EXPANSION_PARAMETERS columns, with the derivatives of
 * f_x u + f_p along_parameter. */
void expansion_second(Expansion *e, const double *u, double along_parameter, double *slopes);
/* Fills f'''(u, v, w), and returns the squared length of u. */
double expansion_third(Expansion *e, const double *u, const double *v, const double *w,
                       double *result);
