#include <stdlib.h>

#include "expr/derive.h"
#include "solve/stiff_lanes/rodas5p.h"
#include "solve/stiff_lanes/rosenbrock.h"
#include "unit.h"

enum { SIZE = 3 };

typedef struct {
  Arena arena;
  Graph *graph;
  Expr x, y, z, t;
  Kernel *kernels[3];
  BatchState batch;
} Fixture;

static Fixture fixture_new(void) {
  Graph *g = graph_new();
  return (Fixture){.graph = g,
                   .x = expr_leaf(g, OP_STATE, 0),
                   .y = expr_leaf(g, OP_STATE, 1),
                   .z = expr_leaf(g, OP_STATE, 2),
                   .t = expr_leaf(g, OP_TIME, 0)};
}

static void fixture_free(Fixture *f) {
  arena_free(&f->arena);
  for (size_t k = 0; k < 3; k++)
    kernel_free(f->kernels[k]);
  graph_free(f->graph);
}

static void install(Fixture *f, const Expr *rates) {
  SparseJacobian found;
  assert_int_equal(
      expr_jacobian(f->graph, rates, SIZE, (Expr[]){f->x, f->y, f->z, f->t}, SIZE + 1, &found),
      STATUS_OK);
  size_t *rows = ARENA_NEW(&f->arena, size_t, found.count), count = 0;
  size_t *columns = ARENA_NEW(&f->arena, size_t, found.count);
  Expr slopes[SIZE * SIZE], time_slopes[SIZE] = {EXPR_ZERO, EXPR_ZERO, EXPR_ZERO};
  for (const JacobianEntry *e = found.entries; e < found.entries + found.count; e++) {
    if (e->column == SIZE)
      time_slopes[e->row] = e->value;
    else
      rows[count] = e->row, columns[count] = e->column, slopes[count++] = e->value;
  }
  free(found.entries);
  System system = {.state_count = SIZE, .jacobian = {SIZE, count, rows, columns}};
  f->kernels[0] = kernel_compile(f->graph, rates, SIZE);
  system.kernels[PART_JACOBIAN] = f->kernels[1] = kernel_compile(f->graph, slopes, count);
  system.kernels[PART_TIME_SLOPES] = f->kernels[2] = kernel_compile(f->graph, time_slopes, SIZE);

  BatchState *b = &f->batch;
  *b = (BatchState){.size = SIZE,
                    .rtol = 1e-6,
                    .control = ARENA_NEW(&f->arena, LaneControl, 1),
                    .frame = frame_in(&f->arena, f->kernels[0], KERNEL_LANES)};
  Row **lists[] = {&b->y, &b->next, &b->stage, &b->atol, &b->k[0], &b->k[DP_STAGES - 1]};
  for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
    *lists[i] = ARENA_NEW(&f->arena, Row, SIZE);
  StaticLu lu;
  assert_int_equal(rosenbrock_plan(&f->arena, &system, &lu), STATUS_OK);
  rosenbrock_install(&f->arena, &system, &lu, b);
}

/* Lane k tries a step of `width` / 2^k. */
static void attempt(Fixture *f, double t, const double *start, double width) {
  BatchState *b = &f->batch;
  for (size_t k = 0; k < KERNEL_LANES; k++) {
    b->control->t[k] = t;
    b->control->width[k] = ldexp(width, -(int)k);
    b->control->end[k] = b->control->stop[k] = t + b->control->width[k];
    for (size_t i = 0; i < SIZE; i++)
      b->y[i][k] = start[i], b->atol[i][k] = 1e-9;
    frame_set_lane(b->frame, k, &t);
    rosenbrock_set_lane(b->implicit, k, &t);
  }
  frame_run(b->frame, b->control->t, *b->y, NULL, *b->k[0]);
  b->attempt(b);
}

static void circle(double t, double *y) {
  y[0] = cos(t), y[1] = sin(t), y[2] = exp(t);
}

/* The distance of a lane's dense output from `circle`, at a share of its step. */
static double error_at(const BatchState *b, size_t k, double share) {
  double terms[SEGMENT_TERMS * SIZE], exact[SIZE], sum = 0;
  Segment segment = {
      .start = b->control->t[k], .width = b->control->width[k], .size = SIZE, .terms = terms};
  circle(segment.start + share * segment.width, exact);
  for (size_t i = 0; i < SIZE; i++) {
    segment_set_quartic(terms, SIZE, i, b->y[i][k], b->next[i][k], b->dense[0][i][k],
                        b->dense[1][i][k], b->dense[2][i][k]);
    sum += fabs(segment_component(&segment, segment.start + share * segment.width, i) - exact[i]);
  }
  return sum;
}

#define ADD(a, b) expr_binary(f.graph, OP_ADD, a, b)
#define SUB(a, b) expr_binary(f.graph, OP_SUB, a, b)
#define MUL(a, b) expr_binary(f.graph, OP_MUL, a, b)
#define TIMES(number, a) MUL(expr_constant(f.graph, number), a)

/* Each state depends on the next, so the factors have an entry that the Jacobian lacks. */
TEST(one_step_has_order_five_and_its_dense_output_order_four) {
  Fixture f = fixture_new();
  Expr cosine = expr_unary(f.graph, OP_COS, f.t),
       decay = expr_unary(f.graph, OP_EXP, TIMES(-1, f.t));
  install(&f, (Expr[]){TIMES(-1, MUL(f.y, ADD(MUL(f.x, f.x), MUL(f.y, f.y)))),
                       MUL(cosine, MUL(f.z, decay)),
                       ADD(f.z, SUB(MUL(f.x, f.x), MUL(cosine, cosine)))});
  double start[SIZE];
  circle(0.5, start);
  attempt(&f, 0.5, start, 0.04);
  const BatchState *b = &f.batch;
  assert_float_equal(log2(error_at(b, 0, 1) / error_at(b, 1, 1)), 6, 0.2);
  assert_float_equal(log2(error_at(b, 1, 0.6) / error_at(b, 2, 0.6)), 5, 0.2);
  assert_float_equal(log2(b->control->ratio[0] / b->control->ratio[1]), 5, 0.2);
  fixture_free(&f);
}

/* The problem of Prothero and Robinson: a long step ends on the solution, but strays inside. */
TEST(a_step_is_refused_if_only_its_dense_output_is_wrong) {
  Fixture f = fixture_new();
  Expr exact[] = {expr_unary(f.graph, OP_COS, f.t), expr_unary(f.graph, OP_SIN, f.t),
                  expr_unary(f.graph, OP_EXP, f.t)};
  install(&f, (Expr[]){TIMES(1e12, SUB(exact[0], f.x)), TIMES(1e12, SUB(exact[1], f.y)),
                       TIMES(1e12, SUB(exact[2], f.z))});
  double start[SIZE];
  circle(0, start);
  attempt(&f, 0, start, 1);
  assert_true(error_at(&f.batch, 0, 1) < 1e-9);
  assert_true(f.batch.control->ratio[0] > 1);
  assert_true(f.batch.control->ratio[6] < 1);
  for (size_t k = 0; k < KERNEL_LANES; k++)
    assert_true(f.batch.control->ratio[k] > 1 || error_at(&f.batch, k, 0.5) < 1e-4);
  fixture_free(&f);
}

/* The system is stable and at rest, so nothing but the pivot speaks against the step. */
TEST(a_step_with_a_poor_pivot_is_refused) {
  Fixture f = fixture_new();
  install(&f, (Expr[]){SUB(f.x, TIMES(10, f.y)), SUB(TIMES(10, f.x), TIMES(20, f.y)), EXPR_ZERO});
  attempt(&f, 0, (double[]){0, 0, 0}, (1 + 1e-6) / RODAS_GAMMA);
  assert_true(f.batch.control->ratio[0] > 1);
  assert_true(f.batch.control->ratio[1] < 1);
  fixture_free(&f);
}

/* Near zero the slope of the root is huge, which holds x there and hides the error. */
TEST(a_step_is_refused_if_its_damping_vanishes) {
  Fixture f = fixture_new();
  install(&f, (Expr[]){SUB(EXPR_ONE, expr_unary(f.graph, OP_SQRT, f.x)), EXPR_ZERO, EXPR_ZERO});
  attempt(&f, 0, (double[]){1e-200, 0, 0}, 1);
  assert_true(f.batch.control->ratio[0] > 1);
  fixture_free(&f);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(one_step_has_order_five_and_its_dense_output_order_four),
      cmocka_unit_test(a_step_is_refused_if_only_its_dense_output_is_wrong),
      cmocka_unit_test(a_step_with_a_poor_pivot_is_refused),
      cmocka_unit_test(a_step_is_refused_if_its_damping_vanishes)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
