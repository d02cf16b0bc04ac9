/* Evaluates a System during one run: holds its parameters, its modes and the past of its lags. */
#pragma once

#include "solve/history.h"
#include "solve/system.h"

typedef struct {
  double *parameters; /* the model's, then the modes */
  Frame *frames[PART_COUNT];
} Side;

typedef struct {
  Arena arena;
  const System *system;
  /* While the state slides along a switch that pushes it back from both sides, the rates are the
   * blend of sides[0] and sides[1] that keeps it there (Filippov's solution). */
  Side sides[2];
  bool sliding;
  size_t sliding_switch;

  double start_time, step_start; /* at step_start a lag that jumps takes its new value */
  double *start, *inputs, *before, *held, *delays;
  History history;
  double *scratch, *approach;
} Dynamics;

/* Call dynamics_free whatever this returns. */
Status dynamics_init(Dynamics *dynamics, const System *system);
void dynamics_free(Dynamics *dynamics);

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
/* The share of sides[1] in that blend. The slide has ended unless it lies strictly inside (0, 1).
 */
double dynamics_share(Dynamics *dynamics, double t, const double *y);
