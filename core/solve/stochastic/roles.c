/* Divides the tape into the instructions that are computed again after each event, and those that
 * are only bounded until a rate is needed. */
#include "expr/ops.h"
#include "solve/stochastic/process.h"

/* A value such as sum(I) is kept exact if it feeds this many instructions. It then has an interval
 * of its own, which it leaves far less often than some one of its terms would. */
enum { MANY_READERS = 32 };

/* `needs` holds ROLE_KEPT and ROLE_BOUNDED, as the slot's readers have them. */
static uint8_t role_of(const Process *process, size_t slot, uint8_t needs, size_t fed) {
  unsigned uses = process->tape.uses[slot];
  if (uses & USES_TIME) return (needs & ROLE_BOUNDED) | (needs & ROLE_KEPT ? ROLE_TIMED : 0);
  if (!(uses & USES_STATE)) return 0;
  bool kept = slot < process->model.states || needs & ROLE_KEPT || process->direct;
  if (!kept && fed < MANY_READERS) return ROLE_BOUNDED;
  return ROLE_KEPT | (needs & ROLE_BOUNDED ? ROLE_WATCHED : 0);
}

/* A sum of counts changes by a fixed whole number at each event, so its parts need not be kept.
 * `terms` has room for a number for each slot. */
static void find_sums(const Process *process, size_t *terms) {
  const Tape *tape = &process->tape;
  uint8_t *roles = process->roles;
  for (size_t slot = 0; slot < tape->slot_count; slot++)
    terms[slot] = slot < process->model.states;
  for (size_t i = 0; i < tape->all.count; i++) {
    const TapeInstruction *in = &tape->instructions[i];
    size_t a = terms[in->a], b = terms[in->b];
    if (in->op == OP_ADD && roles[in->result] & ROLE_KEPT && a > 0 && b > 0 && a + b < INT32_MAX) {
      terms[in->result] = a + b;
      roles[in->result] |= ROLE_SUM;
    } else {
      roles[in->a] |= ROLE_READ, roles[in->b] |= ROLE_READ, roles[in->c] |= ROLE_READ;
    }
  }
  const JumpModel *model = &process->model;
  for (size_t k = 0; k < model->flow_count + model->integral_count + model->trigger_count; k++)
    roles[tape->outputs[k]] |= ROLE_READ;
}

Status process_assign_roles(Process *process) {
  const Tape *tape = &process->tape;
  const JumpModel *model = &process->model;
  Arena scratch = {0};
  uint8_t *roles = process->roles = ARENA_NEW(&process->arena, uint8_t, tape->slot_count);
  /* By slot: the instructions that it feeds, each counted once for each path to it. */
  size_t *fed = ARENA_NEW(&scratch, size_t, tape->slot_count);
  if (!roles || !fed) return arena_free(&scratch), STATUS_NO_MEMORY;

  for (size_t k = 0; k < model->integral_count + model->trigger_count; k++)
    roles[process->integrands[k]] = ROLE_KEPT;
  for (size_t j = 0; j < model->flow_count; j++)
    if (tape->uses[process->rates[j]] & USES_TIME) roles[process->rates[j]] |= ROLE_BOUNDED;
  for (size_t i = tape->all.count; i-- > 0;) {
    const TapeInstruction *instruction = &tape->instructions[i];
    uint32_t slot = instruction->result,
             operands[] = {instruction->a, instruction->b, instruction->c};
    roles[slot] = role_of(process, slot, roles[slot], fed[slot]);
    uint8_t needs =
        (roles[slot] & ROLE_BOUNDED) | (roles[slot] & (ROLE_KEPT | ROLE_TIMED) ? ROLE_KEPT : 0);
    for (int k = 0; k < op_arity(instruction->op); k++) {
      roles[operands[k]] |= needs;
      fed[operands[k]] += fed[slot] < MANY_READERS ? fed[slot] + 1 : MANY_READERS;
    }
  }
  for (size_t slot = 0; slot < tape->first_input + model->counter_count; slot++)
    roles[slot] = role_of(process, slot, roles[slot], 0);
  find_sums(process, fed);
  arena_free(&scratch);
  return STATUS_OK;
}
