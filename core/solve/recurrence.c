#include "solve/recurrence.h"

#include <string.h>

#include "base/interrupt.h"
#include "base/progress.h"

typedef struct {
  const System *system;
  Outcome *outcome;
  Frame *frame;
  Events events;
  double t, *parameters, *states, *outputs;
} Iteration;

static void refresh(void *iteration) {
  Iteration *it = iteration;
  frame_prepare(it->frame, it->parameters);
  frame_run(it->frame, &it->t, it->states, NULL, it->outputs);
}

static bool fail(Iteration *it, FailureKind kind, size_t state) {
  it->outcome->failure = (Failure){kind, state, it->t};
  return false;
}

/* This and `advance` return false on a failure, and otherwise leave the outputs up to date. */
static bool intervene(Iteration *it) {
  if (it->system->trigger_count == 0 && it->t < it->events.next_time) return true;
  EventResult result = events_handle(&it->events, it->t, it->states);
  if (result == EVENTS_NONE) return true;
  it->outcome->failure =
      events_failure(result, it->t, it->states, it->system->is_count, it->system->state_count);
  return it->outcome->failure.kind == FAILURE_NONE;
}

static bool advance(Iteration *it) {
  for (size_t i = 0; i < it->system->state_count; i++) {
    double next = it->outputs[i];
    if (!isfinite(next))
      return fail(it, fabs(it->states[i]) > 1e30 ? FAILURE_DIVERGES : FAILURE_UNDEFINED, i);
    if (it->system->is_count[i] && next < 0) {
      /* Emptying a compartment may leave a rounding error. */
      if (next < -1e-12 * it->states[i]) return fail(it, FAILURE_NEGATIVE, i);
      next = 0;
    }
    it->states[i] = next;
  }
  frame_run(it->frame, &it->t, it->states, NULL, it->outputs);
  return true;
}

static double column(const Iteration *it, size_t k) {
  return k < it->system->state_count ? it->states[k] : it->outputs[k];
}

static Status iterate(Iteration *it, const Request *request, const double *parameters,
                      const double *start) {
  memcpy(it->states, start, it->system->state_count * sizeof *start);
  events_begin(&it->events, parameters);
  refresh(it);
  events_arm(&it->events);
  Peak *peak = it->outcome->peaks;
  size_t width = it->system->state_count + it->system->observed_count, row = 0;
  *peak = (Peak){-INFINITY, it->t};
  for (size_t step = 0; row < request->time_count; step++) {
    if (interrupt_requested()) return STATUS_INTERRUPTED;
    it->t = request->options.from + (double)step;
    progress_of_run(it->t, request->options.from, request->times[request->time_count - 1]);
    if ((step > 0 && !advance(it)) || !intervene(it)) break;
    double sum = 0;
    for (size_t k = 0; k < request->peak_count; k++)
      sum += column(it, request->peak_columns[k]);
    if (sum > peak->value) *peak = (Peak){sum, it->t};
    for (; row < request->time_count && request->times[row] < it->t + 0.5; row++)
      for (size_t k = 0; k < width; k++)
        it->outcome->rows[row * width + k] = column(it, k);
    if (it->events.stopped) break;
  }
  rows_blank(it->outcome->rows, row, request->time_count, width);
  return STATUS_OK;
}

Status recurrence_run(const System *system, const Request *request, const double *parameters,
                      const double *start, Outcome *outcome) {
  Arena arena = {0};
  Iteration it = {.system = system,
                  .outcome = outcome,
                  .frame = frame_in(&arena, system->kernels[PART_RATES], 1),
                  .t = request->options.from,
                  .parameters = ARENA_NEW(&arena, double, system->parameter_count),
                  .states = ARENA_NEW(&arena, double, system->state_count),
                  .outputs =
                      ARENA_NEW(&arena, double, kernel_shape(system->kernels[PART_RATES]).outputs)};
  EventDriver driver = request_event_driver(request, system);
  driver.guards = it.outputs, driver.parameters = it.parameters;
  driver.refresh = refresh, driver.context = &it;
  it.events = events_new(&arena, driver);
  Status status = arena.failed ? STATUS_NO_MEMORY : iterate(&it, request, parameters, start);
  arena_free(&arena);
  return status;
}
