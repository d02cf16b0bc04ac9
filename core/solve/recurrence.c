#include "solve/recurrence.h"

#include <math.h>
#include <string.h>

#include "base/interrupt.h"

typedef struct {
  const Recurrence *r;
  Iterates *iterates;
  Frame *frame;
  Agenda agenda;
  double t, *parameters, *states, *outputs;
  bool *above;
} Walk;

static void evaluate(Walk *w, bool changed) {
  if (changed) {
    agenda_parameters(&w->agenda, w->parameters);
    frame_prepare(w->frame, w->parameters);
  }
  frame_run(w->frame, &w->t, w->states, NULL, w->outputs);
}

/* True if any fired. One that starts above zero has not risen through it. */
static bool fire_triggers(Walk *w, bool first) {
  const Recurrence *r = w->r;
  bool fired = false;
  for (size_t k = 0; k < r->trigger_count; k++) {
    bool above = w->outputs[r->state_count + r->observed_count + k] > 0;
    if (above && !w->above[k] && !first)
      fired |= agenda_fire(&w->agenda, r->trigger_actions[k], w->states);
    w->above[k] = above;
  }
  if (fired) evaluate(w, true);
  return fired;
}

static bool fail(Walk *w, FailureKind kind, size_t state) {
  w->iterates->failure = (Failure){kind, state, w->t};
  return false;
}

/* Leaves the kernel's outputs for the state after any interventions; false on a failure. */
static bool arrive(Walk *w, bool first) {
  evaluate(w, first);
  bool changed = fire_triggers(w, first);
  if (agenda_run_due(&w->agenda, w->t + 1e-9, w->states)) {
    evaluate(w, true);
    changed = true;
  }
  for (size_t round = 0; changed && round <= w->r->trigger_count; round++)
    if (!fire_triggers(w, false)) break;
  for (size_t i = 0; changed && i < w->r->state_count; i++)
    if (!isfinite(w->states[i]) || (w->r->is_count[i] && w->states[i] < 0))
      return fail(w, FAILURE_INTERVENTION, i);
  return true;
}

static bool advance(Walk *w) {
  for (size_t i = 0; i < w->r->state_count; i++) {
    double next = w->outputs[i];
    if (!isfinite(next))
      return fail(w, fabs(w->states[i]) > 1e30 ? FAILURE_DIVERGES : FAILURE_UNDEFINED, i);
    if (w->r->is_count[i] && next < 0) {
      /* Emptying a compartment may leave a rounding error. */
      if (next < -1e-12 * w->states[i]) return fail(w, FAILURE_NEGATIVE, i);
      next = 0;
    }
    w->states[i] = next;
  }
  return true;
}

static double column(const Walk *w, size_t k) {
  return k < w->r->state_count ? w->states[k] : w->outputs[k];
}

static Status walk(Walk *w) {
  const Recurrence *r = w->r;
  Iterates *iterates = w->iterates;
  size_t width = r->state_count + r->observed_count, row = 0;
  for (size_t step = 0; row < r->time_count; step++) {
    if (interrupt_requested()) return STATUS_INTERRUPTED;
    w->t = r->from + (double)step;
    if ((step > 0 && !advance(w)) || !arrive(w, step == 0)) break;
    double sum = 0;
    for (size_t k = 0; k < r->peak_count; k++)
      sum += column(w, r->peak_columns[k]);
    if (sum > iterates->peak) iterates->peak = sum, iterates->peak_time = w->t;
    for (; row < r->time_count && r->times[row] < w->t + 0.5; row++)
      for (size_t k = 0; k < width; k++)
        iterates->rows[row * width + k] = column(w, k);
  }
  return STATUS_OK;
}

Status recurrence_run(const Recurrence *r, const double *parameters, const double *start,
                      Iterates *iterates) {
  Arena arena = {0};
  Walk w = {.r = r,
            .iterates = iterates,
            .frame = frame_new(r->kernel, 1),
            .agenda = agenda_new(&arena, &r->schedule, r->parameter_count),
            .parameters = ARENA_NEW(&arena, double, r->parameter_count),
            .states = ARENA_NEW(&arena, double, r->state_count),
            .outputs = ARENA_NEW(&arena, double, kernel_shape(r->kernel).outputs),
            .above = ARENA_NEW(&arena, bool, r->trigger_count)};
  Status status = STATUS_NO_MEMORY;
  if (w.frame && !arena.failed) {
    *iterates = (Iterates){.rows = iterates->rows, .peak = -INFINITY, .peak_time = r->from};
    memcpy(w.states, start, r->state_count * sizeof *start);
    agenda_begin(&w.agenda, parameters);
    /* What came before the run leaves its mark on the parameters alone. */
    agenda_run_due(&w.agenda, r->from - 1e-9, NULL);
    status = walk(&w);
  }
  frame_free(w.frame);
  arena_free(&arena);
  return status;
}
