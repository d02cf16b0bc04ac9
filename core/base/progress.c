#include "base/progress.h"

#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"

/* A share is shown only once its loop has run for a while: those of many short loops, as in a
 * search, would say nothing about the whole. */
static const double SECONDS_BEFORE_LINE = 2, SECONDS_BEFORE_SHARE = 0.7;
static const double SHARE_RESOLUTION = 0.001; /* a smaller change is not worth taking the lock */
/* Processor time between two ticks, above what the ticks themselves take. */
static const clock_t BUSY_CLOCKS = CLOCKS_PER_SEC / 500;
enum { TICK_NANOSECONDS = 200000000, LINE_BYTES = 160 };

atomic_bool progress_wanted;
static atomic_bool run_reported; /* since the latest tick */

static bool enabled, started; /* these change only while there are no workers */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* The lock guards this. The three counters let the thread that draws notice a change, and time it,
 * so that no one else reads the clock. */
static struct {
  const char *name, *unit; /* of the running call, and of the items of its parallel work */
  unsigned long calls, outputs, loops;
  size_t done, total;
  double share; /* of a run; within parallel work, the sum of the shares of the items under way */
  bool shown, mid_line, in_script;
} state;

static _Thread_local double own_share; /* what this thread last reported */
static _Thread_local bool held;

/* A counter, and when it was first seen to have its value. */
typedef struct {
  unsigned long value;
  double since;
} Watch;

static bool has_changed(Watch *watch, unsigned long value, double now) {
  if (watch->value == value && watch->since > 0) return false;
  *watch = (Watch){value, now};
  return true;
}

static void put(const char *text) {
  if (write(STDERR_FILENO, text, strlen(text)) < 0) state.shown = false;
}

static void erase(void) {
  if (state.shown) put(state.mid_line ? "\033[K" : "\r\033[K");
  state.shown = false;
}

/* After other text the cursor is saved and put back. Wrapping is off, for narrow terminals. */
static void draw(const char *name, const char *detail, double seconds, double left) {
  char line[2 * LINE_BYTES], estimate[LINE_BYTES] = "";
  long whole = lround(seconds), rest = left >= 0 && left < 1e6 ? lround(left) : -1;
  if (rest >= 0)
    (void)snprintf(estimate, sizeof estimate, ", about %ld:%02ld left", rest / 60, rest % 60);
  (void)snprintf(line, sizeof line, "\033[?7l%s%.40s: %.60s%ld:%02ld so far%.40s\033[K%s\033[?7h",
                 state.mid_line ? "\0337 " : "\r", name, detail, whole / 60, whole % 60, estimate,
                 state.mid_line ? "\0338" : "");
  state.shown = true;
  put(line);
}

/* Whether the process has computed since the latest tick. */
static bool is_busy(void) {
  static clock_t before;
  clock_t used = clock() - before;
  before += used;
  return used > BUSY_CLOCKS;
}

static void tick(double now) {
  static Watch call, output, loop;
  static unsigned long calls_before; /* at the latest output */
  static double last_report;         /* when a loop was last known to be running */
  static double first_share;         /* when the loop was first seen */
  double share =
      state.total ? ((double)state.done + state.share) / (double)state.total : state.share;
  if (has_changed(&output, state.outputs, now)) calls_before = state.calls - (state.name != NULL);
  if (has_changed(&loop, state.loops, now) || first_share <= 0)
    first_share = share, loop.since = now;
  if (state.total || atomic_exchange(&run_reported, false)) last_report = now;
  bool is_new = has_changed(&call, state.calls, now);
  atomic_store(&progress_wanted, state.name && !is_new);
  bool in_own_loop = is_busy() && state.in_script && !is_new;
  const char *name = state.name ? state.name : in_own_loop ? "script" : NULL;
  if (!name && !is_new) {
    erase();
    output.since = 0; /* the time between calls, at the prompt for one, does not count */
  }
  /* A job in the background must not write over the shell's prompt. */
  pid_t foreground = tcgetpgrp(STDERR_FILENO);
  if (!name || now - output.since < SECONDS_BEFORE_LINE - 1e-9 * TICK_NANOSECONDS ||
      (foreground > 0 && foreground != getpgrp()))
    return;
  if (!state.name) {
    draw(name, "", now - output.since, -1);
    return;
  }

  char detail[LINE_BYTES] = "";
  double left = -1, seconds = now - fmin(call.since, output.since);
  int percent = (int)(100 * fmin(share, 1));
  bool lasts =
      last_report - loop.since >= SECONDS_BEFORE_SHARE && now - last_report < SECONDS_BEFORE_LINE;
  if (state.total > 1 && (lasts || now - call.since >= SECONDS_BEFORE_SHARE))
    (void)snprintf(detail, sizeof detail, "%zu of %zu %s (%d%%), ", state.done, state.total,
                   state.unit, percent);
  else if (lasts && share > 0)
    (void)snprintf(detail, sizeof detail, "%d%%, ", percent);
  else if (state.calls - calls_before > 1 && now - call.since < SECONDS_BEFORE_LINE)
    (void)snprintf(detail, sizeof detail, "call %lu, ", state.calls - calls_before);
  if (lasts && share > first_share) left = (now - loop.since) * (1 - share) / (share - first_share);
  draw(name, detail, seconds, left);
}

static void *keep_drawing(void *unused) {
  for (;;) {
    pthread_mutex_lock(&lock);
    tick(clock_seconds());
    pthread_mutex_unlock(&lock);
    nanosleep(&(struct timespec){.tv_nsec = TICK_NANOSECONDS}, NULL);
  }
  return unused;
}

/* The thread takes no signals, so that Ctrl-C still breaks off the main thread's waits. */
static void start_drawing(void) {
  sigset_t all, before;
  pthread_t thread;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  if (pthread_create(&thread, NULL, keep_drawing, NULL) == 0) pthread_detach(thread);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  started = true;
}

/* A forked child has no thread that draws, and may have got the lock in its locked state. */
static void disable(void) {
  enabled = started = false;
  atomic_store(&progress_wanted, false);
}

static void close_at_exit(void) {
  progress_end();
  if (started) progress_script(false);
  progress_clear(false);
}

bool progress_open(void) {
  const char *terminal = getenv("TERM");
  enabled = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0) &&
            atexit(close_at_exit) == 0 && pthread_atfork(NULL, NULL, disable) == 0;
  return enabled;
}

void progress_script(bool running) {
  if (!enabled) return;
  pthread_mutex_lock(&lock);
  state.in_script = running;
  pthread_mutex_unlock(&lock);
  if (!started) start_drawing();
}

bool progress_begin(const char *name) {
  if (!enabled || state.name) return false; /* only the main thread writes the name */
  pthread_mutex_lock(&lock);
  state.name = name, state.share = own_share = 0;
  state.calls++, state.loops++;
  pthread_mutex_unlock(&lock);
  if (!started) start_drawing();
  return true;
}

/* The line stays, so that it does not flicker in a script's loop of short calls. */
void progress_end(void) {
  if (!started) return;
  pthread_mutex_lock(&lock);
  state.name = NULL;
  atomic_store(&progress_wanted, false);
  pthread_mutex_unlock(&lock);
}

void progress_clear(bool mid_line) {
  if (!enabled) return;
  pthread_mutex_lock(&lock);
  erase();
  state.outputs++;
  state.mid_line = mid_line;
  pthread_mutex_unlock(&lock);
}

void progress_expect(size_t total, const char *unit) {
  if (!started) return;
  pthread_mutex_lock(&lock);
  state.done = 0, state.total = total, state.unit = unit, state.share = own_share = 0;
  state.loops++;
  pthread_mutex_unlock(&lock);
}

void progress_advance(size_t items) {
  if (!started) return;
  pthread_mutex_lock(&lock);
  state.done += items, state.share -= own_share, own_share = 0;
  pthread_mutex_unlock(&lock);
}

void progress_hold(bool on) {
  held = on;
}

void progress_report(double share, bool of_item) {
  if (held) return;
  if (!of_item && !state.total) atomic_store_explicit(&run_reported, true, memory_order_relaxed);
  /* The total changes only while there are no other workers. */
  if (of_item != (state.total > 0) || !(fabs(share - own_share) >= SHARE_RESOLUTION)) return;
  pthread_mutex_lock(&lock);
  state.loops += !of_item && share < own_share;
  state.share += share - own_share;
  own_share = share;
  pthread_mutex_unlock(&lock);
}
