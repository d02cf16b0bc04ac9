/* A fork-join pool with work stealing. Each member starts on the same range of items in every loop,
 * so their data stays in its cache, and then takes items from the far ends of the others' ranges. A
 * loop therefore never waits for a member that has not begun, as when its core is busy. */
#include "base/team.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* How long a thread spins before it sleeps, in nanoseconds: a few times the cost of waking it. */
enum { SPIN_TIME = 100000, CACHE_LINE = 64 };

/* A number that only rises, and that threads can wait on. */
typedef struct {
  _Alignas(CACHE_LINE) atomic_size_t value;
  atomic_size_t sleepers;
  pthread_mutex_t lock;
  pthread_cond_t risen;
} Counter;

typedef struct {
  _Alignas(CACHE_LINE) _Atomic uint64_t range; /* the items left: the first, and above it the end */
  Team *team;
  pthread_t thread;
} Member;

struct Team {
  Counter loops, done; /* the loops begun and the items done, since the team was made */
  TeamTask task;
  void *context;
  size_t size, started;
  atomic_bool closing;
  Member members[];
};

static void counter_add(Counter *counter, size_t amount) {
  counter->value += amount;
  if (counter->sleepers == 0) return;
  pthread_mutex_lock(&counter->lock);
  pthread_mutex_unlock(&counter->lock);
  pthread_cond_broadcast(&counter->risen);
}

static int64_t nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static void counter_await(Counter *counter, size_t least) {
  for (int64_t end = nanoseconds() + SPIN_TIME; nanoseconds() < end;) {
    if (counter->value >= least) return;
#ifdef __x86_64__
    __builtin_ia32_pause();
#endif
  }
  pthread_mutex_lock(&counter->lock);
  counter->sleepers++;
  while (counter->value < least)
    pthread_cond_wait(&counter->risen, &counter->lock);
  counter->sleepers--;
  pthread_mutex_unlock(&counter->lock);
}

static bool take_item(Member *owner, bool from_end, size_t *item) {
  for (uint64_t range = owner->range;;) {
    uint64_t first = range & UINT32_MAX, end = range >> 32;
    if (first == end) return false;
    *item = from_end ? end - 1 : first;
    uint64_t rest = from_end ? first | (end - 1) << 32 : range + 1;
    if (atomic_compare_exchange_weak(&owner->range, &range, rest)) return true;
  }
}

/* The task is read only while holding an item, since its loop cannot end before that is done. */
static void take_part(Team *team, size_t member) {
  size_t done = 0, item;
  for (size_t k = 0; k < team->size; k++)
    for (; take_item(&team->members[(member + k) % team->size], k > 0, &item); done++)
      team->task(team->context, member, item);
  if (done > 0) counter_add(&team->done, done);
}

static void *serve(void *argument) {
  Member *member = argument;
  Team *team = member->team;
  for (size_t seen = team->loops.value; !team->closing; seen = team->loops.value) {
    take_part(team, (size_t)(member - team->members));
    counter_await(&team->loops, seen + 1);
  }
  return NULL;
}

Team *team_new(size_t size) {
  size_t bytes = sizeof(Team) + size * sizeof(Member);
  Team *team = size > 1 ? aligned_alloc(CACHE_LINE, bytes) : NULL;
  if (!team) return NULL;
  memset(team, 0, bytes);
  team->loops = (Counter){.lock = PTHREAD_MUTEX_INITIALIZER, .risen = PTHREAD_COND_INITIALIZER};
  team->done = (Counter){.lock = PTHREAD_MUTEX_INITIALIZER, .risen = PTHREAD_COND_INITIALIZER};
  team->size = size;
  for (team->started = 1; team->started < size; team->started++) {
    Member *member = &team->members[team->started];
    member->team = team;
    if (pthread_create(&member->thread, NULL, serve, member) != 0) break;
  }
  return team;
}

void team_free(Team *team) {
  if (!team) return;
  team->closing = true;
  counter_add(&team->loops, 1);
  for (size_t i = 1; i < team->started; i++)
    pthread_join(team->members[i].thread, NULL);
  free(team);
}

void team_run(Team *team, size_t count, TeamTask task, void *context) {
  if (!team) {
    for (size_t item = 0; item < count; item++)
      task(context, 0, item);
    return;
  }
  size_t target = team->done.value + count;
  team->task = task, team->context = context;
  for (uint64_t i = 0; i < team->size; i++)
    team->members[i].range = count * i / team->size | (count * (i + 1) / team->size) << 32;
  counter_add(&team->loops, 1);
  take_part(team, 0);
  counter_await(&team->done, target);
}
