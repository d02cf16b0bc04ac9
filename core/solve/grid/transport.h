/* Finite-volume fluxes for ageing, du/dt + du/da = 0, and for diffusion, du/dt = div(d grad u).
 * Differences of fluxes are added to the rates, so the total is conserved, and an empty cell never
 * loses anything. Here `values` has every cell of a state, and `rates` only those of the tile. */
#pragma once

#include "solve/grid/field.h"

/* Ageing at unit speed, with `births` coming in at the first age and the oldest leaving. */
void transport_age(const Field *field, const Tile *tile, double births, const double *values,
                   double *rates);

/* Sets the conductance of a state whose diffusivity varies. A face takes the mean of its two cells:
 * the harmonic one suits a medium in layers, and the arithmetic one a diffusivity that follows u.
 */
void transport_set_faces(const Field *field, const Tile *tile, size_t state);

void transport_diffuse(const Field *field, const Tile *tile, const Conductance *conductance,
                       const double *values, double *rates);
