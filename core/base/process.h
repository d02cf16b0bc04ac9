/* A child process, fed and read through pipes. No shell is involved, the death of the child raises
 * no SIGPIPE, and neither side can block the other. Functions return 0 or an errno value. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

typedef struct {
  char *data; /* followed by a zero byte; NULL while empty */
  size_t size, capacity;
} Captured;

typedef struct {
  pid_t pid; /* 0 once it has ended */
  int input, output, errors;
  Captured out, err; /* from the last exchange */
  double time_limit; /* seconds that an exchange may last; 0, as it starts, for no limit */
  int status;        /* once ended: the exit code, or minus the signal */
} Process;

/* The seconds that the user has set in EPILUA_TIME_LIMIT, where 0 is no limit, or else `usual`. */
double process_time_limit(double usual);

/* `argv[0]` is looked for on PATH. Call process_close whatever this returns. */
int process_start(Process *process, char *const argv[]);

/* Sends `input`. With no `markers` it then closes the pipe and waits for the child to end; with a
 * NULL-terminated list, it returns when one of those texts comes on standard error, or the child
 * ends. Ctrl-C gives EINTR and the time limit ETIMEDOUT; both kill the child and its children. */
int process_exchange(Process *process, const char *input, size_t size, const char *const *markers);

/* Closes the pipes and waits briefly; a child that stays, such as a window, is left running. */
void process_close(Process *process);
