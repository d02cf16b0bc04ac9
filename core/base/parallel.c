#define _GNU_SOURCE      /* NOLINT: the C library's switch for sched_getaffinity */
#define _DARWIN_C_SOURCE /* NOLINT: macOS's switch for _SC_NPROCESSORS_ONLN */
#include "base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/interrupt.h"
#include "base/progress.h"

typedef struct {
  ParallelJob job;
  pthread_mutex_t lock; /* guards all that follows */
  size_t next;
  Status status;
} Pool;

typedef struct {
  Pool *pool;
  size_t index;
  pthread_t thread;
} Worker;

/* Only some systems say which cores a process may use, and POSIX does not even count them. */
size_t parallel_cores(void) {
  long count = 1;
#ifdef _SC_NPROCESSORS_ONLN
  count = sysconf(_SC_NPROCESSORS_ONLN);
#endif
#if defined(__linux__) && defined(CPU_COUNT)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) count = CPU_COUNT(&allowed);
#endif
  return count > 1 ? (size_t)count : 1;
}

static void *work(void *argument) {
  const Worker *worker = argument;
  Pool *pool = worker->pool;
  const ParallelJob *job = &pool->job;
  pthread_mutex_lock(&pool->lock);
  while (pool->status == STATUS_OK && pool->next < job->count) {
    size_t first = pool->next;
    size_t end = pool->next = job->count - first > job->chunk ? first + job->chunk : job->count;
    pthread_mutex_unlock(&pool->lock);
    Status status = job->task(job->context, worker->index, first, end);
    pthread_mutex_lock(&pool->lock);
    if (pool->status == STATUS_OK)
      pool->status = interrupt_requested() ? STATUS_INTERRUPTED : status;
    progress_advance(end - first);
  }
  pthread_mutex_unlock(&pool->lock);
  return NULL;
}

Status parallel_for(ParallelJob job) {
  if (job.chunk == 0) job.chunk = 1;
  size_t tasks = (job.count + job.chunk - 1) / job.chunk, started = 1;
  size_t wanted = job.threads < tasks ? job.threads : tasks;
  Worker *workers = calloc(wanted + 1, sizeof *workers);
  if (!workers) return STATUS_NO_MEMORY;
  Pool pool = {.job = job, .lock = PTHREAD_MUTEX_INITIALIZER};
  progress_expect(job.count, job.unit);
  for (size_t i = 0; i <= wanted; i++)
    workers[i] = (Worker){.pool = &pool, .index = i};
  while (started < wanted &&
         !pthread_create(&workers[started].thread, NULL, work, &workers[started]))
    started++;
  work(&workers[0]);
  for (size_t i = 1; i < started; i++)
    pthread_join(workers[i].thread, NULL);
  progress_expect(0, NULL);
  free(workers);
  return pool.status;
}
