/* Evaluates expressions. A Kernel is an immutable program that threads may share; it needs its
 * graph to stay alive only for the data tables. A Frame is one thread's working memory for it.
 *
 * A frame has 1 lane or KERNEL_LANES. In the arrays of frame_run, item i of lane k is at
 * [i * lanes + k]. With many lanes, they must be aligned to 64 bytes, as arena memory is.
 *
 * A kernel starts out interpreted, and turns into native code once it has run long enough to repay
 * the compiler. The results are the same bit for bit, so callers need not know. */
#pragma once

#include "base/arena.h"
#include "expr/graph.h"

enum { KERNEL_LANES = 32 };

typedef struct Kernel Kernel;
typedef struct Frame Frame;

/* How many of each the arrays must hold: the highest index used, plus one. */
typedef struct {
  size_t states, parameters, inputs, outputs;
  size_t operations; /* in one frame_run: a measure of its cost */
} KernelShape;

/* NULL when memory runs out. */
Kernel *kernel_compile(Graph *graph, const Expr *outputs, size_t count);
void kernel_free(Kernel *kernel);
KernelShape kernel_shape(const Kernel *kernel);

/* A frame that lives in `arena`. Test `arena->failed`. */
Frame *frame_in(Arena *arena, const Kernel *kernel, size_t lanes);
/* A frame with memory of its own, for frame_free; NULL when memory runs out. */
Frame *frame_new(const Kernel *kernel, size_t lanes);
void frame_free(Frame *frame);

/* For one lane: computes all that depends on parameters alone. Call it first, and after any of them
 * changes. */
void frame_prepare(Frame *frame, const double *parameters);
/* For many lanes: these take one plain vector of parameters, for all the
 * lanes or for one. A parameter that has never differed between lanes is held only once, and so is
 * all that follows from such parameters. */
void frame_share(Frame *frame, const double *parameters);
void frame_set_lane(Frame *frame, size_t lane, const double *parameters);
/* Says what share of the job is done, which settles sooner whether compiling pays. A share that is
 * lower than the last starts a new job. */
void frame_progress(Frame *frame, double share);
/* Never fails. `time` has one value a lane; an array that the shape says is unused may be NULL.
 * `outputs` must not overlap the other arrays. */
void frame_run(Frame *frame, const double *time, const double *states, const double *inputs,
               double *outputs);
