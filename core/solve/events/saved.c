#include "solve/events/saved.h"

#include <string.h>

/* Copies each part of the state to `out`, or from `in`, or only measures it. Returns the size. */
static size_t transfer(Events *e, char *out, const char *in) {
  size_t actions = e->driver.schedule->action_count, size = 0;
  const struct {
    void *start;
    size_t size;
  } parts[] = {{&e->next_time, sizeof e->next_time},
               {&e->outputs_before, sizeof e->outputs_before},
               {&e->stopped, sizeof e->stopped},
               {&e->next, sizeof e->next},
               {&e->mid_instant, sizeof e->mid_instant},
               {&e->open_count, sizeof e->open_count},
               {&e->last_firing, sizeof e->last_firing},
               {&e->quick_firings, sizeof e->quick_firings},
               {&e->stopping, sizeof e->stopping},
               {&e->leg, sizeof e->leg},
               {e->permanent, e->driver.parameter_count * sizeof *e->permanent},
               {e->open, actions * sizeof *e->open},
               {e->openings, actions * sizeof *e->openings},
               {e->fired, actions * sizeof *e->fired},
               {e->triggers, e->driver.trigger_count * sizeof *e->triggers}};
  for (size_t i = 0; i < sizeof parts / sizeof *parts; size += parts[i++].size) {
    if (out && parts[i].size > 0) memcpy(out + size, parts[i].start, parts[i].size);
    if (in && parts[i].size > 0) memcpy(parts[i].start, in + size, parts[i].size);
  }
  return size;
}

size_t events_saved_size(const Events *events) {
  return transfer((Events *)events, NULL, NULL);
}

void events_save(const Events *events, char *saved) {
  transfer((Events *)events, saved, NULL);
}

static void change_parameters(const Action *action, double *parameters) {
  for (size_t i = 0; i < action->count; i++)
    if (action->changes[i].on_parameter) change_apply(&action->changes[i], parameters, parameters);
}

static void replace_parameters(Events *e, const double *parameters) {
  const Schedule *schedule = e->driver.schedule;
  double *made = e->driver.parameters;
  memcpy(made, parameters, e->driver.parameter_count * sizeof *made);
  for (size_t i = 0; i < e->next; i++)
    if (schedule->occurrences[i].phase == PHASE_APPLY)
      change_parameters(&schedule->actions[schedule->occurrences[i].action], made);
  for (size_t a = 0; a < schedule->action_count; a++)
    for (size_t i = 0; e->fired[a] && i < schedule->actions[a].count; i++) {
      const Change *change = &schedule->actions[a].changes[i];
      if (change->on_parameter) made[change->target] = e->permanent[change->target];
    }
  memcpy(e->permanent, made, e->driver.parameter_count * sizeof *made);
}

void events_restore(Events *e, const char *saved, const double *parameters) {
  transfer(e, NULL, saved);
  if (e->driver.parameter_count == 0) return;
  if (parameters) replace_parameters(e, parameters);
  memcpy(e->driver.parameters, e->permanent, e->driver.parameter_count * sizeof(double));
  for (size_t i = 0; i < e->open_count; i++)
    change_parameters(&e->driver.schedule->actions[e->open[i]], e->driver.parameters);
}
