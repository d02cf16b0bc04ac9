/* The test functions for equilibria. A fold is a zero of dp/ds. The others are the growth rates of
 * the eigenvalues in falling order, so the number of positive ones is the number of unstable
 * directions. Unlike a determinant or a bialternate product (Kuznetsov, Elements of Applied
 * Bifurcation Theory, chapter 10), they show a double eigenvalue, and ignore a neutral saddle.
 *
 * In logarithms, the boundary of the face is an asymptote, along which p comes to a stop. */
#include "equilibria/branch.h"

#include <math.h>
#include <string.h>

/* The largest share of its range by which p may move in a step, so that the drawn branch is smooth.
 * A state may move by 8 times that share of its peak. */
static const double RESOLUTION = 0.012;
/* Shares of a state's peak, at which it is near the boundary and on it. */
static const double NEAR_BOUNDARY = 1e-3, ON_BOUNDARY = 1e-10;
/* Values of |dp/ds|, relative to the scale of p. Below the first, p is nearing a limit; below the
 * second, its motion may be rounding error; below the third, it has stopped. */
static const double SLOW = 1e-3, STALLED = 1e-6, STOPPED = 1e-9;
/* A branch ends at this logarithm of a state, just inside the LARGEST_LOG of log_system.c. */
static const double SMALLEST_LOG = -110;

/* With delays, this many decaying roots are found, so that a crossing has one on each side. A long
 * delay makes ever more roots grow, so only a few more than the states are test functions. */
enum { DECAYING_ROOTS = 4, EXTRA_ROOTS = 12 };

static size_t eigenvalue_count(const BranchProblem *b) {
  return b->linearisation->dimension + (b->delays ? EXTRA_ROOTS : 0);
}

static double speed(const BranchProblem *b, const CurvePoint *point) {
  return fabs(point->tangent[b->system->face_size]) / curve_parameter_scale(&b->residual, point->u);
}

/* Sets the longest step, and tells whether the branch ends at the boundary or at infinity. */
static void control_step(const BranchProblem *b, const BranchPoint *previous, CurvePoint *point) {
  BranchPoint *own = point->data;
  size_t size = b->system->face_size;
  double p = point->u[size], slope = point->tangent[size], fastest = fabs(slope);
  /* A state may vanish just at the end of the range, as the vaccinated do with no vaccination. */
  double left = slope < 0 ? p / curve_parameter_scale(&b->residual, point->u) : 1 - p;
  bool ends = fabs(slope) < 1e-4 && (left < 1e-5 || (slope < 0 && p < 1e-16));
  bool stopped = speed(b, point) <= STOPPED, escapes = false;
  bool slow = speed(b, point) < SLOW && b->linearisation->jump_distance > 1e-6;
  for (size_t j = 0; j < size; j++) {
    double x = exp(point->u[j]), rate = point->tangent[j], scale = b->scales[b->system->face[j]];
    double peak = own->peaks[j] = fmax(x, previous ? previous->peaks[j] : NEAR_BOUNDARY * scale);
    fastest = fmax(fastest, fabs(rate) * x / peak / 8);
    ends |= point->u[j] < SMALLEST_LOG && rate < 0;
    escapes |= stopped && rate > 0.05 && x > 1e6 * scale;
    own->on_boundary |= stopped && rate < -0.05 && x < ON_BOUNDARY * peak;
    if (slow && rate < -0.05 && x < NEAR_BOUNDARY * peak && !point->asymptotic)
      point->asymptotic = true, own->boundary = p - slope / rate;
  }
  own->on_boundary &= !ends;
  point->stop = ends || escapes || own->on_boundary;
  point->longest_step = fmin(1, RESOLUTION / fastest);
}

static void evaluate_tests(const BranchProblem *b, CurvePoint *point) {
  BranchPoint *own = point->data;
  const Linearisation *l = b->linearisation;
  double *rates = point->tests + TEST_LEADING_EIGENVALUE;
  double *errors = point->errors + TEST_LEADING_EIGENVALUE;
  point->tests[TEST_FOLD] = point->tangent[b->system->face_size];
  if (own->stability.singularity != SMOOTH) {
    /* Without eigenvalues, a state is either known to be unstable or not known at all. */
    for (size_t i = 0; i < eigenvalue_count(b); i++)
      rates[i] = i == 0 && own->stability.growing > 0 ? 1 : NAN, errors[i] = 0;
    return;
  }
  for (size_t i = 0; i < eigenvalue_count(b); i++) {
    Eigenvalue z = own->eigenvalues[i];
    double rate = growth_rate(z, l->discrete), error = errors[i];
    size_t k = i;
    for (; k > 0 && rate > rates[k - 1]; k--)
      rates[k] = rates[k - 1], errors[k] = errors[k - 1],
      own->eigenvalues[k] = own->eigenvalues[k - 1];
    rates[k] = rate, errors[k] = error, own->eigenvalues[k] = z;
  }
}

/* Puts the characteristic roots in the place of the eigenvalues. Those that were not computed lie
 * far to the left, or have no sign if the roots are not resolved. */
static Status judge_with_delays(const BranchProblem *b, BranchPoint *own, double *errors) {
  DelayRoots found = {.roots = own->eigenvalues, .errors = errors, .capacity = eigenvalue_count(b)};
  Status status = delay_stability(b->delays, b->linearisation, b->system->parameters,
                                  b->system->states, DECAYING_ROOTS, &found, &own->stability);
  for (size_t k = found.count; k < found.capacity; k++)
    own->eigenvalues[k] = (Eigenvalue){found.resolved ? -INFINITY : NAN, 0}, errors[k] = 0;
  return status;
}

static Status examine(void *context, const CurvePoint *previous, CurvePoint *point) {
  BranchProblem *b = context;
  BranchPoint *own = point->data = ARENA_NEW(b->arena, BranchPoint, 1);
  if (!own) return STATUS_NO_MEMORY;
  size_t dimension = eigenvalue_count(b);
  own->peaks = ARENA_NEW(b->arena, double, b->system->face_size);
  own->eigenvalues = ARENA_NEW(b->arena, Eigenvalue, dimension);
  if (b->arena->failed) return STATUS_NO_MEMORY;
  log_system_load(b->system, point->u);
  Status status =
      state_stability(b->linearisation, b->system->parameters, b->system->states, own->eigenvalues,
                      point->errors + TEST_LEADING_EIGENVALUE, &own->stability);
  if (b->delays && status == STATUS_OK && own->stability.singularity == SMOOTH)
    status = judge_with_delays(b, own, point->errors + TEST_LEADING_EIGENVALUE);
  const BranchPoint *before = previous ? previous->data : NULL;
  control_step(b, before, point);
  evaluate_tests(b, point);
  /* At a corner, a branch may meet a continuum in which p is constant. That is the limit of a fold.
   */
  if (before && speed(b, point) < STOPPED && speed(b, previous) > SLOW)
    point->tests[TEST_FOLD] = -previous->tests[TEST_FOLD];
  /* Towards the boundary, an eigenvalue and dp/ds shrink with the vanishing states. Once they are
   * lost in rounding error, they keep the signs that they last had. */
  if (before && (speed(b, previous) + speed(b, point) < STALLED ||
                 (point->asymptotic && own->stability.neutral > before->stability.neutral))) {
    own->stability = before->stability;
    memcpy(point->tests, previous->tests, (1 + dimension) * sizeof(double));
    memcpy(point->errors, previous->errors, (1 + dimension) * sizeof(double));
  }
  return status;
}

Status branch_follow(BranchProblem *b, const double *guess, Curve *curve) {
  CurveProblem problem = {b->residual, 1 + eigenvalue_count(b), examine, b};
  return curve_follow(b->arena, &problem, guess, curve);
}

static bool is_smooth(const CurvePoint *point) {
  return ((const BranchPoint *)point->data)->stability.singularity == SMOOTH;
}

Bifurcation branch_bifurcation(const BranchProblem *b, const Zero *zero) {
  size_t k = zero->test;
  bool turns = (zero->from->tests[TEST_FOLD] > 0) != (zero->to->tests[TEST_FOLD] > 0);
  if (k == TEST_FOLD || (turns && speed(b, zero->after) < STALLED)) return FOLD;
  if (!is_smooth(zero->from) || !is_smooth(zero->after) || !is_smooth(zero->to))
    return BRANCH_POINT;
  /* At a corner of a rate, the growth rate jumps across zero. */
  double error = fmax(zero->before->errors[k], zero->after->errors[k]);
  double jump = fabs(zero->after->tests[k] - zero->before->tests[k]) - 2 * error;
  if (b->linearisation->has_corners && zero->converged &&
      jump > 1e-4 * fabs(zero->to->tests[k] - zero->from->tests[k]))
    return KINK;
  const BranchPoint *after = zero->after->data;
  Eigenvalue z = after->eigenvalues[k - TEST_LEADING_EIGENVALUE];
  if (fabs(z.im) > 1e3 * fabs(zero->after->tests[k] - (zero->shifted ? error : 0)) + 10 * error)
    return HOPF;
  return b->linearisation->discrete && z.re < 0 ? FLIP : BRANCH_POINT;
}

bool branch_already_unstable(const Zero *zero) {
  const BranchPoint *from = zero->from->data, *to = zero->to->data;
  if (zero->test != TEST_FOLD) return zero->test != TEST_LEADING_EIGENVALUE;
  return from->stability.growing > 0 && to->stability.growing > 0;
}

double branch_uncertainty(const BranchProblem *b, const Zero *zero) {
  size_t k = zero->test, p = b->system->face_size;
  double share = zero->after->errors[k] / fabs(zero->to->tests[k] - zero->from->tests[k]);
  /* The errors are bounds with a margin of about 100, but a shifted zero is off by a whole one. */
  return fmin(1, share * (zero->shifted ? 1 : 0.01)) * fabs(zero->to->u[p] - zero->from->u[p]);
}
