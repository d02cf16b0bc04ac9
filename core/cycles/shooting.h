/* The equations of a periodic orbit, by multiple shooting, as a residual for continuation. */
#pragma once

#include "continuation/newton.h"
#include "solve/lanes/batch_solver.h"

/* The period is cut into segments of equal duration, and a node is the state at the start of one.
 */
typedef struct {
  size_t segments;
  double *nodes; /* one after another */
  double period, parameter;
} Orbit;

/* The last parameters of both systems below. A weight for each state follows them. */
enum { SEGMENT_DURATION, SEGMENT_START, SEGMENT_ANGLE, SEGMENT_WEIGHTS };

/* Both solvers take one segment, in a time that goes from 0 to 1. epilua.cycles.shooting builds
 * their systems. */
typedef struct {
  /* It has the states, the two parts of the phase integral, and the derivatives of all these along
   * one direction. Its parameters are followed by those of the direction. */
  BatchSolver *variational;
  /* It has the states, the integral of the Jacobian's trace, and a perturbation of the compartments
   * that are absent from the orbit. */
  BatchSolver *transverse;
  size_t size, absent; /* how many states, and how many absent compartments */
  size_t logs;         /* so many states come first that are logarithms */
  double *parameters;
  size_t parameter_count;
  size_t parameter;   /* the one that continuation varies */
  double from, width; /* its range; with a width of 0, none varies */
  bool forced;        /* the period is given, and the rates fix the phase */
  bool smooth;        /* no rate jumps at a threshold of the state */
  double tolerance;   /* of the integration */
} PeriodicSystem;

/* The unknowns are the nodes divided by `scale`; then, unless the system is forced, the logarithm
 * of the period; and then the share of the parameter's range. */
typedef struct {
  const PeriodicSystem *system;
  Residual residual;
  Orbit orbit;  /* at the last point that was evaluated */
  double scale; /* makes the length of a change in the nodes its root mean square */
  bool deflate; /* an orbit whose two halves are equal is no root */
  /* Beyond these limits, Newton's method has gone astray, and is stopped. */
  size_t evaluations_left;
  double longest_period;
  /* By segment and by direction: the end of the segment with its phase integral, and then the
   * derivative of these. Read it with shooting_slope. */
  double *ends;
  size_t directions; /* each state of a node, then the unknowns after the nodes */
  double phase;      /* of the harmonic that the phase condition holds */
  Failure failure;   /* of the last integration */
} Shooting;

/* Sets up the equations near a guess, and returns the unknowns of that guess, or NULL if memory
 * runs out. The Shooting must not move afterwards. */
double *shooting_init(Shooting *shooting, Arena *arena, const PeriodicSystem *system, Orbit guess,
                      bool deflate);
/* Sets `shooting->orbit` from the unknowns. */
void shooting_load(Shooting *shooting, const double *u);
/* The parameters of either system for a segment of that orbit. */
void shooting_parameters(const Shooting *shooting, size_t segment, double *parameters);
/* The derivative of a segment's end along a direction, at the last point that was evaluated. Along
 * the period, it is the velocity there times the segment's duration. */
const double *shooting_slope(const Shooting *shooting, size_t segment, size_t direction);

/* The root mean square distance between the two halves of an orbit. It is 0 at a Hopf point and at
 * a period doubling. `gradient`, unless NULL, gets its derivatives by the nodes' unknowns. */
double shooting_asymmetry(const Shooting *shooting, const double *u, double *gradient);
