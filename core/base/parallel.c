#define _GNU_SOURCE      /* NOLINT: the C library's switch for sched_getaffinity */
#define _DARWIN_C_SOURCE /* NOLINT: macOS's switch for _SC_NPROCESSORS_ONLN */
#include "base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/interrupt.h"

static const double SECONDS_BEFORE_PROGRESS = 1, SECONDS_BETWEEN_LINES = 0.2;

typedef struct {
  ParallelJob job;
  pthread_mutex_t lock; /* guards all that follows */
  size_t next, done;
  Status status;
  bool on_terminal;
  double began, shown; /* in seconds; `shown` is 0 until there is a line */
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

static void show_progress(Pool *pool) {
  double now = clock_seconds(), share = (double)pool->done / (double)pool->job.count;
  if (now < pool->began + SECONDS_BEFORE_PROGRESS || now < pool->shown + SECONDS_BETWEEN_LINES)
    return;
  pool->shown = now;
  long left = (long)((now - pool->began) * (1 - share) / share + 0.5);
  (void)fprintf(stderr, "\r%zu of %zu %s (%d%%), %ld:%02ld left\033[K", pool->done, pool->job.count,
                pool->job.unit, (int)(100 * share), left / 60, left % 60);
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
    pool->done += end - first;
    if (pool->on_terminal) show_progress(pool);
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
  Pool pool = {.job = job,
               .lock = PTHREAD_MUTEX_INITIALIZER,
               .on_terminal = isatty(STDERR_FILENO),
               .began = clock_seconds()};
  for (size_t i = 0; i <= wanted; i++)
    workers[i] = (Worker){.pool = &pool, .index = i};
  while (started < wanted &&
         !pthread_create(&workers[started].thread, NULL, work, &workers[started]))
    started++;
  work(&workers[0]);
  for (size_t i = 1; i < started; i++)
    pthread_join(workers[i].thread, NULL);
  if (pool.shown > 0) (void)fputs("\r\033[K", stderr);
  free(workers);
  return pool.status;
}
