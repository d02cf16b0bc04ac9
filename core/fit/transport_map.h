/* A change of variables x(z) under which a posterior is close to a standard normal in z. Its
 * Jacobian determinant is constant, so a density needs no correction. */
#pragma once

#include <stdbool.h>

#include "base/arena.h"

/* x = centre + linear z + the sum over a <= b < leading of z_a z_b times a row of `quadratic`. */
typedef struct {
  size_t size, leading;
  double *centre, *linear, *quadratic;
} TransportMap;

/* Test `arena->failed`. */
TransportMap transport_map_new(Arena *arena, size_t size);
/* The map x = centre + L z, where L is the lower triangle of `factor`. */
void transport_map_set_linear(TransportMap *map, const double *centre, const double *factor);
/* Fits the map to `count` draws of x, and sets `z` to the preimage of the draw `kept`. It changes
 * nothing and returns false if the draws are too few, or show no clear curvature. */
bool transport_map_fit(TransportMap *map, const double *draws, size_t count, size_t kept,
                       double *z);

void transport_map_apply(const TransportMap *map, const double *z, double *x);
/* Gives the terms of x(z + t p) = x(z) + t first + t^2 second. */
void transport_map_expand(const TransportMap *map, const double *z, const double *p, double *first,
                          double *second);
/* Turns a gradient by x into the gradient by z. */
void transport_map_pull_back(const TransportMap *map, const double *z, const double *by_x,
                             double *by_z);
