/* The test functions of a locus, after Kuznetsov, Elements of Applied Bifurcation Theory, chapter
 * 10. With the eigenvectors v and w, a real eigenvalue is double where w . v = 0, and has a cusp
 * where w . f''(v, v) = 0. A complex pair becomes a double real eigenvalue where kappa is 0, or for
 * a map 4, and has a Bautin point where its Lyapunov coefficient is 0. The last tests are the
 * growth rates of the other eigenvalues in falling order, as in branch.c. */
#include <gsl/gsl_cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "equilibria/locus_system.h"

enum { TEST_RANGE, TEST_DOUBLE, TEST_DEGENERATE, TEST_OTHERS };

/* The largest moves in a step: of a parameter, as a share of its range, and of a state's log. */
static const double RESOLUTION = 0.01, STATE_STEP = 0.1, VANISHING_STEP = 0.5;
/* In logarithms the boundary of a face is an asymptote. It counts as reached when a state has
 * fallen by FAR, and the parameters move by less than STALLED for each unit of arclength. They must
 * not go further, for the equations may be singular there. */
static const double FAR = 7, STALLED = 1e-5, LARGEST_LOG = 100;
/* A curve ends this close to the end of a range, where a parameter of 0 may make the model
 * singular. */
static const double ON_EDGE = 1e-8;
static const double TERM_ERROR = 1e-9; /* the relative error of a term of a test function */

typedef struct {
  LocusPoint point;
  double edge;        /* the distance to the nearest end of a range */
  LocusEvent ending;  /* what it means if the curve stops here */
  Eigenvalue *others; /* by falling growth rate; multipliers for a map */
} Examined;

typedef struct {
  LocusSystem system;
  const double *start;
} Locus;

static double speed(const LocusSystem *s, const CurvePoint *point) {
  return hypot(point->tangent[s->residual.unknowns - 2], point->tangent[s->residual.unknowns - 1]);
}

static void control_step(const Locus *l, const CurvePoint *previous, CurvePoint *point) {
  const LocusSystem *s = &l->system;
  Examined *own = point->data;
  double fastest = 0, edge = INFINITY;
  for (size_t k = 0; k < 2; k++) {
    const LocusAxis *axis = &s->problem.axes[k];
    size_t j = s->residual.unknowns - 2 + k;
    double value = own->point.values[k], width = axis->to - axis->from;
    double beyond = fmax(0, fmax(value - axis->to, axis->from - value));
    double stretch = fmax(1, locus_stretch(axis, value) / (width + 3 * beyond));
    double margin = fmin(point->u[j] - locus_coordinate(axis, axis->low),
                         locus_coordinate(axis, axis->high) - point->u[j]);
    if (k == 0) point->tests[TEST_RANGE] = margin;
    fastest = fmax(fastest, fabs(point->tangent[j]) * stretch / RESOLUTION);
    edge = fmin(edge, margin);
  }
  bool at_edge = edge < 10 * speed(s, point) && edge < 1e-3;
  bool stalled = previous && speed(s, previous) < STALLED && !at_edge;
  own->ending = LOCUS_LOST;
  for (size_t j = 0; j < s->face_size; j++) {
    double rate = point->tangent[j], gone = (point->u[j] - l->start[j]) * copysign(1, rate);
    bool far = fabs(point->u[j] - l->start[j]) > FAR / 2;
    fastest = fmax(fastest, fabs(rate) / (far ? VANISHING_STEP : STATE_STEP));
    if (fabs(rate) < 0.05 || gone < 1) continue;
    if (speed(s, point) < 100 * STALLED) own->ending = rate < 0 ? LOCUS_BOUNDARY : LOCUS_INFINITY;
    if ((stalled && gone > FAR) || fabs(point->u[j]) > LARGEST_LOG)
      point->stop = true, own->ending = rate < 0 ? LOCUS_BOUNDARY : LOCUS_INFINITY;
  }
  own->edge = edge;
  if (edge < 100 * ON_EDGE) own->ending = LOCUS_RANGE;
  point->stop |= previous && edge < fmin(ON_EDGE, ((const Examined *)previous->data)->edge / 1.1);
  /* The Lyapunov coefficient has no value beyond a double zero, so that is approached slowly. */
  if (s->problem.kind == HOPF && point->u[s->face_size] > 1e-4)
    fastest = fmax(fastest, -point->tangent[s->face_size] / (0.7 * point->u[s->face_size]));
  point->longest_step = fmin(1, 1 / fastest);
}

static Status test_pair(LocusSystem *s, CurvePoint *point, Lyapunov *form) {
  const LocusProblem *p = &s->problem;
  bool discrete = p->expansion->discrete;
  double root = sqrt(fmax(0, s->kappa)),
         margin = discrete ? fmin(s->kappa, 4 - s->kappa) : s->kappa;
  Status status = STATUS_OK;
  form->frequency = discrete ? 2 * asin(fmin(1, root / 2)) : root;
  point->tests[TEST_DOUBLE] = margin, point->stop |= margin <= 0;
  if (margin > 0)
    status = lyapunov_coefficient(p->expansion, p->system->parameters, p->parameter_count,
                                  p->system->states, form->frequency, form);
  point->tests[TEST_DEGENERATE] = form->coefficient;
  point->errors[TEST_DEGENERATE] = form->error;
  return status;
}

static void test_real(LocusSystem *s, CurvePoint *point, Lyapunov *form) {
  const Expansion *e = s->problem.expansion;
  const double *v = s->bordered.right;
  double overlap = cblas_ddot((int)e->size, s->bordered.left, 1, v, 1), terms, invading = 0;
  double quadratic = bordered_quadratic(&s->bordered, &terms);
  double divisor = s->invasion ? overlap : 1;
  bool has_cusps = s->problem.kind == FOLD || s->invasion;
  point->tests[TEST_DOUBLE] = s->problem.kind == BRANCH_POINT ? NAN : overlap;
  point->tests[TEST_DEGENERATE] = has_cusps ? quadratic / divisor : NAN;
  point->errors[TEST_DEGENERATE] = TERM_ERROR * terms / fabs(divisor);
  if (!s->invasion) return;
  for (size_t i = 0; i < e->size; i++)
    invading += s->problem.system->states[e->positions[i]] == 0 ? v[i] : 0;
  form->coefficient = copysign(1, invading) * quadratic / overlap;
  form->error = point->errors[TEST_DEGENERATE];
}

static Status test_others(LocusSystem *s, CurvePoint *point, Examined *own) {
  const Expansion *e = s->problem.expansion;
  size_t n = e->size;
  double *rates = point->tests + TEST_OTHERS, *errors = point->errors + TEST_OTHERS, largest = 0;
  double frequency = s->problem.kind == HOPF ? own->point.normal_form.frequency : 0;
  Eigenvalue *all = own->others, critical = {0, frequency};
  if (e->discrete) critical = (Eigenvalue){cos(frequency) + s->bordered.eigenvalue, sin(frequency)};
  Status status = eigenvalues_dense(e->matrix, n, all);
  for (size_t i = 0; i < n; i++)
    all[i].re += e->discrete, largest = fmax(largest, hypot(all[i].re, all[i].im));
  for (size_t k = 0; k < s->bordered.conditions; k++) {
    size_t nearest = 0;
    for (size_t i = 1; i < n; i++)
      if (hypot(all[i].re - critical.re, all[i].im - critical.im) <
          hypot(all[nearest].re - critical.re, all[nearest].im - critical.im))
        nearest = i;
    all[nearest] = all[--n], critical.im = -critical.im;
  }
  for (size_t i = 0; i < n; i++) {
    Eigenvalue z = all[i];
    size_t k = i;
    for (; k > 0 && growth_rate(z, e->discrete) > rates[k - 1]; k--)
      rates[k] = rates[k - 1], all[k] = all[k - 1];
    rates[k] = growth_rate(z, e->discrete), all[k] = z, errors[i] = 1e-12 * largest;
  }
  own->point.already_unstable = n > 0 && rates[0] > errors[0];
  return status;
}

static Status examine(void *context, const CurvePoint *previous, CurvePoint *point) {
  Locus *l = context;
  LocusSystem *s = &l->system;
  const LocusProblem *p = &s->problem;
  size_t count = p->expansion->state_count;
  Examined *own = point->data = ARENA_NEW(p->arena, Examined, 1);
  double *state = ARENA_NEW(p->arena, double, count);
  Eigenvalue *others = ARENA_NEW(p->arena, Eigenvalue, p->expansion->size);
  if (p->arena->failed) return STATUS_NO_MEMORY;
  locus_system_load(s, point->u);
  bordered_update(&s->bordered, s->kappa);
  *own = (Examined){{LOCUS_REGULAR, state, .normal_form = {NAN, NAN, NAN}}, .others = others};
  memcpy(state, p->system->states, count * sizeof *state);
  for (size_t k = 0; k < 2; k++)
    own->point.values[k] = p->system->parameters[p->axes[k].position];
  control_step(l, previous, point);
  if (p->kind == KINK) return STATUS_OK;
  Status status = STATUS_OK;
  if (p->kind == HOPF)
    status = test_pair(s, point, &own->point.normal_form);
  else
    test_real(s, point, &own->point.normal_form);
  return status == STATUS_OK ? test_others(s, point, own) : status;
}

/* A change of sign is no zero if the test function jumps, has a pole, or is all rounding error. */
static LocusEvent event_at(const LocusSystem *s, const Zero *zero) {
  size_t k = zero->test;
  Bifurcation kind = s->problem.kind;
  if (k == TEST_RANGE) return LOCUS_RANGE;
  if (k == TEST_DOUBLE && kind == HOPF) {
    bool flip = s->problem.expansion->discrete &&
                ((const Examined *)zero->after->data)->point.normal_form.frequency > 2;
    return flip ? LOCUS_DOUBLE_FLIP : LOCUS_DOUBLE_ZERO;
  }
  double change = fabs(zero->to->tests[k] - zero->from->tests[k]);
  double left = fabs(zero->before->tests[k]) + fabs(zero->after->tests[k]);
  if (!(left < 1e-2 * change)) return LOCUS_REGULAR;
  if (!(change > 10 * fmin(zero->from->errors[k], zero->to->errors[k]))) return LOCUS_REGULAR;
  if (k == TEST_DOUBLE) return kind == FLIP ? LOCUS_DOUBLE_FLIP : LOCUS_DOUBLE_ZERO;
  if (((const Examined *)zero->after->data)->edge < ON_EDGE) return LOCUS_REGULAR;
  if (k == TEST_DEGENERATE) return LOCUS_DEGENERATE;
  /* Rounding error may split a double eigenvalue into a pair, of which one is the critical one. */
  const Eigenvalue *others = ((const Examined *)zero->after->data)->others;
  Eigenvalue z = others[k - TEST_OTHERS];
  for (size_t i = 0; i + s->bordered.conditions < s->problem.expansion->size; i++)
    if (others[i].im == -z.im && fabs(z.im) > 1e3 * (fabs(z.re) + zero->after->errors[k]))
      return z.im > 0 ? LOCUS_ALSO_PAIR : LOCUS_REGULAR;
  bool flip = s->problem.expansion->discrete && z.re < 0;
  if (kind != HOPF && flip == (kind == FLIP)) return LOCUS_REGULAR; /* TEST_DOUBLE shows it */
  return flip ? LOCUS_ALSO_FLIP : LOCUS_ALSO_ZERO;
}

/* The first correction holds one of the last unknowns fixed: the one that leaves the system the
 * most regular, or kappa when it must stay clear of 0. NULL if none gives a root near the start. */
static const double *start_normal(LocusSystem *s, const double *start) {
  size_t n = s->residual.unknowns;
  bool holds_kappa = s->problem.kind == HOPF && s->problem.frequency == 0;
  Newton newton = newton_new(s->problem.arena, s->residual);
  double *u = ARENA_NEW(s->problem.arena, double, n), *best = NULL, best_pivot = 0;
  for (size_t held = n - 1; held + 3 >= n && held >= s->face_size && held < n; held--) {
    double *normal = ARENA_NEW(s->problem.arena, double, n);
    if (s->problem.arena->failed) return NULL;
    if (holds_kappa && held != s->face_size) continue;
    normal[held] = 1;
    if (!newton_solve(&newton, memcpy(u, start, n * sizeof *u), normal, 40, NULL)) continue;
    bool near = hypot(u[n - 1] - start[n - 1], u[n - 2] - start[n - 2]) < RESOLUTION;
    if (near && u[n - 1] >= 0 && u[n - 1] <= 1 && newton_least_pivot(&newton) > 1e3 * best_pivot)
      best = normal, best_pivot = newton_least_pivot(&newton);
  }
  return best;
}

/* Marks the events from the start to one end of the curve, and returns where that side ends. */
static size_t mark_side(const LocusSystem *s, const Curve *curve, size_t k, bool forward,
                        LocusPoint *points) {
  for (;; k = forward ? k + 1 : k - 1) {
    const CurvePoint *point = &curve->points[k];
    const Examined *own = point->data;
    points[k] = own->point;
    LocusEvent event = points[k].event = point->zero ? event_at(s, point->zero) : LOCUS_REGULAR;
    if (event != LOCUS_REGULAR && point->zero->test >= TEST_DOUBLE)
      points[k].already_unstable =
          ((const Examined *)point->zero->from->data)->point.already_unstable &&
          ((const Examined *)point->zero->to->data)->point.already_unstable;
    if (event == LOCUS_RANGE || (s->problem.kind == HOPF && event <= LOCUS_DOUBLE_FLIP)) return k;
    if (k != (forward ? curve->count - 1 : 0)) continue;
    CurveEnd end = curve->ends[forward];
    points[k].event = end == END_OF_RANGE  ? LOCUS_RANGE
                      : end == END_OF_LOOP ? LOCUS_CLOSED
                                           : own->ending;
    return k;
  }
}

Status locus_follow(LocusProblem *p, LocusPoint **points, size_t *count) {
  Locus l;
  LocusSystem *s = &l.system;
  Curve curve = {0};
  l.start = locus_system_start(s, p);
  size_t tests = TEST_OTHERS + p->expansion->size - s->bordered.conditions, start = 0;
  CurveProblem problem = {s->residual, tests, examine, &l};
  const double *normal = l.start ? start_normal(s, l.start) : NULL;
  Status status =
      normal ? curve_follow_across(p->arena, &problem, l.start, normal, &curve) : STATUS_OK;
  *points = ARENA_NEW(p->arena, LocusPoint, curve.count), *count = 0;
  if (p->arena->failed) return STATUS_NO_MEMORY;
  if (curve.count == 0) return status;
  while (curve.points[start].arclength < 0)
    start++;
  size_t last = mark_side(s, &curve, start, true, *points);
  LocusEvent ending = (*points)[last].event;
  size_t first = mark_side(s, &curve, start, false, *points);
  (*points)[last].event = ending;
  *points += first, *count = last - first + 1;
  return status;
}
