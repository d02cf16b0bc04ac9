/* Holds a conversation with a program on a pseudo-terminal, and prints all that it wrote.
 * Usage: pty [WAIT_FOR SEND]... -- PROGRAM [ARGUMENT]...
 * Exits with the program's status, or with 124 if something awaited never came. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_MILLISECONDS = 60000, NEVER_CAME = 124, CANNOT_START = 127 };

static char transcript[1 << 20];
static size_t length, matched;

static pid_t start(int terminal, char **command) {
  int own_end = open(ptsname(terminal), O_RDWR | O_NOCTTY);
  pid_t child = fork();
  if (child != 0) {
    close(own_end);
    return child;
  }
  setsid();
  ioctl(own_end, TIOCSCTTY, 0);
  ioctl(own_end, TIOCSWINSZ, &(struct winsize){.ws_row = 50, .ws_col = 200});
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
    dup2(own_end, stream);
  close(own_end);
  close(terminal);
  execvp(command[0], command);
  _exit(CANNOT_START);
}

/* Reads until `text` appears or, if it is NULL, until the program closes the terminal. */
static bool wait_for(int terminal, const char *text) {
  for (;;) {
    const char *found = text ? strstr(transcript + matched, text) : NULL;
    if (found) {
      matched = (size_t)(found - transcript) + strlen(text);
      return true;
    }
    struct pollfd waiting = {.fd = terminal, .events = POLLIN};
    if (poll(&waiting, 1, PATIENCE_MILLISECONDS) <= 0) return false;
    ssize_t count = read(terminal, transcript + length, sizeof transcript - length - 1);
    if (count <= 0) return count < 0 && !text;
    length += (size_t)count;
  }
}

int main(int argc, char **argv) {
  int split = 1;
  while (split < argc && strcmp(argv[split], "--") != 0)
    split += 2;
  int terminal = posix_openpt(O_RDWR | O_NOCTTY);
  if (split + 1 >= argc || terminal < 0 || grantpt(terminal) || unlockpt(terminal))
    return CANNOT_START;
  pid_t child = start(terminal, argv + split + 1);
  if (child < 0) return CANNOT_START;

  bool ok = true;
  for (int i = 1; ok && i < split; i += 2)
    ok = wait_for(terminal, argv[i]) && write(terminal, argv[i + 1], strlen(argv[i + 1])) >= 0;
  ok = ok && wait_for(terminal, NULL);
  if (!ok) kill(child, SIGKILL);
  int status = 0;
  waitpid(child, &status, 0);
  fputs(transcript, stdout);
  if (!ok) return NEVER_CAME;
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
