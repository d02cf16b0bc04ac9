/* Solves one System for many members, KERNEL_LANES at a time, each with its own step size.
 *
 * A member moves to a second set of lanes, with an implicit method, while it is stiff. One that
 * slides along a switch or fails is solved again by solver_run, as are all members when the lanes
 * cannot take the request (delays, another method, a very large system). In each case its outcome
 * depends on nothing but its own values: not on its neighbours, the instruction set or native code.
 * A BatchSolver belongs to one thread. */
#pragma once

#include <stdatomic.h>

#include "solve/solver.h"

typedef struct {
  /* Fills in all of a member's parameters and initial values. */
  void (*load)(void *context, size_t member, double *parameters, double *start);
  /* Called once for each member, in no fixed order. The outcome lasts only for the call. */
  void (*store)(void *context, size_t member, const Outcome *outcome);
  void *context;
} Members;

typedef struct BatchSolver BatchSolver;

/* How many members it would solve at once: KERNEL_LANES, or 1. */
size_t batch_solver_width(const System *system, const Request *request);

/* The system and the request's arrays must outlive the solver. Call batch_solver_free whatever this
 * returns. */
Status batch_solver_new(const System *system, const Request *request, BatchSolver **solver);
void batch_solver_free(BatchSolver *solver);

/* The members that have not started. Several threads may take from it, `task` members at a time. */
typedef struct {
  atomic_size_t next;
  size_t end, task;
} MemberQueue;

/* Solves members until the queue is empty. Lanes fall idle only then. */
Status batch_solver_drain(BatchSolver *solver, MemberQueue *queue, Members members);
/* Solves the members from `first` up to `end`. */
Status batch_solver_run(BatchSolver *solver, size_t first, size_t end, Members members);
