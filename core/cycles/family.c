/* The test functions for periodic orbits are the logarithms of the moduli of the Floquet
 * multipliers, in falling order. A multiplier leaves the unit circle at 1 in a fold or a branch
 * point, at -1 in a period doubling, and as one of a complex pair in a torus bifurcation. See
 * Kuznetsov, Elements of Applied Bifurcation Theory, chapters 5 and 10. */
#include "cycles/family.h"

#include <gsl/gsl_cblas.h>
#include <string.h>

/* A family is given up after so many points, or when it uses up its allowance of evaluations before
 * it has gone on by the arclength HEADWAY. */
static const double HEADWAY = 0.05;
enum { MOST_POINTS = 600, ALLOWANCE = 150, SWITCH_TRIES = 6, SWITCH_ITERATIONS = 12 };
/* In a step, the parameter moves by at most this share of its range. The nodes and the logarithm of
 * the period move by at most STRIDE times (1 + the amplitude). */
static const double RESOLUTION = 0.025, STRIDE = 0.15;
static const double TEST_ERROR = 1e-5;
/* Beside a multiplier with a larger logarithm than this, those near 1 are lost in rounding. */
static const double RESOLVED_GROWTH = 10;
/* The amplitude of the first orbit of a new family, and the share of the range by which its
 * parameter may differ from that of the bifurcation. */
static const double FIRST_AMPLITUDE = 0.01, FIRST_SHIFT = 1e-3;
static const double SMALLEST_ASYMMETRY = 2e-4; /* that is followed */
/* The parameter has reached its limit when it moves by less than these shares of its range while
 * the period grows, or a compartment falls, by a factor of e. */
static const double PERIOD_STALLED = 1e-5, BOUNDARY_STALLED = 1e-4;

typedef struct {
  Arena *arena;
  Shooting *shooting;
  const double *normal;
  double *gradient;
} Family;

/* The root mean square distance of the nodes from their mean. */
static double amplitude_of(const Shooting *s) {
  size_t n = s->system->size, segments = s->orbit.segments;
  double squared = 0;
  for (size_t i = 0; i < n; i++) {
    double mean = 0;
    for (size_t k = 0; k < segments; k++)
      mean += s->orbit.nodes[k * n + i] / (double)segments;
    for (size_t k = 0; k < segments; k++)
      squared += pow(s->orbit.nodes[k * n + i] - mean, 2);
  }
  return sqrt(squared) / s->scale;
}

static void end_at(CurvePoint *point, FamilyEnd end, double limit) {
  FamilyPoint *own = point->data;
  if (!point->stop) point->stop = true, own->end = end, own->limit = limit;
}

/* Near a Hopf point or a period doubling, the parameter is quadratic in the asymmetry. */
static void watch_asymmetry(const Family *f, CurvePoint *point) {
  FamilyPoint *own = point->data;
  size_t p = f->shooting->residual.unknowns - 1;
  double a = shooting_asymmetry(f->shooting, point->u, f->gradient);
  double rate = cblas_ddot((int)p, f->gradient, 1, point->tangent, 1);
  own->greatest_asymmetry = fmax(own->greatest_asymmetry, a);
  point->longest_step = fmin(point->longest_step, (rate < 0 ? 0.5 : 1) * a / fabs(rate));
  bool small =
      a < fmax(SMALLEST_ASYMMETRY, fmin(2 * FIRST_AMPLITUDE, 0.05 * own->greatest_asymmetry));
  if (rate < 0 && small)
    end_at(point, FAMILY_HALVES, point->u[p] - point->tangent[p] * a / rate / 2);
}

/* A parameter also stalls in a canard explosion, but there the orbit comes near no equilibrium, and
 * its period stays bounded. */
static void watch_period(const Shooting *s, double amplitude, CurvePoint *point) {
  FamilyPoint *own = point->data;
  size_t n = s->system->size, p = s->residual.unknowns - 1;
  double slowest = INFINITY, rate = point->tangent[p - 1];
  for (size_t k = 0; k < s->orbit.segments; k++)
    slowest = fmin(slowest, cblas_dnrm2((int)n, shooting_slope(s, k, n), 1));
  own->least_period = fmin(own->least_period, s->orbit.period);
  double growth = s->orbit.period / own->least_period;
  bool stalled = fabs(point->tangent[p]) < PERIOD_STALLED * rate;
  if ((stalled && (slowest < 0.01 * amplitude || growth > 20)) || (growth > 1000 && rate > 0))
    end_at(point, FAMILY_INFINITE_PERIOD, point->u[p]);
}

/* In logarithms, the boundary is an asymptote, along which the parameter comes to a stop. */
static void watch_boundary(const Shooting *s, CurvePoint *point) {
  FamilyPoint *own = point->data;
  size_t n = s->system->size, p = s->residual.unknowns - 1;
  for (size_t i = 0; i < s->system->logs; i++) {
    size_t top = i;
    for (size_t k = i; k < s->orbit.segments * n; k += n)
      if (point->u[k] > point->u[top]) top = k;
    double rate = point->tangent[top] * s->scale, height = s->orbit.nodes[top];
    own->peaks[i] = fmax(own->peaks[i], height);
    double fallen = own->peaks[i] - height;
    if (rate < 0) point->longest_step = fmax(point->longest_step, fmin(1, STRIDE * (fallen - 2)));
    if (fallen > 3 && fabs(point->tangent[p]) < -BOUNDARY_STALLED * rate)
      end_at(point, FAMILY_BOUNDARY, point->u[p] - point->tangent[p] / rate);
  }
}

static Status examine(void *context, const CurvePoint *previous, CurvePoint *point) {
  Family *f = context;
  Shooting *s = f->shooting;
  size_t count = multipliers_count(s->system), logs = s->system->logs;
  size_t p = s->residual.unknowns - 1;
  FamilyPoint *own = point->data = ARENA_NEW(f->arena, FamilyPoint, 1);
  if (!own) return STATUS_NO_MEMORY;
  const FamilyPoint *before = previous ? previous->data : NULL;
  *own = before ? *before : (FamilyPoint){.least_period = INFINITY};
  own->count += before != NULL;
  own->multipliers = ARENA_NEW(f->arena, Eigenvalue, count);
  own->peaks = ARENA_NEW(f->arena, double, logs);
  if (f->arena->failed) return STATUS_NO_MEMORY;
  memcpy(own->peaks, before ? before->peaks : s->orbit.nodes, logs * sizeof(double));

  Status status = multipliers_find(s, own->multipliers, &(double){0});
  for (size_t i = 0; i < count; i++) {
    point->tests[i] = log(hypot(own->multipliers[i].re, own->multipliers[i].im) + 1e-300);
    if (point->tests[0] > RESOLVED_GROWTH && i > 0) point->tests[i] = NAN;
    point->errors[i] = TEST_ERROR;
  }
  double amplitude = amplitude_of(s);
  point->longest_step = STRIDE * (1 + amplitude);
  if (!s->system->forced) watch_period(s, amplitude, point);
  watch_boundary(s, point);
  if (s->deflate) watch_asymmetry(f, point);
  point->longest_step = fmin(point->longest_step, RESOLUTION / fabs(point->tangent[p]));
  if (previous) s->longest_period = 4 * s->orbit.period;
  if (previous && previous->arclength > own->renewed_at + HEADWAY)
    own->renewed_at = previous->arclength, s->evaluations_left = ALLOWANCE;
  point->stop |= !previous && cblas_ddot((int)p + 1, f->normal, 1, point->tangent, 1) < 0;
  if (own->count > MOST_POINTS) end_at(point, FAMILY_LOST, point->u[p]);
  return status;
}

/* Sets out on the side of the normal. */
static Status follow(Arena *arena, Shooting *s, const double *u, const double *normal,
                     Curve *curve) {
  Family family = {arena, s, normal, ARENA_NEW(arena, double, s->residual.unknowns)};
  if (arena->failed) return STATUS_NO_MEMORY;
  s->evaluations_left = ALLOWANCE;
  CurveProblem problem = {.residual = s->residual,
                          .test_count = multipliers_count(s->system),
                          .examine = examine,
                          .context = &family};
  return curve_follow_across(arena, &problem, u, normal, curve);
}

Status family_follow(Arena *arena, Shooting *s, const double *u, double direction, Curve *curve) {
  double *normal = ARENA_NEW(arena, double, s->residual.unknowns);
  if (!normal) return STATUS_NO_MEMORY;
  normal[s->residual.unknowns - 1] = direction;
  return follow(arena, s, u, normal, curve);
}

Status family_switch(Arena *arena, Shooting *s, const double *u, Curve *curve) {
  size_t half = s->orbit.segments * s->system->size, p = s->residual.unknowns - 1;
  double share = u[p], amplitude = FIRST_AMPLITUDE;
  double *normal = ARENA_NEW(arena, double, 2 * half + 2);
  double *nodes = ARENA_NEW(arena, double, 2 * half);
  Newton newton = newton_new(arena, s->residual);
  if (arena->failed) return STATUS_NO_MEMORY;
  if (s->residual.evaluate(s, u, newton.values, newton.jacobian) != STATUS_OK) return STATUS_OK;
  Status status = multipliers_flip_mode(s, normal);
  if (status != STATUS_OK) return status == STATUS_SINGULAR ? STATUS_OK : status;
  for (size_t i = 0; i < half; i++)
    normal[half + i] = -normal[i];

  Orbit parent = s->orbit;
  Orbit doubled = {2 * parent.segments, nodes, 2 * parent.period, parent.parameter};
  for (int attempt = 0; attempt < SWITCH_TRIES; attempt++) {
    for (size_t i = 0; i < 2 * half; i++)
      nodes[i] = parent.nodes[i % half] + amplitude * normal[i];
    double *root = shooting_init(s, arena, s->system, doubled, true);
    newton = newton_new(arena, s->residual);
    if (arena->failed) return STATUS_NO_MEMORY;
    bool found = newton_solve(&newton, root, normal, SWITCH_ITERATIONS, NULL);
    double reached = root[p + half];
    amplitude /= 3;
    if (found && reached > 0 && reached < 1 &&
        (fabs(reached - share) < FIRST_SHIFT || amplitude < SMALLEST_ASYMMETRY))
      return follow(arena, s, root, normal, curve);
  }
  return STATUS_OK;
}

CycleEvent family_event(const Shooting *s, const Zero *zero) {
  Eigenvalue z = ((const FamilyPoint *)zero->after->data)->multipliers[zero->test];
  size_t p = s->residual.unknowns - 1;
  if (zero->converged && zero->before != zero->after &&
      fabs(zero->after->tests[zero->test] - zero->before->tests[zero->test]) > 1e3 * TEST_ERROR)
    return CYCLE_KINK;
  /* Two real multipliers that meet on the unit circle may come out as a narrow complex pair. */
  if (fabs(z.im) > 1e-3) return z.im > 0 ? CYCLE_TORUS : CYCLE_NONE;
  if (z.re < 0) return CYCLE_FLIP;
  if ((zero->from->tangent[p] > 0) != (zero->to->tangent[p] > 0)) return CYCLE_FOLD;
  if (zero->shifted) return CYCLE_NONE;
  /* In a canard explosion, the parameter moves too little for its turn to be seen. */
  return fabs(zero->from->tangent[p]) < PERIOD_STALLED ? CYCLE_FOLD : CYCLE_BRANCH_POINT;
}
