#include "solve/stochastic/ensemble.h"

#include "base/parallel.h"
#include "solve/stochastic/batch.h"

/* Lanes stand idle at the end of each batch, so their batches are large. */
enum { BATCHES_A_THREAD = 64, LANE_BATCHES_A_THREAD = 8, LARGEST_BATCH = 1024 };

void worker_init(Worker *worker, const Process *process) {
  Frame *observer = frame_in(&worker->arena, process->model.observed, 1);
  if (process->rate_kernel) {
    worker->lanes = path_lanes_new(process, &worker->arena, observer);
  } else {
    worker->path = ARENA_NEW(&worker->arena, Path, 1);
    if (worker->path) path_init(worker->path, &worker->arena, process, observer);
  }
}

void worker_run(Worker *worker, Batch *batch) {
  if (worker->lanes) path_lanes_run(worker->lanes, batch);
  for (Status status; worker->path && batch_next(batch, worker->path, &status);)
    batch_report(batch, worker->path, status == STATUS_OK ? path_finish(worker->path) : status);
}

static Status run_batch(void *context, size_t index, size_t first, size_t end) {
  Ensemble *ensemble = context;
  Worker *worker = &ensemble->workers[index];
  if (!worker->lanes && !worker->path) worker_init(worker, &ensemble->process);
  if (worker->arena.failed) return STATUS_NO_MEMORY;
  Batch batch = {.ensemble = ensemble, .next = first, .end = end};
  worker_run(worker, &batch);
  return batch.status;
}

static size_t batch_size(const Process *process, Share share) {
  size_t each = (share.count + share.threads - 1) / share.threads;
  size_t size = each / (process->rate_kernel ? LANE_BATCHES_A_THREAD : BATCHES_A_THREAD);
  size_t least = process->rate_kernel ? (each < 4 * KERNEL_LANES ? each : 4 * KERNEL_LANES) : 1;
  return size < least ? least : size > LARGEST_BATCH ? LARGEST_BATCH : size;
}

Status ensemble_run(const JumpModel *model, Share share, double *results, Fault *fault) {
  Ensemble ensemble = {
      .share = share, .results = results, .first_failure = SIZE_MAX, .fault = fault};
  Process *process = &ensemble.process;
  Status status = process_init(process, model, share.runs);
  ensemble.workers = ARENA_NEW(&process->arena, Worker, share.threads);
  if (status == STATUS_OK && !ensemble.workers) status = STATUS_NO_MEMORY;
  if (status == STATUS_OK)
    status = parallel_for((ParallelJob){share.count, batch_size(process, share), share.threads,
                                        "runs", run_batch, &ensemble});
  for (size_t i = 0; ensemble.workers && i < share.threads; i++)
    arena_free(&ensemble.workers[i].arena);
  process_free(process);
  return status;
}
