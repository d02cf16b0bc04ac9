/* Profile likelihood intervals. The profile P(x) is the least objective with one unknown held at x,
 * and the interval ends where P(x) - P(best) equals a threshold. The profile is followed by
 * predictor-corrector continuation. Each end is found by the secant method and regula falsi on the
 * likelihood root sqrt(2 (P(x) - P(best))), which is nearly linear in x; see Bates and Watts,
 * Nonlinear Regression Analysis and Its Applications (1988), chapter 6. */
#include "fit/profile.h"

#include <math.h>
#include <string.h>

#include "fit/likelihood.h"

enum { MOST_TRIALS = 60 };
/* The step is in coordinates, and the tolerance of the likelihood root is in standard errors. */
static const double LONGEST_STEP = 0.15, ROOT_TOLERANCE = 1e-3;

typedef struct {
  Evaluator *evaluator;
  Optimum optimum;
  size_t unknown, size;
  double *base, *tangent, *trial; /* `base` is the last point that was accepted */
} Path;

static bool begin_path(Path *path, Evaluator *evaluator, Optimum optimum, size_t unknown) {
  size_t size = fit_point_size(evaluator->problem), k = evaluator->problem->unknowns;
  double *memory = ARENA_NEW(&evaluator->arena, double, 3 * size);
  if (!memory) {
    evaluator->status = STATUS_NO_MEMORY;
    return false;
  }
  *path = (Path){evaluator, optimum, unknown, size, memory, memory + size, memory + 2 * size};
  memcpy(path->base, optimum.point, size * sizeof(double));
  const double *row = optimum.covariance + unknown * k;
  for (size_t j = 0; j < k; j++)
    path->tangent[j] = row[j] / row[unknown];
  return true;
}

static void predict_trial(Path *path, double coordinate, double share) {
  double step = share * (coordinate - path->base[path->unknown]);
  for (size_t j = 0; j < path->size; j++)
    path->trial[j] = path->base[j] + step * path->tangent[j];
  path->trial[path->unknown] = coordinate;
}

/* Returns the profile at a coordinate. The search starts along the tangent, or with the other
 * unknowns unchanged if that is lower, because the path may bend or meet a bound. */
static double profile_at(Path *path, double coordinate) {
  predict_trial(path, coordinate, 0);
  double unchanged = evaluator_objective(path->evaluator, path->trial, ACCURACY_USUAL);
  predict_trial(path, coordinate, 1);
  if (unchanged < evaluator_objective(path->evaluator, path->trial, ACCURACY_USUAL))
    predict_trial(path, coordinate, 0);
  return levenberg_marquardt(path->evaluator, path->trial, path->unknown, ACCURACY_USUAL).objective;
}

static void accept_trial(Path *path) {
  double step = path->trial[path->unknown] - path->base[path->unknown];
  for (size_t j = 0; j < path->evaluator->problem->unknowns && step != 0; j++)
    path->tangent[j] = (path->trial[j] - path->base[j]) / step;
  memcpy(path->base, path->trial, path->size * sizeof(double));
}

typedef struct {
  Optimum optimum;
  double threshold;
  const size_t *unknowns;
  double *limits;
  Minima *lowest;
} LimitSearch;

typedef struct {
  double distance, root;
} BracketEnd;

static double next_distance(BracketEnd inside, BracketEnd outside, double target) {
  if (isinf(outside.distance)) {
    double factor = fmin(target / fmax(inside.root, 1e-9), 4);
    return fmin(inside.distance * factor, inside.distance + LONGEST_STEP);
  }
  double share = (target - inside.root) / (outside.root - inside.root);
  if (outside.root > 1.5 * target) share = fmax(share, 0.3);
  return inside.distance + share * (outside.distance - inside.distance);
}

static void find_limit(Evaluator *evaluator, void *context, size_t index) {
  LimitSearch *search = context;
  Path path;
  if (!begin_path(&path, evaluator, search->optimum, search->unknowns[index / 2])) return;
  double centre = path.base[path.unknown], sign = index % 2 ? 1 : -1, bound = (double)(index % 2);
  double room = fabs(bound - centre), target = sqrt(2 * search->threshold);
  double variance = search->optimum.covariance[path.unknown * (evaluator->problem->unknowns + 1)];
  double distance = fmin(target * sqrt(variance), LONGEST_STEP);
  const BracketEnd none = {HUGE_VAL, HUGE_VAL};
  BracketEnd inside = {0, 0}, outside = none;
  search->lowest->objectives[index] = HUGE_VAL;
  for (int i = 0; i < MOST_TRIALS && inside.distance < room && !evaluator->status; i++) {
    distance = fmin(distance, room);
    double objective = profile_at(&path, distance == room ? bound : centre + sign * distance);
    if (objective < search->lowest->objectives[index]) {
      search->lowest->objectives[index] = objective;
      memcpy(search->lowest->points + index * path.size, path.trial, path.size * sizeof(double));
    }
    BracketEnd end = {distance, sqrt(2 * fmax(objective - search->optimum.objective, 0))};
    if (fabs(end.root - target) < ROOT_TOLERANCE) break;
    bool again = distance == outside.distance;
    if (end.root > target) {
      if (again) break;
      outside = end;
    } else {
      accept_trial(&path);
      inside = end;
      if (again) outside = none;
    }
    distance = next_distance(inside, outside, target);
    /* A bracket this narrow is a discontinuity, or its outer end fell into another basin. Trying
     * that end again from close by tells which. */
    if (outside.distance - inside.distance < 1e-3 * inside.distance) distance = outside.distance;
  }
  search->limits[index] = inside.distance >= room ? bound : centre + sign * fmin(distance, room);
}

Status profile_limits(const FitProblem *problem, Optimum optimum, double threshold,
                      const size_t *unknowns, size_t count, double *limits, Minima *lowest) {
  Status status = evaluator_run_tasks(problem, 2 * count, "limits", find_limit,
                                      &(LimitSearch){optimum, threshold, unknowns, limits, lowest});
  minima_promote_best(lowest, fit_point_size(problem));
  return status;
}

typedef struct {
  Optimum optimum;
  size_t unknown, count;
  const double *coordinates;
  double *losses;
} Curve;

static void trace_side(Evaluator *evaluator, void *context, size_t upward) {
  Curve *curve = context;
  Path path;
  if (!begin_path(&path, evaluator, curve->optimum, curve->unknown)) return;
  for (size_t n = 0; n < curve->count && !evaluator->status; n++) {
    size_t i = upward ? n : curve->count - 1 - n;
    if ((curve->coordinates[i] > curve->optimum.point[curve->unknown]) != upward) continue;
    curve->losses[i] = NAN;
    if (!isfinite(profile_at(&path, curve->coordinates[i]))) continue;
    curve->losses[i] = likelihood_loss(evaluator->problem, path.trial, evaluator->predictions);
    accept_trial(&path);
  }
}

Status profile_losses(const FitProblem *problem, Optimum optimum, size_t unknown,
                      const double *coordinates, size_t count, double *losses) {
  return evaluator_run_tasks(problem, 2, "sides", trace_side,
                             &(Curve){optimum, unknown, count, coordinates, losses});
}
