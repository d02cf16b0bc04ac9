/* Interventions on a grid. A change to a compartment is made in each of its cells. */
#include "solve/grid/voyage.h"
#include "solve/timers.h"

/* What moves from all ages to a compartment that has none arrives as its integral. */
static bool gathers(const Voyage *v, const Change *change) {
  const bool *spread = v->job->grid->spread;
  bool moves = change->kind == CHANGE_MOVE_FRACTION || change->kind == CHANGE_MOVE_AMOUNT;
  return moves && spread[change->target] && !spread[change->to];
}

static void change_cells(Voyage *v, size_t index) {
  Action action = v->job->request.schedule.actions[index];
  const size_t *offsets = v->field.offsets;
  Step *step = &v->march.step;
  for (const Change *change = action.changes; change < action.changes + action.count; change++) {
    if (change->on_parameter) continue;
    size_t first = offsets[change->target];
    for (size_t i = first; i < offsets[change->target + 1]; i++) {
      Change in_cell = *change;
      in_cell.target = i, in_cell.to = offsets[change->to] + i - first;
      if (gathers(v, change)) {
        double pair[2] = {step->y[i], 0};
        in_cell.target = 0, in_cell.to = 1;
        change_apply(&in_cell, pair);
        step->y[i] = pair[0];
        step->y[offsets[change->to]] += pair[1] * v->job->grid->axes[0].width;
      } else {
        change_apply(&in_cell, step->y);
      }
      if (!isfinite(step->y[i]) || (v->is_count[i] && step->y[i] < 0))
        v->march.failure = (Failure){FAILURE_INTERVENTION, i, step->t};
    }
  }
}

static void run_due(Voyage *v) {
  const Schedule *schedule = &v->job->request.schedule;
  const Step *step = &v->march.step;
  size_t first = v->agenda.next;
  agenda_run_due(&v->agenda, step->t, NULL);
  for (size_t k = first; k < v->agenda.next; k++) {
    Occurrence occurrence = schedule->occurrences[k];
    /* Before the start, only parameters change. */
    if (occurrence.phase == PHASE_APPLY && occurrence.time >= v->job->request.march.from)
      change_cells(v, occurrence.action);
  }
}

static void set_parameters(Voyage *v) {
  agenda_parameters(&v->agenda, v->parameters);
  frame_prepare(v->modes, v->parameters);
  frame_run(v->modes, &v->march.step.t, NULL, NULL, v->parameters + v->job->clock->parameter_count);
  field_prepare(&v->field, v->parameters);
}

/* True if any fired. One that starts above zero has not risen through it. */
static bool fire_triggers(Voyage *v, bool first) {
  const GridJob *job = v->job;
  if (job->trigger_count == 0) return false;
  bool fired = false;
  field_evaluate(&v->field, FORMULA_COLUMNS, v->march.step.t, v->march.step.y, v->columns);
  for (size_t k = 0; k < job->trigger_count; k++) {
    bool above = *v->columns[job->grid->column_count + k].values > 0;
    if (above && !v->above[k] && !first && agenda_fire(&v->agenda, job->trigger_actions[k], NULL)) {
      change_cells(v, job->trigger_actions[k]);
      fired = true;
    }
    v->above[k] = above;
  }
  return fired;
}

void changes_handle(Voyage *v, bool first) {
  const GridJob *job = v->job;
  double t = v->march.step.t, to = job->request.march.to;
  if (first) set_parameters(v);
  if (fire_triggers(v, first)) set_parameters(v);
  run_due(v);
  set_parameters(v);
  for (size_t round = 0; round <= job->trigger_count && fire_triggers(v, false); round++)
    set_parameters(v);
  v->next_timer =
      job->clock->timer_count > 0 ? timers_next(job->clock, v->parameters, t, to, v->ranges) : to;
  march_restart(&v->march, t);
}
