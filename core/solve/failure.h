/* Why a run stopped. Lua puts it into words. The shards of a sweep store these numbers, so those
 * that an ODE can give must not change. */
#pragma once

#include <stddef.h>

typedef enum {
  FAILURE_NONE,
  FAILURE_UNDEFINED,      /* a state's rate is NaN or infinite */
  FAILURE_DIVERGES,       /* a state blows up, or changes too fast for any step */
  FAILURE_NEGATIVE,       /* the model drives a count below zero */
  FAILURE_STEP_TOO_LARGE, /* a fixed step overshoots a state */
  FAILURE_TOO_MANY_STEPS,
  FAILURE_STIFF,        /* only if asked for: the caller can then supply a Jacobian */
  FAILURE_CHATTER,      /* switches flip without end; names a switch */
  FAILURE_ROOT,         /* names a root whose argument is negative */
  FAILURE_DELAY,        /* names a lag whose delay is negative */
  FAILURE_INTERVENTION, /* an intervention makes a count negative, or a state not finite */
  FAILURE_ENDLESS,      /* triggers set each other off without end */
  FAILURE_SCHEDULE,     /* names an action whose time or size is impossible with these parameters */
  FAILURE_ABRUPT,       /* on a grid, an outflow stops too sharply as its count empties */
  FAILURE_NO_JUMP_CONDITION, /* the sensitivity equations do not hold past this point */
} FailureKind;

typedef struct {
  FailureKind kind;
  size_t index;
  double time;
} Failure;
