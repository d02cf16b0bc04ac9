/* The right-hand side of a grid: the local rates, and the fluxes between cells. */
#pragma once

#include "solve/grid/field.h"

/* After field_init. Test `arena->failed`. */
void rates_init(Field *field, Arena *arena);

/* For an Ode. */
void field_rates(void *field, double t, const double *y, double *rates);

typedef void (*SlopeTask)(void *context, Slice slice, const double *rates);
/* Gives each slice of the rates to `task` as soon as it is known. The task must not write to `y`.
 * The rates are also stored, unless `rates` is NULL. */
void field_rates_then(Field *field, double t, const double *y, double *rates, SlopeTask task,
                      void *context);

/* A bound on the size of the eigenvalues, with the diffusivities of the last field_rates. */
double field_radius(Field *field, double t, const double *y);
/* A state whose births or diffusivity were negative in the last field_rates, or SIZE_MAX. */
size_t field_negative_transport(const Field *field, double tolerance);
