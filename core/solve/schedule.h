/* Interventions. A Schedule is immutable and shared; an Agenda follows it through one run. */
#pragma once

#include "base/arena.h"

typedef enum {
  CHANGE_SET,
  CHANGE_ADD,
  CHANGE_SCALE,
  CHANGE_MOVE_FRACTION,
  CHANGE_MOVE_AMOUNT
} ChangeKind;

typedef struct {
  ChangeKind kind;
  bool on_parameter;
  size_t target, to; /* `to` only for a move, which is between states */
  double value;
} Change;

/* `values` are the parameters or the states, whichever it acts on. */
void change_apply(const Change *change, double *values);

typedef struct {
  const Change *changes;
  size_t count;
  bool once; /* a trigger that fires only the first time */
} Action;

/* A window's changes, all on parameters, are laid over the lasting ones while it is open. So
 * windows may overlap, and closing one restores exactly what is beneath it. */
typedef enum { PHASE_CLOSE, PHASE_APPLY, PHASE_OPEN } Phase;

typedef struct {
  double time;
  size_t action;
  Phase phase;
} Occurrence;

typedef struct {
  const Action *actions;
  const Occurrence *occurrences; /* in the order of time */
  size_t action_count, occurrence_count;
} Schedule;

typedef struct {
  const Schedule *schedule;
  size_t parameter_count, next, open_count;
  double *lasting;
  size_t *open; /* in the order of opening */
  bool *fired;
} Agenda;

/* Test `arena->failed`. */
Agenda agenda_new(Arena *arena, const Schedule *schedule, size_t parameter_count);
void agenda_begin(Agenda *agenda, const double *parameters);
/* INFINITY when nothing is left. */
double agenda_next_time(const Agenda *agenda);
/* Carries out the occurrences up to `time`, and says whether there were any. With `states` NULL,
 * only parameters change. */
bool agenda_run_due(Agenda *agenda, double time, double *states);
/* Carries out a trigger's action, and says whether it did. */
bool agenda_fire(Agenda *agenda, size_t action, double *states);
/* The parameters now in force. */
void agenda_parameters(const Agenda *agenda, double *parameters);
