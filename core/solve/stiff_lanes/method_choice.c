/* Chooses between the explicit and the implicit method for one member, at its reviews.
 *
 * An explicit step is suspect if it is long for the fastest mode, whose rate is lambda. The member
 * then tries the implicit method, and keeps it for as long as its steps are longer by enough to
 * repay their cost. A false suspicion therefore costs little, and each makes the next trial wait
 * longer. The idea of judging by the step sizes is from Petzold, Automatic selection of methods for
 * solving stiff and nonstiff systems of ordinary differential equations, 1983. */
#include "solve/lanes/batch_state.h"

/* With fewer explicit steps left than this, only a step at the limit of stability is suspect. */
enum { MANY_STEPS = 20000 };
/* A trial takes so many steps, and one that fails makes the wait for the next this much longer. */
enum { TRIAL_STEPS = 16, WAIT_FACTOR = 4 };

/* Values of h lambda. Dormand and Prince's method is stable up to 3.3, but a tight tolerance holds
 * it well below that in a stiff system. The last is for a change that cannot be undone.
 * A step of order 8 counts as two of half its length. */
static const double NEAR_UNSTABLE = 2.5, SUSPECT = 0.4, SURELY_STIFF = 1.2;

/* The weights e of the error estimate cancel the smooth part of the stages Y_j, and leave the mode
 * that limits the step. In a linear system, sum e_j k_j is lambda times sum e_j Y_j. */
static double step_times_rate(const Lane *lane) {
  const BatchState *b = lane->batch;
  const Tableau *method = &b->method;
  double rates = 0, states = 0, weights[DOP853_STAGES] = {0};
  for (size_t j = 1; j < method->stages; j++)
    for (size_t l = 0; l < j; l++)
      weights[l] += method->error[j] * tableau_row(method, j)[l];
  for (size_t i = 0; i < b->size; i++) {
    double rate = 0, state = 0, tolerance = step_tolerance(&lane->solver->integrator.step, i);
    for (size_t j = 0; j < method->stages; j++) {
      rate += method->error[j] * b->k[j][i][lane->index];
      state += weights[j] * b->k[j][i][lane->index];
    }
    rates += fabs(rate) / tolerance;
    states += fabs(state) / tolerance;
  }
  return states > 0 ? rates / states / method->cost : 0;
}

static bool looks_stiff(const Lane *lane) {
  const Integrator *in = &lane->solver->integrator;
  double left = (in->options.to - in->end) / in->h;
  if (left < lane->batch->reviewed_steps_left) return false;
  if (lane->batch->implicit_cost == 0) return step_times_rate(lane) > SURELY_STIFF;
  return step_times_rate(lane) >
         (left * lane->batch->method.cost < MANY_STEPS ? NEAR_UNSTABLE : SUSPECT);
}

LaneState method_review(Lane *lane) {
  Integrator *in = &lane->solver->integrator;
  const BatchState *b = lane->batch;
  MethodChoice *choice = &lane->choice;
  if (isinf(b->reviewed_steps_left)) return LANE_RUNNING;
  if (b->implicit) {
    double mean = (in->end - choice->time) / (double)(in->steps - choice->steps);
    /* Members that go back and forth leave lanes empty, so it takes less to stay than to enter. */
    double cost = choice->on_trial ? b->implicit_cost : b->implicit_cost / 2;
    bool pays = fmax(mean, in->h) > cost * choice->explicit_step;
    if (pays || !choice->on_trial)
      choice->wait = 0;
    else
      choice->wait = WAIT_FACTOR * (choice->wait + 1);
    choice->on_trial = false;
    choice->time = in->end, choice->steps = in->steps;
    return pays ? LANE_RUNNING : LANE_CHANGES_METHOD;
  }
  choice->suspicions = looks_stiff(lane) ? choice->suspicions + 1 : 0;
  if (b->implicit_cost == 0) return choice->suspicions > 1 ? LANE_NEEDS_FALLBACK : LANE_RUNNING;
  if (choice->suspicions <= choice->wait) return LANE_RUNNING;
  *choice = (MethodChoice){.wait = choice->wait,
                           .on_trial = true,
                           .explicit_step = in->h / b->method.cost,
                           .time = in->end,
                           .steps = in->steps};
  b->control->next_review[lane->index] = (double)(in->steps + TRIAL_STEPS);
  return LANE_CHANGES_METHOD;
}
