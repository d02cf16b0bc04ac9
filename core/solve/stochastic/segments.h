/* Random runs that are made one segment at a time, from each output time to the next. Between
 * segments a run is a string of bytes, so several runs can go on from the same one. The process is
 * a Markov process, so stopping it changes nothing in its distribution. */
#pragma once

#include "solve/events/timing.h"
#include "solve/stochastic/ensemble.h"

/* Each array has an item, or a row, for each run. */
typedef struct {
  size_t step; /* the index of the output time at which the segment ends */
  uint64_t seed;
  const double *values;    /* the parameters, before any intervention */
  bool values_change;      /* they may differ from those of the last segment, but must give the
                              interventions the same times */
  const char *before;      /* the saved runs; at step 0 there are none */
  const size_t *ancestors; /* the saved run that each goes on from */
  char *after;
  /* Gets the columns at the end. At step 0 a row must start with the run's initial counts. */
  double *rows;
  /* A run fails if the model does, and then it stays failed. Set it beforehand to skip a run. */
  bool *failed;
} JumpSegment;

/* One thread's working memory. */
typedef struct SegmentRunner SegmentRunner;

typedef struct {
  Arena arena;
  struct Process *process;
  SegmentRunner *runners;
  size_t threads, saved_size; /* the second is in bytes, for one run */
} JumpSegments;

/* `runs` is how many there are in all. Call segments_free after a failure too. */
Status segments_init(JumpSegments *segments, const JumpModel *model, ScheduleFormulas formulas,
                     size_t runs, size_t threads);
void segments_free(JumpSegments *segments);

/* Makes the runs from `first` up to `end`. The result does not depend on how they are divided. */
Status segments_run(JumpSegments *segments, size_t thread, const JumpSegment *segment, size_t first,
                    size_t end);
/* The fault of the lowest run that has had one, if any has. */
Fault segments_fault(const JumpSegments *segments);
