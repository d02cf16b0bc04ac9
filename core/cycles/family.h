/* A family of periodic orbits along one parameter, with its stability and its bifurcations. */
#pragma once

#include "continuation/curve.h"
#include "cycles/multipliers.h"

typedef enum {
  FAMILY_GOES_ON,
  FAMILY_HALVES,          /* the orbit's halves merge: a Hopf point or a period doubling */
  FAMILY_INFINITE_PERIOD, /* as at a homoclinic orbit */
  FAMILY_BOUNDARY,        /* a compartment vanishes */
  FAMILY_LOST,
} FamilyEnd;

/* The `data` of each point of a family. Test function k is the logarithm of the modulus of the
 * k-th multiplier. */
typedef struct {
  Eigenvalue *multipliers;
  FamilyEnd end;
  double limit; /* at an end, the share of the parameter's range to which the family tends */
  /* These are taken over the points since the start. */
  size_t count;
  double renewed_at; /* the arclength at which the allowance of evaluations was last renewed */
  double greatest_asymmetry, least_period, *peaks;
} FamilyPoint;

/* At a kink, a multiplier jumps across the unit circle. */
typedef enum {
  CYCLE_NONE,
  CYCLE_FOLD,
  CYCLE_BRANCH_POINT,
  CYCLE_FLIP,
  CYCLE_TORUS,
  CYCLE_KINK
} CycleEvent;

/* Follows the family one way from the root near the unknowns `u`; see curve_follow. The parameter
 * sets out in the `direction` 1 or -1. */
Status family_follow(Arena *arena, Shooting *shooting, const double *u, double direction,
                     Curve *curve);

/* Follows the family of twice the period that is born at an orbit with a multiplier of -1, and sets
 * `shooting` to its equations. At a Hopf point, give the equilibrium as an orbit of half the new
 * period. The curve is left as it is if no such family is found within the parameter's range. */
Status family_switch(Arena *arena, Shooting *shooting, const double *u, Curve *curve);

/* CYCLE_NONE if the zero repeats another, or lies within the error of a neutral multiplier. */
CycleEvent family_event(const Shooting *shooting, const Zero *zero);
