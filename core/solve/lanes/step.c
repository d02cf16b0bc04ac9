#include <float.h>

#include "solve/lanes/pack.h"

/* In absolute tolerances, over a whole run. */
static const double MOST_REFILLED = 30;

#define ISA_BODY "solve/lanes/step_body.h"
#include "kernel/each_isa.h"

PackStep *pack_step_function(void) {
  return ISA_CHOOSE(step);
}
