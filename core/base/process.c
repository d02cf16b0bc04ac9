#include "base/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/clock.h"
#include "base/interrupt.h"

extern char **environ;

enum { CHUNK = 65536, MOST_CAPTURED = 1 << 29 }; /* bytes in one read, and from one pipe */
enum { POLL_MILLISECONDS = 20 };

static void close_end(int *fd) {
  if (*fd >= 0) close(*fd);
  *fd = -1;
}

/* The child gets its own process group, so that Ctrl-C at the prompt spares a figure's window. */
static int spawn(pid_t *pid, char *const argv[], const int ends[3]) {
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  sigset_t defaults;
  sigemptyset(&defaults);
  sigaddset(&defaults, SIGPIPE);
  posix_spawn_file_actions_init(&actions);
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigdefault(&attributes, &defaults);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
  for (int i = 0; i < 3; i++)
    posix_spawn_file_actions_adddup2(&actions, ends[i], i);
  int error = posix_spawnp(pid, argv[0], &actions, &attributes, argv, environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

double process_time_limit(double usual) {
  const char *setting = getenv("EPILUA_TIME_LIMIT");
  char *end = NULL;
  long seconds = setting && *setting ? strtol(setting, &end, 10) : -1;
  return seconds >= 0 && *end == '\0' ? (double)seconds : usual;
}

int process_start(Process *p, char *const argv[]) {
  *p = (Process){.input = -1, .output = -1, .errors = -1};
  int *ours[] = {&p->input, &p->output, &p->errors}, theirs[] = {-1, -1, -1}, error = 0;
  for (int i = 0; i < 3 && !error; i++) {
    int ends[2];
    if (pipe(ends) != 0) {
      error = errno;
      break;
    }
    *ours[i] = ends[i == 0];
    theirs[i] = ends[i != 0];
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
    fcntl(*ours[i], F_SETFL, O_NONBLOCK);
  }
  if (!error) error = spawn(&p->pid, argv, theirs);
  if (error) p->pid = 0;
  for (int i = 0; i < 3; i++)
    close_end(&theirs[i]);
  return error;
}

static int drain(int *fd, Captured *captured) {
  while (*fd >= 0) {
    if (captured->size > MOST_CAPTURED) return EFBIG;
    if (!array_reserve(&captured->data, &captured->capacity, captured->size + CHUNK + 1, 1))
      return ENOMEM;
    ssize_t count = read(*fd, captured->data + captured->size, CHUNK);
    if (count > 0) captured->size += (size_t)count;
    captured->data[captured->size] = '\0';
    if (count < 0 && (errno == EAGAIN || errno == EINTR)) break;
    if (count <= 0) close_end(fd);
  }
  return 0;
}

/* Returns how many bytes were sent. If the child has stopped reading, all count as sent. */
static size_t feed(Process *p, const char *input, size_t size) {
  sigset_t broken_pipe, before, pending;
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, &before);
  ssize_t count = write(p->input, input, size);
  bool broken = count < 0 && errno != EAGAIN && errno != EINTR;
  if (broken && sigpending(&pending) == 0 && sigismember(&pending, SIGPIPE))
    sigwait(&broken_pipe, &(int){0});
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return broken ? size : count < 0 ? 0 : (size_t)count;
}

static void reap(Process *p) {
  int status = 0;
  pid_t found = p->pid ? waitpid(p->pid, &status, WNOHANG) : 0;
  if (found == 0 || (found < 0 && errno == EINTR)) return;
  p->pid = 0;
  p->status = WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

/* The wait is short, because even a killed child lasts while it is stuck on a dead file server. */
static void wait_briefly(Process *p) {
  for (int waited = 0; p->pid && waited < 10; waited++) {
    poll(NULL, 0, POLL_MILLISECONDS);
    reap(p);
  }
}

static bool has_marker(const Process *p, const char *const *markers) {
  for (; markers && *markers && p->err.size > 0; markers++)
    if (strstr(p->err.data, *markers)) return true;
  return false;
}

int process_exchange(Process *p, const char *input, size_t size, const char *const *markers) {
  p->out.size = p->err.size = 0;
  double began = clock_seconds();
  for (size_t sent = 0;;) {
    if (sent < size) sent += feed(p, input + sent, size - sent);
    if (sent == size && !markers) close_end(&p->input);
    bool late = p->time_limit > 0 && clock_seconds() - began > p->time_limit;
    /* Wait for the child to end, not for its pipes to close: a grandchild may keep them open. */
    reap(p);
    int error = interrupt_requested() ? EINTR : drain(&p->output, &p->out);
    if (!error) error = drain(&p->errors, &p->err);
    if (!error && late && p->pid) error = ETIMEDOUT;
    if (error && p->pid) {
      kill(-p->pid, SIGKILL);
      wait_briefly(p);
    }
    if (error || !p->pid || has_marker(p, markers)) return error;
    struct pollfd waits[] = {
        {sent < size ? p->input : -1, POLLOUT, 0}, {p->output, POLLIN, 0}, {p->errors, POLLIN, 0}};
    poll(waits, 3, p->output < 0 && p->errors < 0 ? 1 : POLL_MILLISECONDS);
  }
}

void process_close(Process *p) {
  close_end(&p->input);
  wait_briefly(p);
  close_end(&p->output);
  close_end(&p->errors);
  free(p->out.data);
  free(p->err.data);
  p->out = p->err = (Captured){0};
}
