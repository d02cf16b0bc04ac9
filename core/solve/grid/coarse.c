/* Measures how badly cells of age resolve a jump in a rate, as at the edge of a band that is
 * vaccinated. The limiter flattens the corner that this makes in the profile, and all who pass
 * carry the error on. */
#include "solve/grid/voyage.h"

enum { LOOK_INTERVAL = 8 };
/* A cell below this share of its compartment's largest has too few people to matter. */
static const double FEW = 1e-3;

void coarse_init(Voyage *v) {
  const Grid *grid = v->job->grid;
  if (!grid->has_losses) return;
  v->coarse = (Coarse){.losses = ARENA_NEW(&v->arena, Span, grid->state_count),
                       .exposures = ARENA_NEW(&v->arena, double, v->field.size),
                       .since = v->job->request.march.from};
  for (size_t k = 0; v->coarse.losses && k < grid->state_count; k++)
    v->coarse.losses[k] = (Span){ARENA_NEW(&v->arena, double, v->field.cells), v->field.cells};
}

static void review_state(Voyage *v, size_t k, double elapsed) {
  const double *u = v->march.step.y + v->field.offsets[k], *loss = v->coarse.losses[k].values;
  double *exposure = v->coarse.exposures + v->field.offsets[k], largest = 0, total = 0;
  Axis axis = v->job->grid->axes[0];
  for (size_t i = 0; i < axis.cells; i++) {
    largest = fmax(largest, fabs(u[i]));
    total += fabs(u[i]) * axis.width;
  }
  for (size_t i = 1; i < axis.cells; i++) {
    double jump = fabs(loss[i] - loss[i - 1]);
    if (!isfinite(jump) || fabs(u[i - 1]) <= FEW * largest) continue;
    /* A campaign much shorter than a cell is over before anyone has aged. */
    exposure[i] += jump * elapsed;
    /* The error goes as the square of the size, and lasts only while those who pass stay. */
    double stay = fmin(1 / fabs(loss[i]), (double)(axis.cells - i) * axis.width);
    double share = fmin(fabs(u[i - 1]) * stay / total, 1);
    double size = fmin(jump * axis.width, exposure[i]) * sqrt(share);
    if (size <= v->outcome->jump.size) continue;
    v->outcome->jump = (Jump){size, jump, axis.low + (double)i * axis.width, k};
  }
}

void coarse_review(Voyage *v, bool stopping) {
  const Grid *grid = v->job->grid;
  const Step *step = &v->march.step;
  if (!grid->has_losses || (!stopping && v->march.steps % LOOK_INTERVAL != 0)) return;
  field_evaluate(&v->field, FORMULA_LOSSES, step->t, step->y, v->coarse.losses);
  for (size_t k = 0; k < grid->state_count; k++)
    if (grid->moves[k]) review_state(v, k, step->t - v->coarse.since);
  v->coarse.since = step->t;
}
