/* Work shared among threads, which reports its progress (base/progress.h). */
#pragma once

#include <stddef.h>

#include "base/status.h"

/* The cores that this process may run on. */
size_t parallel_cores(void);

/* Does the items from `first` up to `end`. `worker` is below the job's `threads`, and no two tasks
 * with the same worker run at once. */
typedef Status (*ParallelTask)(void *context, size_t worker, size_t first, size_t end);

typedef struct {
  size_t count, chunk; /* items in all, and in one task */
  size_t threads;      /* at most; fewer are used if the system refuses some */
  const char *unit;    /* what the progress line calls the items, such as "runs" */
  ParallelTask task;
  void *context;
} ParallelJob;

/* Tasks start in the order of their items. After one fails, or Ctrl-C, no more start, and the
 * first status that was not STATUS_OK is returned. */
Status parallel_for(ParallelJob job);
