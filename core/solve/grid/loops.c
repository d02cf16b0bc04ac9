#include "solve/grid/loops.h"

#include <float.h>
#include <math.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

/* A sum is taken in this many interleaved parts, whatever the width of a vector. */
enum { PARTIAL_SUMS = 16 };
/* A combination is the first to read a tile in a sweep, so it asks for the next tile as it goes. */
enum { PREFETCH_DISTANCE = 512 };

#define ISA_BODY "solve/grid/loops_body.h"
#include "kernel/each_isa.h"

const Loops *loops_best(void) {
  return ISA_CHOOSE(loops)();
}
