#include "r0/next_generation.h"

#include <math.h>
#include <string.h>

/* How often a population that dies out is started again, each time four times as large. */
enum { MOST_RESTARTS = 10 };
/* Within this distance of 1, rounding could give R0 - 1 either sign. */
static const double NEAR_THRESHOLD = 1e-6;

const char *const fault_names[FAULT_COUNT] = {"none",     "unbounded",  "no_convergence",
                                              "negative", "empty",      "imported",
                                              "singular", "multiplies", "no_threshold"};

struct NextGeneration {
  Arena arena;
  const ReproductionProblem *problem;
  PseudoTransient *solver;
  Frame *frame;
  double time;
  double *start, *state, *others, *few, *fewer; /* the last two are the kernel's outputs */
};

Status next_generation_new(const ReproductionProblem *problem, NextGeneration **result) {
  Arena arena = {0};
  NextGeneration *r = *result = ARENA_NEW(&arena, NextGeneration, 1);
  if (!r) return STATUS_NO_MEMORY;
  *r = (NextGeneration){.arena = arena, .problem = problem, .frame = frame_new(problem->kernel, 1)};
  r->state = ARENA_NEW(&r->arena, double, problem->state_count);
  r->start = ARENA_NEW(&r->arena, double, problem->state_count);
  r->others = ARENA_NEW(&r->arena, double, problem->steady_state.jacobian.size);
  r->few = ARENA_NEW(&r->arena, double, kernel_shape(problem->kernel).outputs);
  r->fewer = ARENA_NEW(&r->arena, double, kernel_shape(problem->kernel).outputs);
  if (r->arena.failed || !r->frame) return STATUS_NO_MEMORY;
  return pseudo_transient_new(&problem->steady_state, &r->solver);
}

void next_generation_free(NextGeneration *r) {
  if (!r) return;
  pseudo_transient_free(r->solver);
  frame_free(r->frame);
  arena_free(&r->arena);
}

void next_generation_prepare(NextGeneration *r, const double *parameters, double time) {
  pseudo_transient_prepare(r->solver, parameters, time);
  frame_prepare(r->frame, parameters);
  r->time = time;
}

static void evaluate(NextGeneration *r, const double *state, double infected, double *outputs) {
  const ReproductionProblem *p = r->problem;
  memcpy(r->state, state, p->state_count * sizeof *state);
  for (size_t i = 0; i < p->infected_count; i++)
    r->state[p->infected[i]] = infected;
  frame_run(r->frame, &r->time, r->state, NULL, outputs);
}

static Fault find_import(const ReproductionProblem *p, const double *outputs) {
  for (size_t i = 0; i < p->infected_count; i++)
    if (outputs[2 * p->generations.count + i] != 0) return (Fault){FAULT_IMPORTED, p->infected[i]};
  return (Fault){FAULT_NONE, 0};
}

/* A rate such as I / N, with N empty, does not vanish with the infected. */
static Fault find_singularity(NextGeneration *r, const double *state) {
  const ReproductionProblem *p = r->problem;
  evaluate(r, state, REPRODUCTION_FEW, r->few);
  const double *rates = r->few + 2 * p->generations.count + p->infected_count;
  for (size_t i = 0; i < p->infected_count; i++)
    if (!(fabs(rates[i]) < sqrt(REPRODUCTION_FEW))) return (Fault){FAULT_SINGULAR, p->infected[i]};
  return (Fault){FAULT_NONE, 0};
}

/* Puts in `state` the equilibrium that the uninfected reach from `r->start`. */
static Status find_equilibrium(NextGeneration *r, double *state, Fault *fault) {
  const ReproductionProblem *p = r->problem;
  size_t count = p->steady_state.jacobian.size, culprit = 0;
  for (size_t i = 0; i < count; i++)
    r->others[i] = r->start[p->others[i]];
  Status status = pseudo_transient_solve(r->solver, r->others, &culprit);
  if (status == STATUS_NOT_FINITE || status == STATUS_NO_CONVERGENCE) {
    FaultKind kind = status == STATUS_NOT_FINITE ? FAULT_UNBOUNDED : FAULT_NO_CONVERGENCE;
    *fault = (Fault){kind, p->others[culprit]};
    return STATUS_OK;
  }
  memset(state, 0, p->state_count * sizeof *state);
  bool empty = count > 0 && p->has_susceptibles;
  for (size_t i = 0; i < count; i++) {
    state[p->others[i]] = r->others[i];
    empty &= r->others[i] == 0;
  }
  evaluate(r, state, 0, r->few);
  *fault = empty ? (Fault){FAULT_EMPTY, 0} : find_import(p, r->few);
  for (size_t i = 0; i < p->state_count; i++)
    if (state[i] < 0 && p->is_count[i]) *fault = (Fault){FAULT_NEGATIVE, i};
  return status;
}

/* Enlarges the start of each compartment that died out, and says whether there was one. */
static bool enlarge_extinct(NextGeneration *r, const double *state) {
  bool any = false;
  for (size_t i = 0; i < r->problem->state_count; i++) {
    if (state[i] != 0 || r->start[i] == 0) continue;
    r->start[i] *= 4;
    any = true;
  }
  return any;
}

Status next_generation_disease_free(NextGeneration *r, double *state, Fault *fault) {
  const ReproductionProblem *p = r->problem;
  memset(r->start, 0, p->state_count * sizeof *state);
  for (size_t i = 0; i < p->state_count; i++)
    r->start[p->returns_to[i]] += state[i];
  /* Imports are looked for at the start too, since they may empty the susceptibles and so vanish.
   */
  evaluate(r, r->start, 0, r->few);
  *fault = find_import(p, r->few);
  if (fault->kind != FAULT_NONE) return STATUS_OK;

  /* A population that starts below its Allee threshold leaves a point where R0 is 0 / 0. The state
   * in which it persists, if there is one, is the one that has an R0. */
  Status status = find_equilibrium(r, state, fault);
  for (int restarts = 0;
       restarts < MOST_RESTARTS && status == STATUS_OK && fault->kind == FAULT_NONE; restarts++) {
    if (find_singularity(r, state).kind == FAULT_NONE || !enlarge_extinct(r, state)) break;
    status = find_equilibrium(r, state, fault);
  }
  return status;
}

/* A slope is taken as the limit from above, from two tiny numbers of cases. That is right at a kink
 * such as `if I > 0`, and it tells a slope that vanishes from one that diverges. */
Generations next_generation_matrices(NextGeneration *r, const double *state, Fault *fault) {
  const ReproductionProblem *p = r->problem;
  size_t count = p->generations.count;
  Fault limit = find_singularity(r, state); /* which fills r->few */
  evaluate(r, state, REPRODUCTION_FEW * REPRODUCTION_FEW, r->fewer);
  *fault = find_import(p, r->few);
  if (fault->kind == FAULT_NONE) *fault = limit;
  for (size_t k = 0; k < 2 * count; k++) {
    double few = r->few[k], fewer = r->fewer[k];
    if (isfinite(fewer) && fabs(fewer - few) <= 1e-9 * fabs(few)) continue;
    size_t column = p->generations.columns[k % count];
    if (!(fabs(fewer) < fmax(fabs(few), REPRODUCTION_FEW)))
      *fault = (Fault){FAULT_SINGULAR, p->infected[column < p->infected_count ? column : 0]};
    r->fewer[k] = 0;
  }
  return (Generations){p->generations, r->fewer, r->fewer + count};
}

Status next_generation_number(NextGeneration *r, const double *state, double *number,
                              Fault *fault) {
  Generations matrices = next_generation_matrices(r, state, fault);
  *number = NAN;
  /* With other signs, intermediates would spoil the tests of stability. */
  if (matrices.pattern.size > r->problem->infected_count && !has_usual_signs(matrices))
    *fault = (Fault){FAULT_NO_THRESHOLD, 0};
  if (fault->kind != FAULT_NONE) return STATUS_OK;
  Status status = spectral_radius(matrices, number);
  if (status != STATUS_OK) return status;
  if (isnan(*number)) {
    *fault = (Fault){FAULT_MULTIPLIES, 0};
  } else if (fabs(*number - 1) > NEAR_THRESHOLD && growth_sign(matrices) * (*number - 1) < 0) {
    *fault = (Fault){FAULT_NO_THRESHOLD, 0};
    *number = NAN;
  }
  return STATUS_OK;
}
