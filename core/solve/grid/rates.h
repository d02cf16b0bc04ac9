/* The right-hand side of a grid: the local rates, and the fluxes between cells. */
#pragma once

#include "solve/grid/field.h"

/* After field_init. Test `arena->failed`. */
void rates_init(Field *field, Arena *arena);

/* For an Ode. */
void field_rates(void *field, double t, const double *y, double *rates);

/* An evaluation that gives each slice of the rates to a task as soon as it is known. */
typedef struct {
  Field *field;
  double t;
  const double *y;
  double *rates;                                                        /* may be NULL */
  void (*task)(void *context, const Slice *slice, const double *rates); /* may be NULL */
  void *context;
} RatesPass;

void rates_run(RatesPass *pass);

/* Whether the rates in a cell need only its neighbours and steady faces. Then they can be evaluated
 * a tile at a time, after rates_update_faces. */
bool rates_are_local(const Grid *grid);
void rates_update_faces(Field *field, double t, const double *y);
void rates_run_tile(RatesPass *pass, const Tile *tile);

/* A bound on the size of the eigenvalues, with the diffusivities of the last field_rates. */
double field_radius(Field *field, double t, const double *y);
/* A state whose births or diffusivity were negative in the last field_rates, or SIZE_MAX. */
size_t field_negative_transport(const Field *field, double tolerance);
