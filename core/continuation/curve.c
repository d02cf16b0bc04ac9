/* Keller's pseudo-arclength continuation. From a point u with the unit tangent t, a step of length
 * h predicts u + h t and corrects it by solving
 *   G(v) = 0,   t . (v - u) = h.
 * Zeros of test functions are located by the Illinois method, safeguarded by bisection. See
 * Kuznetsov, Elements of Applied Bifurcation Theory, chapter 10. */
#include "continuation/curve.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/interrupt.h"

enum { MOST_STEPS = 4000, MOST_TRIALS = 300, CORRECTIONS = 10, FIRST_CORRECTIONS = 30 };
/* Arclengths: of the first step, of the shortest, and of the one that goes round a corner. */
static const double FIRST_STEP = 0.01, SHORTEST_STEP = 1e-9, CORNER_STEP = 1e-6;
/* A step may turn the tangent by 10 degrees, and the corrector may move a fifth of its length. */
static const double LEAST_COSINE = 0.985, MOST_CORRECTION = 0.2;
static const double ZERO_WIDTH = 1e-14; /* of the bracket round a zero, in each unknown */
/* A pivot at which the damping and the rounding of a Newton step are still harmless. */
static const double FADING_PIVOT = 1e-5;
static const double NEGLIGIBLE = 2e-3; /* the share of its error at which a test function is zero */

typedef struct {
  Arena *arena;
  const CurveProblem *problem;
  Newton newton;
  size_t n, p;                      /* the number of unknowns, and the index of the parameter */
  double *guess, *falling, *tilted; /* working vectors */
  CurvePoint *points;               /* malloc'd, in the order in which they were found */
  size_t count, capacity;
  Status status;
} Continuation;

double curve_parameter_scale(const Residual *residual, const double *u) {
  double size = residual->offset + u[residual->unknowns - 1];
  return residual->offset < 0 ? 1 : fmax(1e-16, fmin(1, size));
}

static double dot(const Continuation *c, const double *a, const double *b) {
  double sum = 0;
  for (size_t j = 0; j < c->n; j++)
    sum += a[j] * b[j];
  return sum;
}

/* Sets the guess to a + factor b, and returns it. */
static double *combine(Continuation *c, const double *a, double factor, const double *b) {
  for (size_t j = 0; j < c->n; j++)
    c->guess[j] = a[j] + factor * b[j];
  return c->guess;
}

/* The normal that holds p fixed, and makes the tangent point to where p rises or falls. */
static const double *parameter_axis(const Continuation *c, bool rising) {
  return rising ? c->newton.parameter_axis : c->falling;
}

/* The root in the plane through `guess`. NULL if there is none, or after any failure. */
static CurvePoint *correct(Continuation *c, const double *guess, const double *normal, int tries) {
  CurvePoint *point = ARENA_NEW(c->arena, CurvePoint, 1);
  double *u = ARENA_NEW(c->arena, double, (2 * (c->n + c->problem->test_count)));
  if (c->arena->failed) c->status = STATUS_NO_MEMORY;
  if (interrupt_requested()) c->status = STATUS_INTERRUPTED;
  if (c->status != STATUS_OK) return NULL;
  *point = (CurvePoint){.u = u, .tangent = u + c->n, .tests = u + 2 * c->n, .longest_step = 1};
  point->errors = point->tests + c->problem->test_count;
  memcpy(u, guess, c->n * sizeof *u);
  if (!newton_solve(&c->newton, u, normal, tries, point->tangent)) return NULL;
  point->least_pivot = newton_least_pivot(&c->newton);
  return point;
}

static bool examine(Continuation *c, const CurvePoint *previous, CurvePoint *point) {
  if (point) c->status = c->problem->examine(c->problem->context, previous, point);
  return point && c->status == STATUS_OK;
}

static void keep(Continuation *c, CurvePoint point) {
  if (array_reserve(&c->points, &c->capacity, c->count + 1, sizeof point))
    c->points[c->count++] = point;
  else
    c->status = STATUS_NO_MEMORY;
}

static bool in_range(const Continuation *c, const CurvePoint *point) {
  return point->u[c->p] >= 0 && point->u[c->p] <= 1;
}

static double test_value(const CurvePoint *point, size_t test, bool shifted) {
  return point->tests[test] - (shifted ? point->errors[test] : 0);
}

bool curve_test_positive(const CurvePoint *point, size_t test) {
  return test_value(point, test, true) > 0;
}

static bool changes_sign(const CurvePoint *a, const CurvePoint *b, size_t test, bool shifted) {
  double first = test_value(a, test, shifted), second = test_value(b, test, shifted);
  return (first > 0 && second <= 0) || (first <= 0 && second > 0);
}

/* Narrows the bracket, and returns whether it closed. When the same end moves twice in a row, the
 * Illinois method halves the value at the other end. */
static bool locate(Continuation *c, Zero *zero) {
  double before = test_value(zero->from, zero->test, zero->shifted);
  double after = test_value(zero->to, zero->test, zero->shifted);
  bool crossed = false, bisect = false;
  for (int trial = 0; trial < MOST_TRIALS; trial++) {
    const double *a = zero->before->u, *chord = combine(c, zero->after->u, -1, a);
    double width = fabs(chord[c->p]) / curve_parameter_scale(&c->problem->residual, zero->after->u);
    for (size_t j = 0; j < c->p; j++)
      width = fmax(width, fabs(chord[j]) / fmax(1, fabs(a[j])));
    if (width <= ZERO_WIDTH) break;
    double share = before / (before - after), margin = ZERO_WIDTH / width / 2;
    bisect = bisect || trial % 4 == 3 || isnan(share);
    share = bisect ? 0.5 : fmax(margin, fmin(1 - margin, share));
    CurvePoint *point = correct(c, combine(c, a, share, chord), zero->from->tangent, CORRECTIONS);
    if (!examine(c, NULL, point) && bisect) return false;
    bisect = !point || c->status != STATUS_OK;
    if (bisect) continue;
    bool crossed_before = crossed;
    crossed = changes_sign(zero->from, point, zero->test, zero->shifted);
    double value = test_value(point, zero->test, zero->shifted);
    if (fabs(value) < NEGLIGIBLE * point->errors[zero->test]) {
      zero->before = zero->after = point;
      break;
    }
    double weight = crossed == crossed_before && trial > 0 ? 0.5 : 1;
    if (crossed)
      zero->after = point, after = value, before *= weight;
    else
      zero->before = point, before = value, after *= weight;
  }
  return true;
}

/* Keeps a point for each zero in a step. Test functions that vanish together get only one point. */
static void find_zeros(Continuation *c, const CurvePoint *from, const CurvePoint *to, bool corner) {
  size_t first = c->count;
  for (size_t test = 0; test < c->problem->test_count; test++) {
    bool wanted = changes_sign(from, to, test, true);
    bool shifted =
        fabs(from->tests[test]) <= from->errors[test] || fabs(to->tests[test]) <= to->errors[test];
    for (size_t k = first; wanted && k < c->count; k++)
      wanted = !changes_sign(c->points[k].zero->before, c->points[k].zero->after, test, shifted);
    Zero *zero = wanted ? ARENA_NEW(c->arena, Zero, 1) : NULL;
    if (!zero) continue;
    *zero = (Zero){test, from, from, to, to, shifted, true};
    if (!corner) zero->converged = locate(c, zero);
    /* The point lies just past the zero in the curve's final order, or on the corner itself. */
    CurvePoint point = *(corner || to->arclength < 0 ? zero->before : zero->after);
    double length = dot(c, combine(c, to->u, -1, from->u), from->tangent);
    double share = corner ? 0 : dot(c, combine(c, point.u, -1, from->u), from->tangent) / length;
    point.arclength = from->arclength + (0.25 + share / 2) * (to->arclength - from->arclength);
    point.zero = zero;
    if (in_range(c, &point)) keep(c, point);
  }
}

/* At a corner, as of min or max, the curve leaves at an angle. Its direction is that of the tangent
 * just beyond the corner, or the opposite. */
static CurvePoint *turn_corner(Continuation *c, const CurvePoint *last) {
  const double *guess = combine(c, last->u, 100 * SHORTEST_STEP, last->tangent);
  /* The normal is tilted, or a right angle would put the new tangent in the plane. */
  memcpy(c->tilted, last->tangent, c->n * sizeof(double));
  c->tilted[c->p] += 0.01;
  CurvePoint *beyond = correct(c, guess, c->tilted, 0);
  if (!beyond || fabs(dot(c, beyond->tangent, last->tangent)) >= 1 - 1e-9) return NULL;
  for (int side = 0; side < 2; side++) {
    double *direction = beyond->tangent;
    CurvePoint *next =
        correct(c, combine(c, last->u, CORNER_STEP, direction), direction, CORRECTIONS);
    if (next && in_range(c, next) && dot(c, next->tangent, direction) > 0.999) return next;
    for (size_t j = 0; j < c->n; j++)
      direction[j] = -direction[j];
  }
  return NULL;
}

/* One step, cut short at an end of the range. NULL if it must be shorter. Near an asymptote, p must
 * also move as the trapezoidal rule says; `noisy` is set if it does not, and no bend explains it.
 */
static CurvePoint *try_step(Continuation *c, const CurvePoint *last, double h, bool *noisy) {
  double p = last->u[c->p], slope = last->tangent[c->p], edge = slope > 0;
  double scale = curve_parameter_scale(&c->problem->residual, last->u);
  bool cut = p + h * slope > 1 || p + h * slope < 0;
  /* A cut step stops just inside the range, since G may have a corner at its very end. */
  double length = cut ? (1 - 1e-13) * (edge - p) / slope : h;
  const double *guess = combine(c, last->u, length, last->tangent);
  CurvePoint *next =
      correct(c, guess, cut ? parameter_axis(c, slope > 0) : last->tangent, CORRECTIONS);
  if (next && cut && fabs(next->u[c->p] - edge) < 1e-12) next->u[c->p] = edge;
  if (!next || !in_range(c, next)) return NULL;
  const double *correction = combine(c, next->u, -1, guess);
  if (!(dot(c, next->tangent, last->tangent) > LEAST_COSINE) ||
      dot(c, correction, correction) >= pow(MOST_CORRECTION * h, 2) + 1e-22)
    return NULL;
  if (cut || !last->asymptotic) return next;
  double next_slope = next->tangent[c->p], larger = fmax(fabs(slope), fabs(next_slope));
  double error = fabs(next->u[c->p] - p - h * (slope + next_slope) / 2);
  if (error <= 0.1 * h * larger + 1e-14 * scale) return next;
  *noisy = fabs(slope - next_slope) < 0.2 * larger;
  return NULL;
}

/* Whether the equations are ceasing to determine p along an asymptote, as they do when two terms
 * cancel in the limit. Further on, the curve would drift with the rounding error. */
static bool fades(const CurvePoint *last, const CurvePoint *next) {
  return next->asymptotic && !next->stop &&
         next->least_pivot < fmin(FADING_PIVOT, 0.7 * last->least_pivot);
}

static CurveEnd follow_one_way(Continuation *c, const CurvePoint *first, double sign) {
  const CurvePoint *last = first;
  double h = FIRST_STEP;
  for (size_t steps = 1; steps < MOST_STEPS && c->status == STATUS_OK;) {
    if (last->stop) return END_STOPPED;
    h = fmin(h, last->longest_step);
    double p = last->u[c->p], predicted = p + h * last->tangent[c->p];
    double rounding = 1e-12 * curve_parameter_scale(&c->problem->residual, last->u);
    if ((predicted > 1 && 1 - p < rounding) || (predicted < 0 && p < rounding)) return END_OF_RANGE;
    bool noisy = false;
    CurvePoint *next = try_step(c, last, h, &noisy);
    bool corner = !next && h < SHORTEST_STEP;
    if (corner) next = turn_corner(c, last);
    if (!next && (corner || (noisy && h < 0.1))) break;
    if (!next) {
      h /= 2;
      continue;
    }
    if (corner) h = 100 * CORNER_STEP;

    const double *back = combine(c, first->u, -1, last->u);
    double along = dot(c, back, last->tangent);
    bool closed = steps > 5 && along > 0 && along <= h && dot(c, back, back) < 1.1 * along * along;
    if (closed)
      *next = *first;
    else if (!examine(c, last, next))
      break;
    next->arclength = last->arclength + sign * h;
    find_zeros(c, last, next, corner);
    keep(c, *next);
    if (closed) return END_OF_LOOP;
    if (fades(last, next)) break;
    last = next, h *= 1.6, steps++;
  }
  return END_LOST;
}

static int by_arclength(const void *left, const void *right) {
  const CurvePoint *a = left, *b = right;
  return (a->arclength > b->arclength) - (a->arclength < b->arclength);
}

Status curve_follow(Arena *arena, const CurveProblem *problem, const double *guess, Curve *curve) {
  return curve_follow_across(arena, problem, guess, NULL, curve);
}

Status curve_follow_across(Arena *arena, const CurveProblem *problem, const double *guess,
                           const double *normal, Curve *curve) {
  size_t n = problem->residual.unknowns;
  Continuation c = {arena, problem, newton_new(arena, problem->residual), .n = n, .p = n - 1};
  c.guess = ARENA_NEW(arena, double, n), c.falling = ARENA_NEW(arena, double, n);
  c.tilted = ARENA_NEW(arena, double, n);
  *curve = (Curve){.ends = {END_OF_LOOP, END_OF_LOOP}};
  if (arena->failed) return STATUS_NO_MEMORY;
  c.falling[c.p] = -1;
  if (!normal) normal = parameter_axis(&c, true);
  CurvePoint *start = correct(&c, guess, normal, FIRST_CORRECTIONS);
  if (!examine(&c, NULL, start)) return c.status;
  keep(&c, *start);
  curve->ends[1] = follow_one_way(&c, start, 1);
  if (curve->ends[1] != END_OF_LOOP) {
    for (size_t j = 0; j < n; j++)
      c.tilted[j] = 0 - normal[j];
    start = correct(&c, start->u, c.tilted, 0);
    curve->ends[0] = examine(&c, NULL, start) ? follow_one_way(&c, start, -1) : END_LOST;
  }
  curve->points = ARENA_NEW(arena, CurvePoint, c.count);
  if (arena->failed) c.status = STATUS_NO_MEMORY;
  if (c.status == STATUS_OK) {
    curve->count = c.count;
    qsort(memcpy(curve->points, c.points, c.count * sizeof *c.points), c.count, sizeof *c.points,
          by_arclength);
  }
  free(c.points);
  return c.status;
}
