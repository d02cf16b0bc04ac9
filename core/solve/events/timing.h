/* Makes the occurrences of timed interventions. A time or a size may be an expression of the
 * parameters, and each member of a sweep or a fit then has a schedule of its own. */
#pragma once

#include "base/arena.h"
#include "base/status.h"
#include "kernel/kernel.h"
#include "solve/events/schedule.h"
#include "solve/failure.h"

enum { MOST_OCCURRENCES = 500000 };

/* A number or, unless `output` is 0, the output of ScheduleFormulas' kernel with that number. */
typedef struct {
  double value;
  size_t output;
} Quantity;

/* An action is applied at `first`, and its repeats end at `last`; or its window runs from `first`
 * to `last`. Either happens at most `count` times, `every` apart. */
typedef struct {
  size_t action;
  bool is_window, repeats;
  Quantity first, last, every;
  double count;
} Timing;

typedef struct {
  double time;
  Occurrence occurrence;
  size_t serial;
} TimedOccurrence;

typedef struct {
  TimedOccurrence *items; /* from malloc */
  size_t count, capacity;
  double from, to, origin; /* as in a Schedule and its run */
} OccurrenceList;

/* Appends the occurrences up to the end of the run, and lowers the origin to the first repeat. It
 * reads only the values of the quantities. STATUS_TOO_LARGE is for more than MOST_OCCURRENCES. */
Status timing_expand(Timing timing, OccurrenceList *list);

/* How a schedule follows from the parameters. Immutable, so threads may share it. */
typedef struct {
  const Kernel *kernel; /* of the parameters alone; NULL if the schedule is the same for all */
  const Timing *timings;
  size_t timing_count;
} ScheduleFormulas;

/* The working memory of one thread. */
typedef struct {
  ScheduleFormulas formulas;
  Frame *frame;
  double *outputs;
  Action *actions;
  Change *changes;
  OccurrenceList list;
  Occurrence *occurrences;
  double *times;
  size_t occurrence_capacity, time_capacity;
} Scheduler;

/* Gives `schedule` actions of its own, for scheduler_update to change. Test `arena->failed`. */
Scheduler scheduler_new(Arena *arena, ScheduleFormulas formulas, Schedule *schedule, double from,
                        double to);
void scheduler_free(Scheduler *scheduler);
/* Rewrites the schedule for these parameters. If they give an action an impossible time or size,
 * it sets `failure` and leaves the schedule without occurrences. */
Status scheduler_update(Scheduler *scheduler, const double *parameters, Schedule *schedule,
                        Failure *failure);
