#include "solve/steppers/wide.h"

#include <float.h>

#define ISA_BODY "solve/steppers/wide_body.h"
#include "kernel/each_isa.h"

const WideLoops *wide_loops(void) {
  return ISA_CHOOSE(loops);
}

bool step_goes_negative(const Step *step) {
  if (step->measured) return step->measured->goes_negative;
  for (size_t i = wide_count(step->ode.size); i < step->ode.size; i++)
    if (step->next[i] < -1e-3 * step->atol[i]) return true;
  return wide_count(step->ode.size) > 0 && wide_loops()->goes_negative(step);
}
