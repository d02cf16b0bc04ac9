#include "solve/lanes/batch_solver.h"
#include "unit.h"

enum { MEMBERS = 100, TIMES = 3 };
static const double times[TIMES] = {0, 1.5, 10};

/* The chain x -> y -> out, from (1, 0), with the rates a and 1 and a steady loss b from y. */
typedef struct {
  double a[MEMBERS], b[MEMBERS], rows[MEMBERS][TIMES][2];
  Outcome outcomes[MEMBERS];
  Peak peaks[MEMBERS];
} Chain;

static void load(void *context, size_t member, double *parameters, double *start) {
  const Chain *chain = context;
  parameters[0] = chain->a[member], parameters[1] = chain->b[member];
  start[0] = 1, start[1] = 0;
}

static void store(void *context, size_t member, const Outcome *outcome) {
  Chain *chain = context;
  for (size_t k = 0; k < TIMES; k++)
    for (size_t i = 0; i < 2; i++)
      chain->rows[member][k][i] = outcome->rows[2 * k + i];
  chain->outcomes[member] = *outcome;
  chain->peaks[member] = outcome->peaks[0];
}

static void solve(Chain *chain, Schedule schedule, size_t chunk) {
  Graph *g = graph_new();
  Expr flow = expr_binary(g, OP_MUL, expr_leaf(g, OP_PARAMETER, 0), expr_leaf(g, OP_STATE, 0));
  Expr loss = expr_binary(g, OP_ADD, expr_leaf(g, OP_PARAMETER, 1), expr_leaf(g, OP_STATE, 1));
  /* A trickle keeps the first state from reaching 0, where a fast decay is no longer stiff. */
  Expr first_rate = expr_binary(g, OP_SUB, expr_constant(g, 1e-100), flow);
  Kernel *rates = kernel_compile(g, (Expr[]){first_rate, expr_binary(g, OP_SUB, flow, loss)}, 2);
  System system = {.state_count = 2,
                   .parameter_count = 2,
                   .is_count = (bool[]){true, true},
                   .kernels[PART_RATES] = rates};
  Request request = {.options = {.to = 10, .rtol = 1e-10, .atol = -1, .max_steps = 1000000},
                     .schedule = schedule,
                     .times = times,
                     .time_count = TIMES,
                     .peak_columns = (size_t[]){1},
                     .peak_count = 1};
  BatchSolver *batch;
  assert_int_equal(batch_solver_new(&system, &request, &batch), STATUS_OK);
  for (size_t first = 0; first < MEMBERS; first += chunk)
    assert_int_equal(batch_solver_run(batch, first, first + chunk, (Members){load, store, chain}),
                     STATUS_OK);
  batch_solver_free(batch);
  kernel_free(rates);
  graph_free(g);
}

static Chain ordinary(void) {
  Chain chain = {0};
  for (int i = 0; i < MEMBERS; i++)
    chain.a[i] = 0.205 + 0.05 * i;
  return chain;
}

static double second(double a, double t) {
  return a * (exp(-t) - exp(-a * t)) / (a - 1);
}

static void assert_near(double found, double expected, double tolerance) {
  if (!(fabs(found - expected) <= tolerance * fabs(expected)))
    fail_msg("%.12g is not %.12g", found, expected);
}

TEST(rows_and_peaks_match_the_closed_form) {
  Chain chain = ordinary();
  solve(&chain, (Schedule){0}, MEMBERS);
  for (int i = 0; i < MEMBERS; i++) {
    double a = chain.a[i], top = log(a) / (a - 1);
    for (int k = 0; k < TIMES; k++) {
      assert_near(chain.rows[i][k][0], exp(-a * times[k]), 1e-7);
      assert_near(chain.rows[i][k][1], second(a, times[k]), 1e-7);
    }
    assert_near(chain.peaks[i].value, second(a, top), 1e-8);
    assert_near(chain.peaks[i].time, top, 1e-6);
  }
}

TEST(a_member_does_not_depend_on_its_neighbours) {
  Chain together = ordinary(), alone = ordinary();
  solve(&together, (Schedule){0}, MEMBERS);
  solve(&alone, (Schedule){0}, 1);
  assert_memory_equal(together.rows, alone.rows, sizeof alone.rows);
  assert_memory_equal(together.peaks, alone.peaks, sizeof alone.peaks);
}

TEST(an_intervention_reaches_every_lane) {
  Chain chain = ordinary();
  Action halve = {.changes = &(Change){.kind = CHANGE_SCALE, .on_parameter = true, .value = 0.5},
                  .count = 1};
  Schedule schedule = {.actions = &halve,
                       .occurrences = &(Occurrence){0, PHASE_APPLY},
                       .times = &(double){4},
                       .action_count = 1,
                       .occurrence_count = 1};
  solve(&chain, schedule, MEMBERS);
  for (int i = 0; i < MEMBERS; i++)
    assert_near(chain.rows[i][2][0], exp(-7 * chain.a[i]), 1e-7);
}

TEST(stiff_and_failing_members_leave_the_rest_alone) {
  Chain chain = ordinary();
  chain.a[3] = 1e7, chain.a[40] = NAN, chain.b[41] = 0.1;
  solve(&chain, (Schedule){0}, MEMBERS);
  assert_true(chain.outcomes[3].turned_implicit);
  assert_int_equal(chain.outcomes[40].failure.kind, FAILURE_UNDEFINED);
  assert_int_equal(chain.outcomes[41].failure.kind, FAILURE_NEGATIVE);
  for (int i = 0; i < MEMBERS; i++) {
    if (i == 40 || i == 41) continue;
    assert_int_equal(chain.outcomes[i].failure.kind, FAILURE_NONE);
    assert_near(chain.rows[i][2][1], second(chain.a[i], 10), 1e-6);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(rows_and_peaks_match_the_closed_form),
      cmocka_unit_test(a_member_does_not_depend_on_its_neighbours),
      cmocka_unit_test(an_intervention_reaches_every_lane),
      cmocka_unit_test(stiff_and_failing_members_leave_the_rest_alone)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
