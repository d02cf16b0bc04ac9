#include "solve/stochastic/batch.h"

#include <pthread.h>

bool batch_next(Batch *batch, Path *path, Status *status) {
  Ensemble *ensemble = batch->ensemble;
  const JumpModel *model = &ensemble->process.model;
  size_t run = ensemble->share.first + batch->next;
  if (batch->next == batch->end || batch->status != STATUS_OK || run > ensemble->first_failure)
    return false;
  if (batch->begin) {
    *status = batch->begin(batch, path, batch->next++);
    return true;
  }
  EventLog *log = ensemble->share.logs ? ensemble->share.logs + batch->next : NULL;
  double *record = ensemble->results + batch->next++ * model->time_count * ensemble_columns(model);
  *status = path_begin(path, ensemble->share.seed, run, record, log);
  return true;
}

bool batch_wants(const Batch *batch, const Path *path) {
  return path->run < batch->ensemble->first_failure;
}

void batch_report(Batch *batch, const Path *path, Status status) {
  if (batch->finish) {
    batch->finish(batch, path, status);
    return;
  }
  if (status == STATUS_OK || !batch_wants(batch, path)) return;
  batch->status = status;
  if (status != STATUS_CALLBACK_FAILED) return;
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_lock(&lock);
  if (batch_wants(batch, path)) {
    batch->ensemble->first_failure = path->run;
    *batch->ensemble->fault = path->fault;
  }
  pthread_mutex_unlock(&lock);
}
