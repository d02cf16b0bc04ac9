#include "kernel/toolchain.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/process.h"
#include "kernel/cache.h"
#include "kernel/isa.h"

/* A compiler is taken to hang after these seconds, plus this multiple of its expected time. */
static const double LIMIT_START = 5, LIMIT_FACTOR = 10;

#define OPTIMISE "-O1"
/* Without fused multiply-adds, the code rounds as the interpreter does. */
#define NO_FUSING "-ffp-contract=off"

static char *const FLAGS[] = {
    [ISA_BASE] = NULL, [ISA_AVX2] = "-mavx2", [ISA_AVX512] = "-mavx512dq"};

static bool no_compiler;

/* Returns 0 or an errno value. */
static int run_compiler(char *compiler, const char *source, char *output, double time_limit) {
  char *argv[] = {compiler,  OPTIMISE,
                  NO_FUSING, "-fno-stack-protector",
                  "-pipe",   "-shared",
                  "-fPIC",   "-nostdlib",
                  "-w",      "-xc",
                  "-",       "-o",
                  output,    FLAGS[isa_best()],
                  NULL};
  Process process;
  int error = process_start(&process, argv);
  process.time_limit = time_limit;
  if (!error) error = process_exchange(&process, source, strlen(source), NULL);
  if (!error && process.status != 0) error = EINVAL;
  process_close(&process);
  return error;
}

/* After one compiler hangs, no other is tried: they are often the same program. */
static bool compile(const char *source, char *output, double time_limit) {
  static char *const compilers[] = {"cc", "gcc", "clang"};
  const char *path = getenv("PATH"); /* an empty one would mean the current folder */
  for (size_t i = 0; path && *path && i < sizeof compilers / sizeof *compilers; i++) {
    int error = run_compiler(compilers[i], source, output, time_limit);
    if (!error || error == EINTR) return !error;
    if (error == ETIMEDOUT) break;
  }
  no_compiler = true;
  return false;
}

void *toolchain_build(const char *source, double expected_seconds) {
  double time_limit = process_time_limit(LIMIT_START + LIMIT_FACTOR * expected_seconds);
  const char *temporary = getenv("TMPDIR");
  char folder[PATH_MAX - 16], path[PATH_MAX];
  snprintf(folder, sizeof folder, "%s/epilua-XXXXXX",
           temporary && temporary[0] == '/' ? temporary : "/tmp");
  if (no_compiler || !mkdtemp(folder)) return NULL;
  snprintf(path, sizeof path, "%s/kernel.so", folder);
  void *library = NULL;
  if (compile(source, path, time_limit)) {
    cache_store(source, path);
    library = cache_load(source);
    if (!library) library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  }
  unlink(path);
  rmdir(folder);
  return library;
}

void toolchain_heading(char *heading, size_t size) {
  struct utsname system = {0};
  uname(&system);
  const char *flag = FLAGS[isa_best()];
  snprintf(heading, size, "/* %s %s %s " OPTIMISE " " NO_FUSING " */", system.sysname,
           system.machine, flag ? flag : "");
}
