/* Evaluates a System during one run: holds its parameters, its modes and the past of its lags. */
#pragma once

#include "solve/ode/history.h"
#include "solve/system.h"

enum { MOST_SLIDES = 32 };

typedef struct {
  double *parameters; /* the model's, then the modes */
  Frame *frames[PART_COUNT];
} Side;

typedef struct {
  Arena *arena;
  const System *system;
  /* While the state slides along switches (see sliding.c), the rates are a blend of several sides,
   * each with its own modes. Slide j has the side j + 1. */
  Side sides[MOST_SLIDES + 1];
  size_t sliding, sliding_switches[MOST_SLIDES];
  double shares[MOST_SLIDES];
  bool *is_pinned; /* by state: a slide keeps it constant, so its row of the Jacobian is 0 */

  double start_time, step_start; /* at step_start a lag that jumps takes its new value */
  double *start, *inputs, *before, *held, *delays;
  History history;
  double *scratch, *unblended, *approach;
} Dynamics;

/* Test `arena->failed`. The arena owns all the memory except `history.pieces`. */
void dynamics_init(Dynamics *dynamics, Arena *arena, const System *system);
/* Gives a side its memory, if it has none yet. False when memory runs out. */
bool dynamics_add_side(Dynamics *dynamics, size_t side);
/* Call it after changing the parameters or modes of a side. */
void dynamics_prepare(Dynamics *dynamics, size_t side);
/* Forgets the past, and takes `start` as the state for all earlier times. */
void dynamics_begin(Dynamics *dynamics, double t, const double *start);
/* Reads the delays from the parameters. */
void dynamics_read_delays(Dynamics *dynamics);

/* One side's outputs. */
void dynamics_run(Dynamics *dynamics, size_t side, Part part, double t, const double *y,
                  double *out);
/* The outputs, blended while sliding. */
void dynamics_blend(Dynamics *dynamics, Part part, double t, const double *y, double *out);
/* Sets each slide's share in that blend. A slide is over unless its share is inside (0, 1). */
void dynamics_find_shares(Dynamics *dynamics, double t, const double *y);
