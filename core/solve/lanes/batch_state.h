/* The inside of a BatchSolver. The vector code takes the ordinary steps. Each lane also has a
 * Solver, to which it refers any step that may hold an event or a peak. */
#pragma once

#include "solve/lanes/batch_solver.h"
#include "solve/lanes/tableaus.h"
#include "solve/ode/internal.h"

typedef double Row[KERNEL_LANES]; /* one number for each lane */
typedef uint32_t LaneSet;         /* one bit for each lane */
_Static_assert(KERNEL_LANES == 32, "a LaneSet has a bit for each lane");

typedef struct {
  Row t, h, stop; /* an idle lane has its stop at t */
  Row longest;    /* the longest step that the lane may take */
  Row limit;      /* of the step being tried: the stop, or earlier */
  Row end, width; /* of that step */
  Row ratio;      /* its largest error over the tolerance; DBL_MAX where a value is not finite */
  Row stage_time;
  Row safe_until, safe_width; /* the lane's SafeSteps (solve/forcing.h) */
  Row output_time; /* of the next output, if the vector code may record it; or infinite */
  Row steps;       /* accepted so far */
  Row next_review; /* from this step on, the lane may be referred for a review */
  Row clipped;     /* what clipping has added to the counts, in absolute tolerances */
} LaneControl;

enum { POINTS = 5 }; /* evenly spaced over a step, with both of its ends */

/* A kernel, and its outputs at each point. */
typedef struct {
  Frame *frame; /* NULL if it is not needed */
  Row *values[POINTS];
} Sampled;

/* What the search for crossings and peaks works with, and the recording of outputs. */
typedef struct {
  LaneSet with_switches; /* the lanes with a switch on the state that is not spent */
  Row *times, *states[POINTS];
  Sampled guards, observed;
  Row *modes, *is_spent; /* by switch */
  Row *root_sizes, *peak_values, *peak_times;
  size_t *output_states; /* those that the outputs need; NULL if all outputs are at the end */
  size_t output_state_count;
  bool peaks_observed, outputs_observed; /* whether these include an observed column */
} Monitor;

typedef struct BatchState BatchState;
typedef struct Lane Lane;
typedef struct Rosenbrock Rosenbrock;

/* Tries a step of `width` from `t`, `y` and its rates k[0] in every lane. It fills in `next`, the
 * rates there, `next_f`, and `ratio`, which must grow as the fifth power of the width. */
typedef void Attempt(BatchState *batch);

struct BatchState {
  const System *system;
  const Request *request;
  size_t size;
  double rtol, shortest;
  Frame *frame;
  Lane *lanes;
  Attempt *attempt;
  Tableau method;       /* the explicit one */
  Rosenbrock *implicit; /* NULL in the batch of the explicit method */
  double implicit_cost; /* of a step, in explicit ones; 0 if the lanes have no implicit method */
  double reviewed_steps_left; /* the method is reviewed only while at least so many are left */
  LaneControl *control;
  Row *y, *next, *stage, *atol, *k[DOP853_STAGES], *next_f; /* next_f is the last k */
  /* The last three arguments of segment_set_quartic, by state, if `attempt` fills them in. If these
   * are NULL, the dense output is that of `method`, from `k`. */
  Row *dense[3];
  double *refining; /* for lane_refine_segment: DOP853_ALL_STAGES + 2 numbers for each state */
  Monitor monitor;
  Row *damping; /* that of a Step; only for the implicit method */
};

/* batch_state.c */
/* Unless it `may_choose`, the method is of order 5. Test `arena->failed`. */
void batch_state_init(BatchState *batch, Arena *arena, const System *system, const Request *request,
                      bool may_choose);

/* What the lanes need of the scalar code after an attempt. */
typedef struct {
  LaneSet step;   /* the end of this step; such a lane is left as it was, except for `h` */
  LaneSet inside; /* those of them whose step may hold a crossing or a peak */
  LaneSet run;    /* the whole run again */
} Referrals;

/* The vector code, for this processor. */
typedef struct {
  /* Chooses the ends of the next steps, and returns the lanes that go beyond their SafeSteps. */
  LaneSet (*choose_ends)(BatchState *batch);
  Attempt *explicit_attempt;
  /* Accepts or rejects the steps that were attempted. */
  Referrals (*conclude)(BatchState *batch);
} LaneCode;

/* vector_code.c */
LaneCode lane_code(void);

/* What method_review remembers of one member. */
typedef struct {
  size_t suspicions, wait; /* reviews in a row that found stiffness, and how many to let pass */
  bool on_trial;           /* the implicit method has not yet been reviewed */
  double explicit_step;    /* the last before that method began */
  double time;             /* of the last review of that method, or of its start */
  size_t steps;            /* likewise */
} MethodChoice;

struct Lane {
  BatchState *batch;
  size_t index, member;
  bool busy;
  Solver *solver;
  Outcome outcome;
  double *parameters, *start;
  MethodChoice choice;
};

typedef enum { LANE_RUNNING, LANE_FINISHED, LANE_CHANGES_METHOD, LANE_NEEDS_FALLBACK } LaneState;

/* stiff_lanes/method_choice.c */
/* Says how the member should go on after the step that its Solver has just been given. */
LaneState method_review(Lane *lane);

/* dense_order7.c */
/* Replaces the coarse dense output of the step that the lane's Solver has been given with an
 * accurate one, which lasts until the next call for that batch. False if a value is not finite. */
bool lane_refine_segment(Lane *lane);

/* lane.c */
/* Starts from the lane's `parameters` and `start`. */
LaneState lane_begin(Lane *lane);
/* Puts the solver's present point into the lane, unless the run is over. */
LaneState lane_resume(Lane *lane);
/* Exchanges the members of two idle lanes. */
void lane_swap(Lane *a, Lane *b);
/* Completes the referred step with the lane's scalar Solver. It `looks_inside` if the step may hold
 * a crossing or a peak. */
LaneState lane_conclude_step(Lane *lane, bool looks_inside);
/* Copies the lane's next output from the monitor's second point; false if a value is undefined. */
bool lane_record_output(Lane *lane);
/* Shortens the step that is about to be tried, if it could leap over a forcing. */
void lane_limit_step(Lane *lane);
/* Stops the steps in a lane. It keeps its member, if it has one. */
void lane_idle(Lane *lane);
