/* The locus of a bifurcation of equilibria in the plane of two parameters, on one face. */
#pragma once

#include "continuation/bordered.h"
#include "continuation/lyapunov.h"
#include "equilibria/branch.h"

/* A parameter is followed in the coordinate asinh(value / unit), which is its logarithm well above
 * the unit, scaled to go from 0 at `from` to 1 at `to`. The curve ends at `low` and `high`, which
 * for the second parameter must be those two. */
typedef struct {
  size_t position;
  double from, to, unit, low, high;
} LocusAxis;

/* What happens at a point of the curve. The first five are its ends. */
typedef enum {
  LOCUS_RANGE,
  LOCUS_CLOSED,
  LOCUS_BOUNDARY, /* a state vanishes */
  LOCUS_INFINITY,
  LOCUS_LOST,
  LOCUS_DOUBLE_ZERO, /* this and the next also end the curve of a complex pair */
  LOCUS_DOUBLE_FLIP,
  LOCUS_DEGENERATE, /* the leading coefficient of the normal form vanishes */
  LOCUS_ALSO_ZERO,  /* in these three, another eigenvalue crosses the boundary of stability */
  LOCUS_ALSO_FLIP,
  LOCUS_ALSO_PAIR,
  LOCUS_REGULAR
} LocusEvent;

typedef struct {
  LocusEvent event;
  double *state, values[2];
  /* For a complex pair. At a branch point where absent states invade, its coefficient is instead
   * positive if the bifurcation is backward. Otherwise that is NaN. */
  Lyapunov normal_form;
  bool already_unstable;
} LocusPoint;

typedef struct {
  Arena *arena;
  /* It counts the first parameter as one more state, which is last in its face and has no value in
   * the kernel. Its `parameter` is the second. Its states and parameters hold the starting point.
   */
  LogSystem *system;
  Expansion *expansion;
  size_t parameter_count;
  Bifurcation kind; /* for a KINK, the system must include the equation of its corner */
  double frequency; /* of a Hopf point; 0 starts its curve from a double zero eigenvalue */
  LocusAxis axes[2];
} LocusProblem;

/* Follows the curve both ways. There are no points if it has no regular start. */
Status locus_follow(LocusProblem *problem, LocusPoint **points, size_t *count);
