/* A Rosenbrock method (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.7), with
 * J = df/dy and W = I / (gamma h) - J at the start of the step:
 *   W u_j = f(t + alpha_j h, y + sum_l a_jl u_l) + sum_l (c_jl / h) u_l + d_j h df/dt.
 * It suits lanes because it has no iteration: every step is the same list of operations.
 *
 * The last u is the error at the end of the step. The part of it that later steps will not damp,
 * W^-1 u / (gamma h), adds up over the run, and is held to the tolerance (IV.8 there). Errors that
 * do not add up are held to a wider one. They are u itself, and the error of the dense output p,
 * since a fast state can be right at the end of a step and wrong inside it. That is estimated at
 * the middle of the step, as W^-1 (f(p) - p').
 *
 * Two more things count as error, so that the step control avoids them. W^-1 shrinks the estimates
 * by the damping at the start of the step, which may be gone by its end. And the order of the
 * pivots is fixed, so one may be near zero; as h falls, they all tend to 1 / (gamma h). */
#include "solve/stiff_lanes/rosenbrock.h"

#include <float.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "solve/stiff_lanes/rodas5p.h"

/* The factors then take 5 MB for each thread. */
enum { MOST_FACTOR_ENTRIES = 20000 };
/* The lanes of the widest vector. */
enum { FEW_LANES = 8 };

/* The most by which a diagonal entry of W may fall within a step, as a factor. */
static const double MOST_FALL = 10;
/* The least magnitude of a pivot, as a share of 1 / (gamma h). */
static const double LEAST_PIVOT = 1e-3;

struct Rosenbrock {
  Pattern pattern;
  StaticLu lu;
  double rtol, wide_rtol;
  Frame *jacobian_frame, *time_frame; /* the second is NULL if the rates do not use the time */
  Row *jacobian, *factors, *time_slopes, *sum, *u[RODAS_STAGES];
};

#define ISA_BODY "solve/stiff_lanes/rosenbrock_body.h"
#include "kernel/each_isa.h"

Status rosenbrock_plan(Arena *arena, const System *system, StaticLu *lu) {
  if (!system->kernels[PART_JACOBIAN]) return STATUS_TOO_LARGE;
  return static_lu_plan(arena, system->jacobian, MOST_FACTOR_ENTRIES, lu);
}

double rosenbrock_cost(const StaticLu *lu) {
  return 2 + (double)lu->count / (double)(2 * lu->size);
}

void rosenbrock_install(Arena *arena, const System *system, const StaticLu *lu, BatchState *b) {
  Rosenbrock *r = b->implicit = ARENA_NEW(arena, Rosenbrock, 1);
  if (!r) return;
  const Kernel *time_slopes = system->kernels[PART_TIME_SLOPES];
  /* The estimates are of lower order than the method, so they overstate the error more as the
   * tolerance falls. RADAU5 allows for that with 0.1 rtol^(2/3), which is the wider tolerance. */
  double widening = fmin(50, fmax(2, 0.1 / cbrt(b->rtol)));
  *r = (Rosenbrock){.pattern = system->jacobian,
                    .lu = *lu,
                    .rtol = b->rtol * fmax(1, widening / 10),
                    .wide_rtol = b->rtol * widening,
                    .jacobian_frame = frame_in(arena, system->kernels[PART_JACOBIAN], KERNEL_LANES),
                    .time_frame = time_slopes ? frame_in(arena, time_slopes, KERNEL_LANES) : NULL,
                    .jacobian = ARENA_NEW(arena, Row, system->jacobian.count),
                    .factors = ARENA_NEW(arena, Row, lu->count)};
  Row **lists[] = {&r->time_slopes, &r->sum, &b->damping, &b->dense[0], &b->dense[1], &b->dense[2]};
  for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
    *lists[i] = ARENA_NEW(arena, Row, b->size);
  for (size_t j = 0; j < RODAS_STAGES; j++)
    r->u[j] = ARENA_NEW(arena, Row, b->size);
  b->attempt = ISA_CHOOSE(attempt);
}

void rosenbrock_set_lane(const Rosenbrock *method, size_t lane, const double *parameters) {
  frame_set_lane(method->jacobian_frame, lane, parameters);
  if (method->time_frame) frame_set_lane(method->time_frame, lane, parameters);
}
