/* The log-likelihood is the sum of the log-densities of independent observations. In least squares,
 * putting in the best variance for n observations with the sum of squares S leaves -(n/2) log S. */
#include "fit/likelihood.h"

#include <math.h>

/* Residuals below this share of the data are the solver's error, so they carry no information. */
static const double RESOLUTION = 1e-8;
/* Counts this scattered weigh large and small values about alike, which suits a first search. */
static const double FIRST_DISPERSION = 10;
/* The logarithm of a dispersion is found to within this. */
static const double DISPERSION_TOLERANCE = 1e-6;

static const SeriesLikelihood *series_at(const FitProblem *problem, size_t observation) {
  return &problem->likelihoods[problem->series_of[observation]];
}

Distribution likelihood_distribution(const FitProblem *problem, const double *point,
                                     size_t observation, double prediction) {
  const SeriesLikelihood *series = series_at(problem, observation);
  double spread = series->item ? series->spread * exp(point[series->item]) : series->spread;
  return (Distribution){series->family, prediction, spread, problem->trials[observation]};
}

static double minus_sum(const FitProblem *problem, const double *point, const double *predictions,
                        double (*term)(Distribution, double)) {
  double sum = 0;
  for (size_t i = 0; i < problem->observations; i++)
    sum -= term(likelihood_distribution(problem, point, i, predictions[i]), problem->observed[i]);
  return sum;
}

static double minus_square(Distribution d, double observed) {
  return -pow((d.prediction - observed) / d.spread, 2);
}

double likelihood_loss(const FitProblem *problem, const double *point, const double *predictions) {
  return minus_sum(problem, point, predictions,
                   problem->least_squares ? minus_square : distribution_log_density);
}

static double floored_squares(const FitProblem *problem, double squares) {
  double size = 0;
  for (size_t i = 0; i < problem->observations; i++)
    size += pow(problem->observed[i] / series_at(problem, i)->spread, 2);
  return squares + RESOLUTION * RESOLUTION * (size > 0 ? size : 1);
}

double likelihood_objective(const FitProblem *problem, const double *point, const double *means) {
  if (!problem->least_squares) return minus_sum(problem, point, means, distribution_log_kernel);
  double squares = floored_squares(problem, likelihood_loss(problem, point, means));
  return (double)problem->observations / 2 * log(squares);
}

void likelihood_slopes(const FitProblem *problem, const double *point, const double *predictions,
                       double *by_prediction, double *by_spread) {
  double factor = 1;
  if (problem->least_squares)
    factor = (double)problem->observations /
             floored_squares(problem, likelihood_loss(problem, point, predictions));
  for (size_t j = 0; j < problem->spreads; j++)
    by_spread[j] = 0;
  for (size_t i = 0; i < problem->observations; i++) {
    Distribution d = likelihood_distribution(problem, point, i, predictions[i]);
    size_t item = series_at(problem, i)->item;
    by_prediction[i] = -factor * distribution_score(d, problem->observed[i]);
    if (item)
      by_spread[item - problem->unknowns] -= distribution_spread_score(d, problem->observed[i]);
  }
}

static double freedom_of(const FitProblem *problem) {
  return fmax((double)problem->observations - (double)problem->unknowns, 1);
}

double likelihood_scale(const FitProblem *problem, double loss) {
  return problem->least_squares ? floored_squares(problem, loss) / freedom_of(problem) : 1;
}

double likelihood_variance(const FitProblem *problem, const double *point, size_t observation,
                           double prediction) {
  Distribution d = likelihood_distribution(problem, point, observation, prediction);
  bool is_biased = series_at(problem, observation)->item && d.family != LIKELIHOOD_NEGBIN;
  double correction = is_biased ? (double)problem->observations / freedom_of(problem) : 1;
  return correction / distribution_information(d);
}

double likelihood_residual(const FitProblem *problem, const double *point, size_t observation,
                           double prediction, double *derivative) {
  Distribution d = likelihood_distribution(problem, point, observation, prediction);
  double observed = problem->observed[observation];
  double residual = distribution_deviance_residual(d, observed);
  if (!derivative) return residual;
  if (d.family != LIKELIHOOD_NORMAL && d.family != LIKELIHOOD_LOGNORMAL &&
      prediction < FIT_LEAST_MEAN)
    *derivative = 0;
  else if (fabs(residual) > 1e-6)
    *derivative = -distribution_score(d, observed) / residual;
  else
    *derivative = sqrt(distribution_information(d));
  return residual;
}

bool likelihood_is_dispersion(const FitProblem *problem, size_t item) {
  for (size_t s = 0; s < problem->series; s++)
    if (problem->likelihoods[s].item == item)
      return problem->likelihoods[s].family == LIKELIHOOD_NEGBIN;
  return false;
}

/* The log of the root mean square of the residuals that share a standard deviation. Without
 * predictions it is that of the data's own size, which is 1 for logarithms. */
static double log_deviation(const FitProblem *problem, size_t item, const double *predictions) {
  double squares = 0, size = 0, count = 0;
  for (size_t i = 0; i < problem->observations; i++) {
    const SeriesLikelihood *series = series_at(problem, i);
    if (series->item != item) continue;
    double observed = problem->observed[i];
    size += series->family == LIKELIHOOD_NORMAL ? pow(observed / series->spread, 2) : 1;
    count++;
    if (!predictions) continue;
    Distribution d = {series->family, predictions[i], series->spread, 0};
    squares += pow(distribution_deviance_residual(d, observed), 2);
  }
  if (size == 0) size = 1;
  return log((predictions ? squares + RESOLUTION * RESOLUTION * size : size) / count) / 2;
}

double likelihood_first_spread(const FitProblem *problem, size_t item) {
  if (likelihood_is_dispersion(problem, item)) return log(FIRST_DISPERSION);
  return log_deviation(problem, item, NULL) - log(FIRST_DISPERSION) / 2;
}

static double dispersion_score(const FitProblem *problem, size_t item, double log_dispersion,
                               const double *predictions) {
  double score = 0, dispersion = exp(log_dispersion);
  for (size_t i = 0; i < problem->observations; i++)
    if (series_at(problem, i)->item == item)
      score += distribution_spread_score(
          (Distribution){LIKELIHOOD_NEGBIN, predictions[i], dispersion, 0}, problem->observed[i]);
  return score;
}

/* Finds the root of the score by the secant method from `x`, and bisects where that would leave the
 * bracket or is slow. Bisection also ends at the right limit when the score keeps one sign. */
static double best_log_dispersion(const FitProblem *problem, size_t item, double x,
                                  const double *predictions) {
  enum { MOST_SECANT_STEPS = 10 };
  double low = log(FIT_LEAST_DISPERSION), high = log(FIT_MOST_DISPERSION);
  double last = NAN, last_score = NAN;
  x = fmin(fmax(x, low), high);
  for (int step = 0; high - low > DISPERSION_TOLERANCE; step++) {
    double score = dispersion_score(problem, item, x, predictions);
    *(score > 0 ? &low : &high) = x;
    double next = step ? x - score * (x - last) / (score - last_score) : x + copysign(0.05, score);
    if (!(next >= low && next <= high) || step > MOST_SECANT_STEPS) next = (low + high) / 2;
    if (fabs(next - x) < DISPERSION_TOLERANCE) return next;
    last = x, last_score = score, x = next;
  }
  return x;
}

void likelihood_fit_spreads(const FitProblem *problem, double *point, const double *predictions) {
  for (size_t item = problem->unknowns; item < fit_point_size(problem); item++)
    point[item] = likelihood_is_dispersion(problem, item)
                      ? best_log_dispersion(problem, item, point[item], predictions)
                      : log_deviation(problem, item, predictions);
}
