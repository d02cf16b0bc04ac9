/* The inside of grid_evolve, for the files that make it up. */
#pragma once

#include "solve/grid/evolve.h"

typedef struct {
  Arena arena;
  const GridJob *job;
  GridOutcome *outcome;
  Field field;
  March march;
  Agenda agenda;
  Frame *modes;
  Interval *ranges, *ends;
  double *parameters, *point, *peaks;
  bool *is_count, *above; /* by item of the state vector; by trigger */
  Span *columns;          /* then the triggers */
  size_t next_output, next_kept;
  double next_timer;
} Voyage;

/* readings.c */
/* The outputs and the peak within the step just taken, up to but not at its end. */
void readings_of_step(Voyage *v);
/* Those at the march's present point. */
void readings_of_point(Voyage *v);
/* If a trigger rises within the step just taken, ends the step there and returns true. */
bool readings_find_trigger(Voyage *v);

/* changes.c */
/* At the march's present point: interventions, modes and triggers; then restarts the march. */
void changes_handle(Voyage *v, bool first);
