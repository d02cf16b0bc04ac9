/* Builds the vector code of the lanes for each instruction set. */
#include <float.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "solve/lanes/batch_state.h"

/* The most that clipping may add to the counts over a whole run, in absolute tolerances. */
static const double MOST_CLIPPED = 30;

#define ISA_BODY "solve/lanes/step_body.h"
#include "kernel/each_isa.h"

LaneCode lane_code(void) {
  return (LaneCode){ISA_CHOOSE(choose_ends), ISA_CHOOSE(explicit_attempt), ISA_CHOOSE(conclude)};
}
