#include "solve/stochastic/process.h"

#include <math.h>
#include <string.h>

/* Lanes compute every rate after every event, which pays only for a small model. */
enum { MOST_LANE_FLOWS = 32, MOST_LANE_OPERATIONS = 400, FEWEST_LANE_RUNS = 12 };

static bool any_uses(const Process *process, const uint32_t *slots, size_t count, unsigned kind) {
  for (size_t i = 0; i < count; i++)
    if (process->tape.uses[slots[i]] & kind) return true;
  return false;
}

static bool suits_lanes(const Process *process) {
  const JumpModel *model = &process->model;
  return model->tolerance == 0 && !process->timed &&
         model->trigger_count + model->integral_count == 0 &&
         model->flow_count <= MOST_LANE_FLOWS &&
         process->tape.all.count + model->states + model->parameters <= MOST_LANE_OPERATIONS;
}

Status process_init(Process *process, const JumpModel *model, size_t runs) {
  double span = model->to - model->from;
  *process = (Process){.model = *model,
                       .span = span,
                       .instant = 1e-14 * (fabs(model->from) + fabs(model->to)),
                       .negligible_rate = 1e-9 / span};

  size_t count = model->flow_count + model->integral_count + model->trigger_count;
  Expr *exprs = ARENA_NEW(&process->arena, Expr, count);
  process->triggers = ARENA_NEW(&process->arena, Trigger, model->trigger_count);
  if (process->arena.failed) return STATUS_NO_MEMORY;
  memcpy(exprs, model->exprs, count * sizeof *exprs);
  Status status = rates_rewrite(model->graph, exprs, count);
  if (status == STATUS_OK)
    status = tape_build(&process->tape, &process->arena, model->graph, model->states,
                        model->parameters, model->counter_count, exprs, count);
  if (status != STATUS_OK) return status;

  process->rates = process->tape.outputs;
  process->integrands = process->rates + model->flow_count;
  process->guards = process->integrands + model->integral_count;
  for (size_t k = 0; k < model->trigger_count; k++)
    process->triggers[k] =
        (Trigger){process->tape.outputs[model->triggers[k].guard], model->triggers[k].action};
  process->timed = any_uses(process, process->rates, model->flow_count, USES_TIME) ||
                   any_uses(process, process->guards, model->trigger_count, USES_TIME);
  process->triggers_read_counters =
      any_uses(process, process->guards, model->trigger_count, USES_INPUT);
  process->timed_integrals =
      any_uses(process, process->integrands, model->integral_count, USES_TIME);
  process->direct = suits_lanes(process);
  if (process->direct && runs >= FEWEST_LANE_RUNS) {
    process->rate_kernel = kernel_compile(model->graph, exprs, model->flow_count);
    if (!process->rate_kernel) return STATUS_NO_MEMORY;
  }
  process->everything.timed = process->tape.timed;
  if (model->sde) return sde_compile_products(process);
  status = process_assign_roles(process);
  return status == STATUS_OK ? process_find_dependents(process) : status;
}

void process_free(Process *process) {
  kernel_free(process->rate_kernel);
  kernel_free(process->drift_product);
  kernel_free(process->noise_product);
  arena_free(&process->arena);
}
