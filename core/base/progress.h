/* The line of progress on a terminal: what is running, for how long, and the share that is done.
 *
 * A thread of its own draws the line, once a public call is running or the script is computing,
 * and nothing has been written for two seconds. So no loop has to poll for it, and a loop that
 * knows its share only has to report it. Unless standard error is a terminal, there is no thread
 * and no line. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* Call once. Returns whether there can be a line. */
bool progress_open(void);

/* Users' code starts or ends. Between its public calls, it has a line while it uses the processor,
 * and so none while it waits for input or for another program. */
void progress_script(bool running);

/* A public call starts, and `name` must outlive it. Returns false, and the call needs no
 * progress_end, if there can be no line or if the call is part of another. */
bool progress_begin(const char *name);
void progress_end(void);

/* Takes the line away, before any other use of the terminal. `mid_line` tells that what follows
 * leaves the cursor after some text, which the next line of progress must not erase. */
void progress_clear(bool mid_line);

/* Parallel work starts, with so many items, such as "runs". A total of 0 ends it. */
void progress_expect(size_t total, const char *unit);
/* This thread has finished so many more of the items. */
void progress_advance(size_t items);

/* While this is on, what this thread reports is ignored. It is for small jobs within an item. */
void progress_hold(bool on);

/* Set only once a call has lasted a while, so that short ones pay for nothing but this load. */
extern atomic_bool progress_wanted;
void progress_report(double share, bool of_item);

/* A solver has reached the time t. This is ignored within parallel work. */
static inline void progress_of_run(double t, double from, double to) {
  if (atomic_load_explicit(&progress_wanted, memory_order_relaxed))
    progress_report((t - from) / (to - from), false);
}

/* This thread has done so much of its present task of parallel work, counted in items. */
static inline void progress_of_item(double share) {
  if (atomic_load_explicit(&progress_wanted, memory_order_relaxed)) progress_report(share, true);
}
