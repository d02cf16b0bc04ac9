/* Multiple shooting (Seydel, Practical Bifurcation and Stability Analysis, chapter 7). With N nodes
 * x_k and the flow F, a periodic orbit solves
 *   F(T / N, x_k) = x_(k + 1 mod N).
 * The Jacobian comes from the variational equations. Each segment and direction is one member of a
 * batch, so they are solved side by side in lanes.
 *
 * A free orbit also has its period T as an unknown. Its phase condition holds the phase of the
 * largest Fourier coefficient of one state, which needs no reference orbit along a branch.
 *
 * An equilibrium solves these equations too, and so does an orbit that is run through twice.
 * Deflation removes both: the residual is multiplied by 1 + 1 / a, where a is the distance between
 * the orbit's halves (Farrell, Birkisson and Funke, SIAM J. Sci. Comput. 37, 2015). */
#include "cycles/shooting.h"

#include <complex.h>
#include <string.h>

enum { PHASE_PARTS = 2 };
/* A residual is zero once it is within so many tolerances of the integration, plus so many times
 * the disagreement between the members that solved the same segment. */
static const double TOLERANCES = 10, DISAGREEMENTS = 3;
/* In tolerances. Below this size, a slow spiral could pass for a closed orbit. */
static const double SMALLEST_ORBIT = 2e4;

static size_t half_row(const Shooting *s) {
  return s->system->size + PHASE_PARTS;
}

static double *end_of(const Shooting *s, size_t segment, size_t direction) {
  return s->ends + (segment * s->directions + direction) * 2 * half_row(s);
}

const double *shooting_slope(const Shooting *s, size_t segment, size_t direction) {
  return end_of(s, segment, direction) + half_row(s);
}

static double *segment_parameters(const PeriodicSystem *system, double *parameters) {
  return parameters + system->parameter_count - system->size - SEGMENT_WEIGHTS;
}

void shooting_parameters(const Shooting *s, size_t segment, double *parameters) {
  const PeriodicSystem *system = s->system;
  memcpy(parameters, system->parameters, system->parameter_count * sizeof *parameters);
  if (system->width > 0) parameters[system->parameter] = s->orbit.parameter;
  double *own = segment_parameters(system, parameters);
  own[SEGMENT_DURATION] = s->orbit.period / (double)s->orbit.segments;
  own[SEGMENT_START] = (double)segment * own[SEGMENT_DURATION];
}

void shooting_load(Shooting *s, const double *u) {
  size_t count = s->orbit.segments * s->system->size;
  for (size_t i = 0; i < count; i++)
    s->orbit.nodes[i] = u[i] * s->scale;
  if (!s->system->forced) s->orbit.period = exp(u[count]);
  s->orbit.parameter = s->system->from + u[s->residual.unknowns - 1] * s->system->width;
}

static void load_member(void *context, size_t member, double *parameters, double *start) {
  const Shooting *s = context;
  const PeriodicSystem *system = s->system;
  size_t n = system->size, segment = member / s->directions, direction = member % s->directions;
  double *moves =
      memset(parameters + system->parameter_count, 0, system->parameter_count * sizeof *parameters);
  shooting_parameters(s, segment, parameters);
  memset(start, 0, 2 * half_row(s) * sizeof *start);
  memcpy(start, s->orbit.nodes + segment * n, n * sizeof *start);
  if (direction < n)
    start[half_row(s) + direction] = 1;
  else if (direction == n && !system->forced)
    segment_parameters(system, moves)[SEGMENT_DURATION] =
        segment_parameters(system, parameters)[SEGMENT_DURATION];
  else
    moves[system->parameter] = system->width;
}

static void store_member(void *context, size_t member, const Outcome *outcome) {
  Shooting *s = context;
  size_t width = 2 * half_row(s);
  memcpy(s->ends + member * width, outcome->rows, width * sizeof(double));
  if (outcome->failure.kind != FAILURE_NONE) s->failure = outcome->failure;
}

double shooting_asymmetry(const Shooting *s, const double *u, double *gradient) {
  size_t half = s->orbit.segments / 2 * s->system->size;
  double squared = 0;
  for (size_t i = 0; i < half; i++)
    squared += 2 * pow(u[i] - u[half + i], 2);
  for (size_t i = 0; gradient && i < half; i++) {
    gradient[i] = 2 * (u[i] - u[half + i]) / sqrt(squared);
    gradient[half + i] = -gradient[i];
  }
  return sqrt(squared);
}

/* A segment's part of the Fourier coefficient, or of its derivative, turned back by `phase`. */
static double complex coefficient(const Shooting *s, size_t segment, const double *end) {
  const PeriodicSystem *system = s->system;
  double angle = segment_parameters(system, system->parameters)[SEGMENT_ANGLE];
  return (end[system->size] + I * end[system->size + 1]) *
         cexp(-I * (angle * (double)(segment + 1) + s->phase)) / (double)s->orbit.segments;
}

/* The error of the integration of a segment, below which Newton's method could only wander. */
static double noise(const Shooting *s, size_t segment) {
  const double *first = end_of(s, segment, 0);
  double size = 1, disagreement = 0;
  for (size_t i = 0; i < s->system->size; i++) {
    size = fmax(size, fabs(first[i]));
    for (size_t direction = 1; direction < s->directions; direction++)
      disagreement = fmax(disagreement, fabs(end_of(s, segment, direction)[i] - first[i]));
  }
  return TOLERANCES * s->system->tolerance * size + DISAGREEMENTS * disagreement;
}

/* Returns whether the residual is within the error of the integration. */
static bool assemble(Shooting *s, double *values, double *jacobian) {
  size_t n = s->system->size, count = s->orbit.segments * n, columns = s->residual.unknowns;
  double largest_noise = 0;
  bool small = true;
  for (size_t k = 0; k < s->orbit.segments; k++) {
    double allowed = noise(s, k);
    largest_noise = fmax(largest_noise, allowed);
    for (size_t i = 0; i < n; i++) {
      size_t row = k * n + i, next = (row + n) % count;
      double gap = end_of(s, k, 0)[i] - s->orbit.nodes[next];
      small &= fabs(gap) <= allowed;
      values[row] = gap / s->scale;
      jacobian[row * columns + next] -= 1;
    }
    if (!s->system->forced) values[count] += cimag(coefficient(s, k, end_of(s, k, 0)));
    for (size_t j = 0; j < s->directions; j++) {
      double *column = jacobian + (j < n ? k * n + j : count + j - n);
      double factor = j < n ? s->scale : 1;
      const double *slope = shooting_slope(s, k, j);
      for (size_t i = 0; i < n; i++)
        column[(k * n + i) * columns] += slope[i] * factor / s->scale;
      if (!s->system->forced) column[count * columns] += factor * cimag(coefficient(s, k, slope));
    }
  }
  return small && (s->system->forced || fabs(values[count]) <= largest_noise);
}

static void deflate(const Shooting *s, const double *u, double *values, double *jacobian) {
  size_t columns = s->residual.unknowns;
  double *gradient = end_of(s, s->orbit.segments, 0);
  double a = shooting_asymmetry(s, u, gradient);
  for (size_t i = 0; i < s->residual.equations; i++) {
    for (size_t j = 0; j < columns; j++)
      jacobian[i * columns + j] =
          (1 + 1 / a) * jacobian[i * columns + j] - values[i] * gradient[j] / (a * a);
    values[i] *= 1 + 1 / a;
  }
}

static Status evaluate(void *context, const double *u, double *values, double *jacobian) {
  Shooting *s = context;
  if (s->evaluations_left == 0) return STATUS_TOO_LARGE;
  s->evaluations_left--;
  shooting_load(s, u);
  if (!(s->orbit.period < s->longest_period)) return STATUS_TOO_LARGE;
  s->failure.kind = FAILURE_NONE;
  Status status = batch_solver_run(s->system->variational, 0, s->orbit.segments * s->directions,
                                   (Members){load_member, store_member, s});
  if (status != STATUS_OK) return status;
  if (s->failure.kind != FAILURE_NONE) return STATUS_NOT_FINITE;
  if (isnan(s->phase)) {
    double complex total = s->phase = 0;
    for (size_t k = 0; k < s->orbit.segments; k++)
      total += coefficient(s, k, end_of(s, k, 0));
    s->phase = carg(total);
  }
  if (assemble(s, values, jacobian)) memset(values, 0, s->residual.equations * sizeof *values);
  if (!s->deflate) return STATUS_OK;
  if (!(shooting_asymmetry(s, u, NULL) > SMALLEST_ORBIT * s->system->tolerance))
    return STATUS_TOO_LARGE;
  deflate(s, u, values, jacobian);
  return STATUS_OK;
}

/* Chooses the state and the harmonic of the phase condition, from a discrete Fourier transform. */
static void choose_harmonic(const PeriodicSystem *system, Orbit orbit) {
  double *own = segment_parameters(system, system->parameters), largest = 0;
  for (size_t harmonic = 1; 4 * harmonic <= orbit.segments; harmonic++)
    for (size_t i = 0; i < system->size; i++) {
      double angle = 2 * M_PI * (double)harmonic / (double)orbit.segments;
      double complex sum = 0;
      for (size_t k = 0; k < orbit.segments; k++)
        sum += orbit.nodes[k * system->size + i] * cexp(-I * angle * (double)k);
      if (cabs(sum) <= largest) continue;
      largest = cabs(sum), own[SEGMENT_ANGLE] = angle;
      for (size_t j = 0; j < system->size; j++)
        own[SEGMENT_WEIGHTS + j] = i == j;
    }
}

double *shooting_init(Shooting *s, Arena *arena, const PeriodicSystem *system, Orbit guess,
                      bool deflated) {
  size_t count = guess.segments * system->size, unknowns = count + (system->forced ? 1 : 2);
  double offset = system->width > 0 ? system->from / system->width : 0;
  *s = (Shooting){.system = system,
                  .residual = {unknowns, unknowns - 1, evaluate, s, offset},
                  .orbit = guess,
                  .scale = sqrt((double)guess.segments),
                  .deflate = deflated,
                  .evaluations_left = SIZE_MAX,
                  .longest_period = 2 * guess.period,
                  .directions = system->size + unknowns - count,
                  .phase = NAN};
  s->orbit.nodes = ARENA_NEW(arena, double, count);
  /* The gradient of the deflation comes after the ends. */
  s->ends = ARENA_NEW(arena, double, (guess.segments * s->directions * 2 * half_row(s) + unknowns));
  double *u = ARENA_NEW(arena, double, unknowns);
  if (arena->failed) return NULL;
  if (!system->forced) choose_harmonic(system, guess);
  for (size_t i = 0; i < count; i++)
    u[i] = guess.nodes[i] / s->scale;
  u[count] = log(guess.period);
  u[unknowns - 1] = system->width > 0 ? (guess.parameter - system->from) / system->width : 0;
  return u;
}
