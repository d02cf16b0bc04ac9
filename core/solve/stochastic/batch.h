/* Runs handed to one thread. For core/solve/stochastic alone. */
#pragma once

#include <stdatomic.h>

#include "solve/stochastic/path.h"

typedef struct Worker Worker;

/* What the threads share. */
typedef struct {
  Process process;
  Share share;
  double *results;
  Worker *workers;
  atomic_size_t first_failure; /* the lowest number of a run that has failed */
  Fault *fault;                /* of that run */
} Ensemble;

typedef struct Batch Batch;
struct Batch {
  Ensemble *ensemble;
  size_t next, end;
  Status status;
  /* NULL, or what starts each run and takes its result, where runs are made in segments. */
  Status (*begin)(Batch *batch, Path *path, size_t run);
  void (*finish)(Batch *batch, const Path *path, Status status);
};

/* Begins the next run on `path`, with its status in `*status`. False when none is left. */
bool batch_next(Batch *batch, Path *path, Status *status);
/* False once an earlier run has failed, since only the first failure is reported. */
bool batch_wants(const Batch *batch, const Path *path);
void batch_report(Batch *batch, const Path *path, Status status);

/* lanes.c: makes a batch's runs in the lanes of the process's rate kernel. Test `arena->failed`. */
typedef struct PathLanes PathLanes;
PathLanes *path_lanes_new(const Process *process, Arena *arena, Frame *observer);
void path_lanes_run(PathLanes *lanes, Batch *batch);

/* One thread's working memory. It has lanes if the runs can go in them, and otherwise one path. */
struct Worker {
  Arena arena;
  PathLanes *lanes;
  Path *path;
};

/* ensemble.c. Start from zeros, and test `worker->arena.failed`. */
void worker_init(Worker *worker, const Process *process);
void worker_run(Worker *worker, Batch *batch);
