/* The equilibrium's equations in logarithms, with the conditions of continuation/bordered.h.
 *
 * Where absent states invade, the equilibrium is regular within its face, so a zero eigenvalue is
 * the only condition. Any other branch point gets the branching condition too. That is one equation
 * too many, so the curve exists only if a symmetry or the like makes them consistent. */
#include "equilibria/locus_system.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A condition is divided by its largest slope, but by no less than this share of its terms. That
 * keeps its rounding error below the tolerance of Newton's method. */
static const double LEAST_SHARE = 1e-3;
/* The curve of a complex pair starts this far from a double zero, as a share of kappa's unit. */
static const double FIRST_KAPPA = 1e-4;

static double span(const LocusAxis *axis) {
  return asinh(axis->to / axis->unit) - asinh(axis->from / axis->unit);
}

double locus_coordinate(const LocusAxis *axis, double value) {
  return (asinh(value / axis->unit) - asinh(axis->from / axis->unit)) / span(axis);
}

double locus_stretch(const LocusAxis *axis, double value) {
  return hypot(value, axis->unit) * span(axis);
}

static double value_at(const LocusAxis *axis, double coordinate) {
  if (coordinate == 0 || coordinate == 1) return coordinate == 0 ? axis->from : axis->to;
  return axis->unit * sinh(asinh(axis->from / axis->unit) + coordinate * span(axis));
}

bool locus_system_load(LocusSystem *s, const double *u) {
  LogSystem *system = s->problem.system;
  const LocusAxis *axes = s->problem.axes;
  const double *coordinates = u + s->residual.unknowns - 2;
  system->parameters[axes[0].position] = value_at(&axes[0], coordinates[0]);
  system->from = value_at(&axes[1], coordinates[1]);
  if (s->problem.kind == HOPF) s->kappa = s->kappa_unit * sinh(u[s->face_size]);
  /* The last two stay 0, which makes the system's last columns the slopes in the parameters. */
  log_system_load(system, memcpy(s->u, u, s->face_size * sizeof *u));
  return expansion_load(s->problem.expansion, system->parameters, system->states);
}

static void set_parameter_slopes(const LocusSystem *s, const double *slopes, double *row) {
  for (size_t k = 0; k < 2; k++) {
    const LocusAxis *axis = &s->problem.axes[k];
    double stretch = locus_stretch(axis, s->problem.system->parameters[axis->position]);
    row[s->residual.unknowns - 2 + k] = slopes[k] * stretch;
  }
}

/* Fills a condition's row of the Jacobian from `s->gradient`, and returns its largest slope in any
 * unknown but kappa. */
static double set_row(const LocusSystem *s, double *row) {
  const Expansion *e = s->problem.expansion;
  double largest = 0;
  memset(row, 0, s->residual.unknowns * sizeof *row);
  for (size_t i = 0; i < e->size; i++) {
    size_t column = s->problem.system->column_of[e->positions[i]];
    if (column < s->face_size) row[column] = s->gradient[i];
  }
  set_parameter_slopes(s, s->gradient + e->size, row);
  for (size_t j = 0; j < s->residual.unknowns; j++)
    largest = fmax(largest, fabs(row[j]));
  if (s->problem.kind == HOPF)
    row[s->face_size] = s->gradient[e->size + 2] * hypot(s->kappa, s->kappa_unit);
  return largest;
}

static Status evaluate(void *context, const double *u, double *values, double *jacobian) {
  LocusSystem *s = context;
  size_t n = s->residual.unknowns, count = s->equilibrium.equations, width = s->face_size + 2;
  if (!locus_system_load(s, u) || !bordered_solve(&s->bordered, s->kappa)) return STATUS_NOT_FINITE;
  memset(s->jacobian, 0, count * width * sizeof(double));
  Status status = s->equilibrium.evaluate(s->equilibrium.context, s->u, values, s->jacobian);
  for (size_t i = 0; i < count; i++) {
    memcpy(jacobian + i * n, s->jacobian + i * width, s->face_size * sizeof(double));
    set_parameter_slopes(s, s->jacobian + i * width + s->face_size, jacobian + i * n);
  }
  for (size_t i = count; i < s->residual.equations && status == STATUS_OK; i++) {
    double terms, *row = jacobian + i * n;
    values[i] = i - count < s->bordered.conditions
                    ? bordered_condition(&s->bordered, i - count, s->gradient, &terms)
                    : bordered_branching(&s->bordered, s->gradient, &terms);
    double scale = fmax(set_row(s, row), LEAST_SHARE * terms + DBL_MIN);
    for (size_t j = 0; j < n; j++)
      if (!isfinite(row[j] /= scale)) status = STATUS_NOT_FINITE;
    values[i] /= scale;
  }
  return status;
}

/* Whether the absent states hold most of the participation factors of the critical eigenvalue. */
static bool is_invasion(const LocusSystem *s) {
  const Expansion *e = s->problem.expansion;
  double balance = 0;
  for (size_t i = 0; i < e->size; i++)
    balance += fabs(s->bordered.left[i] * s->bordered.right[i]) *
               (s->problem.system->states[e->positions[i]] == 0 ? 1 : -1);
  return balance > 0;
}

double *locus_system_start(LocusSystem *s, const LocusProblem *problem) {
  LogSystem *system = problem->system;
  Expansion *e = problem->expansion;
  Arena *arena = problem->arena;
  bool pair = problem->kind == HOPF;
  size_t face_size = system->face_size - 1, n = face_size + pair + 2;
  size_t conditions = problem->kind == KINK ? 0 : 1 + pair;
  system->width = 1, system->to = INFINITY;
  *s = (LocusSystem){*problem, log_system_residual(arena, system), .face_size = face_size};
  s->bordered = bordered_new(arena, e, conditions, problem->kind == FLIP ? -2 : 0);
  s->residual = (Residual){n, system->equation_count + conditions, evaluate, s, 1};
  s->residual.offset += fabs(problem->axes[1].from) / (problem->axes[1].to - problem->axes[1].from);
  s->u = ARENA_NEW(arena, double, n), s->gradient = ARENA_NEW(arena, double, e->size + 3);
  s->jacobian = ARENA_NEW(arena, double, (system->equation_count * n));
  double *u = ARENA_NEW(arena, double, n), terms;
  if (arena->failed) return NULL;
  for (size_t j = 0; j < face_size; j++)
    u[j] = log(system->states[system->face[j]]);
  for (size_t k = 0; k < 2; k++)
    u[n - 2 + k] =
        locus_coordinate(&problem->axes[k], system->parameters[problem->axes[k].position]);
  s->kappa_unit = pow(e->discrete ? 2 * sin(problem->frequency / 2) : problem->frequency, 2);
  if (pair) u[face_size] = asinh(1);
  if (!locus_system_load(s, u) || !bordered_update(&s->bordered, s->kappa)) return NULL;
  s->invasion = problem->kind == BRANCH_POINT && is_invasion(s);
  s->residual.equations += problem->kind == BRANCH_POINT && !s->invasion;
  if (pair && s->kappa == 0) {
    /* The unit is then the change in kappa that weighs as much as one in the other unknowns. */
    bordered_condition(&s->bordered, 0, s->gradient, &terms);
    s->kappa_unit = 0.1 * set_row(s, s->jacobian) / fabs(s->gradient[e->size + 2]);
    u[face_size] = FIRST_KAPPA;
  }
  return u;
}
