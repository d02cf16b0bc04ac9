/* Decides when a program becomes native code.
 *
 * If the length of the job is known, it is compiled at once or not at all. Otherwise it is compiled
 * once interpreting it has cost as much as compiling would. This is the ski rental rule, which
 * never costs more than twice the best choice. The cache is far cheaper, and is tried far sooner.
 * If anything fails, the interpreter goes on. */
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "base/interrupt.h"
#include "kernel/cache.h"
#include "kernel/isa.h"
#include "kernel/program.h"
#include "kernel/toolchain.h"

enum { STAGE_NEW, STAGE_NOT_CACHED, STAGE_DONE };
enum { MOST_OPERATIONS = 100000 }; /* a larger kernel would take over 25 s to compile */

/* The rough seconds that the compiler takes to start, and then for each operation. */
static const double COMPILER_START = 0.05, COMPILER_OPERATION = 2.5e-4;
/* The rough seconds that native code takes for an operation on one vector. It takes twice as long
 * once it has too many for the processor's instruction cache. */
static const double NATIVE_OPERATION = 0.14e-9, CACHED_OPERATIONS = 3000;
static const double CACHE_SHARE = 0.02; /* the cost of trying the cache, as a share of compiling */
/* Jobs that are each too short are compiled once together they have lost this many compilations. */
static const double MANY_SHORT_JOBS = 2;

static pthread_mutex_t busy = PTHREAD_MUTEX_INITIALIZER;

static bool is_setting(const char *value) {
  const char *setting = getenv("EPILUA_NATIVE");
  return setting && strcmp(setting, value) == 0;
}

static double size_of(const Kernel *kernel) {
  return (double)(kernel->shape.operations + kernel->shape.outputs);
}

static size_t width_of(size_t lanes) {
  return lanes == 1 ? 1 : isa_width();
}

double native_seconds(const Kernel *kernel, size_t lanes) {
  double size = size_of(kernel);
  if (size > MOST_OPERATIONS) return INFINITY;
  double each = size < CACHED_OPERATIONS ? NATIVE_OPERATION : 2 * NATIVE_OPERATION;
  return size * each * (double)lanes / (double)width_of(lanes);
}

static double seconds_saved(const Frame *frame) {
  const Kernel *kernel = frame->kernel;
  const Program *interpreted =
      frame->lanes == 1 && kernel->packed ? kernel->packed : frame->program;
  return interpreted->seconds - native_seconds(kernel, frame->lanes);
}

static void obtain(const Fusion *f, double seconds, bool may_compile) {
  Native *native = f->native;
  char heading[512];
  toolchain_heading(heading, sizeof heading);
  char *source =
      emit_source(heading, f->frames, f->count, f->text.text, width_of(f->frames[0]->lanes));
  native->library = source ? cache_load(source) : NULL;
  if (source && !native->library && may_compile) native->library = toolchain_build(source, seconds);
  free(source);
  if (native->library) native->entry = dlsym(native->library, "entry");
  bool settled = native->library || (may_compile && !interrupt_requested());
  native->stage = settled ? STAGE_DONE : STAGE_NOT_CACHED;
}

void *native_review(const Fusion *f, size_t runs, double expected) {
  Native *native = f->native;
  if (native->stage == STAGE_DONE) return native->entry;
  double size = (double)f->text.operations, saved = f->text.saved + seconds_saved(f->frames[0]);
  for (size_t i = 0; i < f->count; i++)
    size += size_of(f->frames[i]->kernel) * (double)f->text.copies;
  double past = (double)(runs + atomic_fetch_add(&native->runs, runs));
  double gain = saved * (expected > 0 ? fmax(expected, past / MANY_SHORT_JOBS) : past);
  double seconds = COMPILER_START + size * COMPILER_OPERATION;
  if (size > MOST_OPERATIONS) native->stage = STAGE_DONE;
  if (is_setting("always")) gain = INFINITY;
  if (gain < seconds * (native->stage == STAGE_NEW ? CACHE_SHARE : 1)) return NULL;
  if (is_setting("0")) native->stage = STAGE_DONE;
  /* While one thread compiles, the others go on interpreting. */
  if (pthread_mutex_trylock(&busy) != 0) return NULL;
  if (native->stage != STAGE_DONE) obtain(f, seconds, gain >= seconds);
  pthread_mutex_unlock(&busy);
  return native->entry;
}

NativeRun *native_after(Frame *frame, size_t runs) {
  if (frame->fused || !frame->program) return NULL;
  Fusion own = {&frame, 1, {.copies = 1}, .native = &frame->program->native};
  frame->runs_done += (double)runs;
  double expected =
      frame->share_done > 0 ? fmax(frame->runs_done * (1 / frame->share_done - 1), 1) : 0;
  return (NativeRun *)native_review(&own, runs, expected);
}
