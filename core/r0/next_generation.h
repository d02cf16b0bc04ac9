/* The next-generation method (van den Driessche and Watmough, 2002). With the infected compartments
 * x linearised at the disease-free state as x' = (F - V) x, where F holds the new infections, R0 is
 * the spectral radius of F V^-1. Nothing here calls Lua. Threads may share a problem, but each
 * needs its own NextGeneration. */
#pragma once

#include "r0/pseudo_transient.h"
#include "r0/spectral.h"

typedef struct {
  size_t state_count;
  const size_t *returns_to; /* by state: where its individuals go when the disease is removed */
  const bool *is_count;     /* by state: whether it cannot be negative */
  /* False if the susceptibles are only implied, as by 1 - I - R. A state of zeros is then valid. */
  bool has_susceptibles;
  size_t infected_count;
  const size_t *infected;
  const size_t *others;           /* steady_state.jacobian.size states */
  SteadyStateSystem steady_state; /* the other states, with the infected at zero */
  /* Of all the states. Outputs: the entries of F, those of V, then what enters each infected state
   * when all of them are zero, then the rate of each. */
  const Kernel *kernel;
  /* Rows past the infected are for intermediates (expr/derive.h). Each acts as one more infected
   * state, which V holds equal to its definition; that leaves the radius as it is. */
  Pattern generations;
} ReproductionProblem;

/* Why a model has no R0. FAULT_EMPTY, FAULT_MULTIPLIES and FAULT_NO_THRESHOLD concern the whole
 * model; each other kind concerns the state that its Fault names. */
typedef enum {
  FAULT_NONE,
  FAULT_UNBOUNDED,      /* it grows for ever without the disease */
  FAULT_NO_CONVERGENCE, /* it does not come to rest */
  FAULT_NEGATIVE,       /* it comes to rest below zero */
  FAULT_EMPTY,          /* everyone dies out */
  FAULT_IMPORTED,       /* it gains cases when there are none */
  FAULT_SINGULAR,       /* a rate's slope in it is infinite or undefined */
  FAULT_MULTIPLIES,     /* the infected increase with no new infections */
  FAULT_NO_THRESHOLD,   /* R0 - 1 and the growth rate have opposite signs */
  FAULT_COUNT
} FaultKind;

/* By kind. Saved shares of sweeps hold the numbers of the kinds, so a new one must come last. */
extern const char *const fault_names[FAULT_COUNT];

typedef struct {
  FaultKind kind;
  size_t state;
} Fault;

/* A number of cases so small that only the terms that are linear in it are left. */
#define REPRODUCTION_FEW 1e-60

typedef struct NextGeneration NextGeneration;
Status next_generation_new(const ReproductionProblem *problem, NextGeneration **work);
void next_generation_free(NextGeneration *work);
/* Call it first, and whenever the parameters change. */
void next_generation_prepare(NextGeneration *work, const double *parameters, double time);

/* Turns an initial state into its disease-free state. */
Status next_generation_disease_free(NextGeneration *work, double *state, Fault *fault);
/* F and V at `state`, with its infected taken as vanishingly few. They last until the next call. */
Generations next_generation_matrices(NextGeneration *work, const double *state, Fault *fault);
/* The spectral radius at `state`, checked against the growth rate there. It is NAN after a fault.
 */
Status next_generation_number(NextGeneration *work, const double *state, double *number,
                              Fault *fault);
