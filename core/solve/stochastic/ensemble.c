#include "solve/stochastic/ensemble.h"

#include <stdatomic.h>

#include "base/parallel.h"
#include "solve/stochastic/batch.h"

/* Lanes stand idle at the end of each batch, so their batches are large. */
enum { BATCHES_A_THREAD = 64, LANE_BATCHES_A_THREAD = 8, LARGEST_BATCH = 1024 };

typedef struct {
  Arena arena;
  Frame *observer, *frame;
  PathLanes *lanes;
  Path *path;
  Fault fault;
} Worker;

typedef struct {
  Process process;
  Share share;
  double *results;
  Worker *workers;
  atomic_size_t first_failure;
} Ensemble;

struct Batch {
  Ensemble *ensemble;
  Worker *worker;
  size_t next, end;
  Status status;
};

size_t ensemble_columns(const JumpModel *model) {
  return model->states + model->counter_count + kernel_shape(model->observed).outputs;
}

bool batch_next(Batch *batch, Path *path, Status *status) {
  Ensemble *ensemble = batch->ensemble;
  const JumpModel *model = &ensemble->process.model;
  size_t run = ensemble->share.first + batch->next;
  if (batch->next == batch->end || batch->status != STATUS_OK || run > ensemble->first_failure)
    return false;
  double *record = ensemble->results + batch->next++ * model->time_count * ensemble_columns(model);
  *status = path_begin(path, ensemble->share.seed, run, record);
  return true;
}

bool batch_wants(const Batch *batch, const Path *path) {
  return path->run < batch->ensemble->first_failure;
}

void batch_report(Batch *batch, const Path *path, Status status) {
  if (status == STATUS_OK || !batch_wants(batch, path)) return;
  batch->status = status;
  if (status != STATUS_CALLBACK_FAILED) return;
  batch->worker->fault = path->fault;
  atomic_size_t *first = &batch->ensemble->first_failure;
  for (size_t known = *first; path->run < known;)
    if (atomic_compare_exchange_weak(first, &known, path->run)) break;
}

static bool equip(Worker *worker, const Process *process) {
  worker->observer = frame_new(process->model.observed, 1);
  if (process->rate_kernel) {
    worker->frame = frame_new(process->rate_kernel, KERNEL_LANES);
    if (worker->frame)
      worker->lanes = path_lanes_new(process, &worker->arena, worker->frame, worker->observer);
  } else {
    worker->path = ARENA_NEW(&worker->arena, Path, 1);
    if (worker->path) path_init(worker->path, &worker->arena, process, worker->observer);
  }
  return worker->observer && (worker->lanes || worker->path) && !worker->arena.failed;
}

static Status run_batch(void *context, size_t index, size_t first, size_t end) {
  Ensemble *ensemble = context;
  Worker *worker = &ensemble->workers[index];
  if (!worker->observer && !equip(worker, &ensemble->process)) return STATUS_NO_MEMORY;
  Batch batch = {ensemble, worker, first, end, STATUS_OK};
  if (worker->lanes) path_lanes_run(worker->lanes, &batch);
  for (Status status; worker->path && batch_next(&batch, worker->path, &status);)
    batch_report(&batch, worker->path, status == STATUS_OK ? path_finish(worker->path) : status);
  return batch.status;
}

static size_t batch_size(const Process *process, Share share) {
  size_t each = (share.count + share.threads - 1) / share.threads;
  size_t size = each / (process->rate_kernel ? LANE_BATCHES_A_THREAD : BATCHES_A_THREAD);
  size_t least = process->rate_kernel ? (each < 4 * KERNEL_LANES ? each : 4 * KERNEL_LANES) : 1;
  return size < least ? least : size > LARGEST_BATCH ? LARGEST_BATCH : size;
}

Status ensemble_run(const JumpModel *model, Share share, double *results, Fault *fault) {
  Ensemble ensemble = {.share = share, .first_failure = SIZE_MAX};
  ensemble.results = results;
  Status status = process_init(&ensemble.process, model, share.runs);
  ensemble.workers = ARENA_NEW(&ensemble.process.arena, Worker, share.threads);
  if (status == STATUS_OK && !ensemble.workers) status = STATUS_NO_MEMORY;
  if (status == STATUS_OK)
    status = parallel_for((ParallelJob){share.count, batch_size(&ensemble.process, share),
                                        share.threads, "runs", run_batch, &ensemble});
  for (size_t i = 0; ensemble.workers && i < share.threads; i++) {
    Worker *worker = &ensemble.workers[i];
    if (worker->fault.kind != FAULT_NONE && worker->fault.run == ensemble.first_failure)
      *fault = worker->fault;
    frame_free(worker->observer);
    frame_free(worker->frame);
    arena_free(&worker->arena);
  }
  process_free(&ensemble.process);
  return status;
}
