/* The methods of integration, behind one table of functions. A stepper only attempts steps; the
 * integrator chooses their sizes and accepts or rejects them. */
#pragma once

#include <math.h>

#include "linear/sparse.h"
#include "solve/segment.h"

typedef struct {
  size_t size;
  void (*rates)(void *context, double t, const double *y, double *f);
  /* NULL, for differences on a full matrix. An approximate Jacobian costs speed, not accuracy. */
  void (*jacobian)(void *context, double t, const double *y, double *values);
  Pattern pattern;
  void *context;
} Ode;

/* What the step control needs to know of an attempt. */
typedef struct {
  double ratio; /* the largest error over its tolerance; infinite where a value is not finite */
  size_t worst_component;
  bool goes_negative; /* as step_goes_negative, but it need only look at counts */
} LocalError;

/* What a stepper works on. The integrator owns it. */
typedef struct {
  Ode ode;
  double rtol, *atol;
  double t, *y, *f;              /* where the step starts */
  double *next, *next_f, *error; /* what `attempt` leaves; the slope may be left for `finish` */
  double *damping; /* each component's own rate, from the last Jacobian; 0 without one */
  Segment segment;
  const LocalError *measured; /* NULL, unless `attempt` measures the error in place of storing it */
} Step;

static inline double step_tolerance(const Step *step, size_t i) {
  double before = fabs(step->y[i]), after = fabs(step->next[i]);
  return step->atol[i] + step->rtol * (after > before ? after : before);
}

/* Whether anything ends below zero by more than a trace of its tolerance. */
bool step_goes_negative(const Step *step);

typedef struct {
  const char *name; /* only of a method that Lua can ask for */
  bool fixed;       /* takes the step it is given, with no estimate of the error */
  bool multistep;   /* cannot repeat a step that it has attempted */
  /* Its memory lives in the arena; `release`, if there is one, frees any other. */
  Status (*create)(Arena *arena, Step *step, void **state);
  void (*release)(void *state);
  void (*restart)(void *state); /* may be NULL; the past no longer applies */
  /* False if the step could not be taken. */
  bool (*attempt)(void *state, Step *step, double h);
  /* After a step is accepted: fills in `segment` and `next_f`. */
  void (*finish)(void *state, Step *step, double h);
  /* The factor for the next step, after one whose error was `ratio` times the tolerance. */
  double (*adapt)(void *state, Step *step, double ratio);
  /* May be NULL. Component i was set to 0; without this the stepper is restarted. */
  void (*zeroed)(void *state, size_t i);
} Stepper;

extern const Stepper stepper_rk45, stepper_ndf, stepper_rk8, stepper_bdf, stepper_adams,
    stepper_rk4imp, stepper_euler, stepper_rk4, stepper_abm4;

/* Whether stability limited the last step of stepper_rk45. */
bool rk45_looks_stiff(const void *state, const Step *step);
/* Whether stepper_ndf, with all its factoring, would cost less than so many explicit steps. */
bool ndf_is_worthwhile(const void *state, double explicit_steps);

/* The Jacobian's pattern, which is full when the Ode has none. Test `arena->failed`. */
enum { LARGEST_DENSE_JACOBIAN = 2000 };
Pattern ode_pattern(Arena *arena, const Ode *ode);
/* Values that are not finite become 0. `work` holds 3 * size numbers. */
void ode_jacobian(const Step *step, double t, const double *y, double *values, double *work);
