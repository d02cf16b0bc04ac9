/* Decides when a kernel becomes native code, and builds it with the system's compiler.
 *
 * The length of a job is unknown, so a kernel is compiled once interpreting it has cost as much as
 * compiling would. This is the ski rental rule, which never costs more than twice the best choice.
 * The cache is far cheaper, and is tried far sooner. If anything fails, the interpreter goes on. */
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/interrupt.h"
#include "base/process.h"
#include "kernel/cache.h"
#include "kernel/isa.h"
#include "kernel/program.h"

enum { STAGE_NEW, STAGE_NOT_CACHED, STAGE_DONE };
enum { MOST_OPERATIONS = 100000 }; /* a larger kernel would take over 25 s to compile */

/* The rough seconds that the compiler takes to start, and then for each operation. */
static const double COMPILER_START = 0.03, COMPILER_OPERATION = 2.5e-4;
/* A compiler is taken to hang after these seconds, plus this multiple of its expected time. */
static const double LIMIT_START = 5, LIMIT_FACTOR = 10;
static const double CACHE_SHARE = 0.02; /* the cost of trying the cache, as a share of compiling */
/* The rough seconds that native code saves on each operation of a run. */
static const double SAVED_ONE_LANE = 0.7e-9, SAVED_MANY_LANES = 2.5e-9;

#define OPTIMISE "-O1"
/* Without fused multiply-adds, the code rounds as the interpreter does. */
#define NO_FUSING "-ffp-contract=off"

static const struct {
  size_t width;
  char *flag;
} TARGETS[] = {
    [ISA_BASE] = {2, NULL}, [ISA_AVX2] = {4, "-mavx2"}, [ISA_AVX512] = {8, "-mavx512dq"}};

static pthread_mutex_t busy = PTHREAD_MUTEX_INITIALIZER;
static bool no_compiler; /* under `busy` */

static bool is_setting(const char *value) {
  const char *setting = getenv("EPILUA_NATIVE");
  return setting && strcmp(setting, value) == 0;
}

static double compile_seconds(const Kernel *kernel) {
  return COMPILER_START +
         (double)(kernel->shape.operations + kernel->shape.outputs) * COMPILER_OPERATION;
}

/* Returns 0 or an errno value. */
static int run_compiler(char *compiler, const char *source, char *output, double time_limit) {
  char *argv[] = {compiler,  OPTIMISE,
                  NO_FUSING, "-fno-stack-protector",
                  "-pipe",   "-shared",
                  "-fPIC",   "-nostdlib",
                  "-w",      "-xc",
                  "-",       "-o",
                  output,    TARGETS[isa_best()].flag,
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

static void *build(const char *source, double time_limit) {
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

/* The source is the cache's key, so it names the processor and the flags that it is built with. */
static char *keyed_source(const Kernel *kernel, size_t lanes) {
  struct utsname system = {0};
  uname(&system);
  Isa isa = isa_best();
  char heading[sizeof system + 128];
  snprintf(heading, sizeof heading, "/* %s %s %s " OPTIMISE " " NO_FUSING " */", system.sysname,
           system.machine, TARGETS[isa].flag ? TARGETS[isa].flag : "");
  return emit_source(kernel, heading, lanes, lanes == 1 ? 1 : TARGETS[isa].width);
}

static void obtain(Native *native, const Kernel *kernel, size_t lanes, bool may_compile) {
  char *source = keyed_source(kernel, lanes);
  native->library = source ? cache_load(source) : NULL;
  if (source && !native->library && may_compile)
    native->library =
        build(source, process_time_limit(LIMIT_START + LIMIT_FACTOR * compile_seconds(kernel)));
  free(source);
  if (native->library) native->run = (NativeRun *)dlsym(native->library, "run");
  bool settled = native->library || (may_compile && !interrupt_requested());
  native->stage = settled ? STAGE_DONE : STAGE_NOT_CACHED;
}

NativeRun *native_after(const Kernel *kernel, size_t lanes, size_t runs) {
  Native *native = &kernel->native[lanes > 1];
  if (native->stage == STAGE_DONE) return native->run;
  double size = (double)(kernel->shape.operations + kernel->shape.outputs);
  runs += atomic_fetch_add(&native->runs, runs);
  double lost = (double)runs * size * (lanes > 1 ? SAVED_MANY_LANES : SAVED_ONE_LANE);
  double price = is_setting("always") ? 0 : compile_seconds(kernel);
  if (lost < price * (native->stage == STAGE_NEW ? CACHE_SHARE : 1)) return NULL;
  if (is_setting("0") || size > MOST_OPERATIONS) native->stage = STAGE_DONE;
  /* While one thread compiles, the others go on interpreting. */
  if (pthread_mutex_trylock(&busy) != 0) return NULL;
  if (native->stage != STAGE_DONE) obtain(native, kernel, lanes, lost >= price);
  pthread_mutex_unlock(&busy);
  return native->run;
}
