#include <stdlib.h>
#include <string.h>

#include "expr/ops.h"
#include "kernel/fusion.h"
#include "unit.h"

TEST(equal_expressions_share_a_node) {
  Graph *g = graph_new();
  Expr x = expr_leaf(g, OP_STATE, 0), p = expr_leaf(g, OP_PARAMETER, 0);
  assert_int_equal(expr_binary(g, OP_MUL, x, p), expr_binary(g, OP_MUL, p, x));
  assert_int_not_equal(expr_binary(g, OP_SUB, x, p), expr_binary(g, OP_SUB, p, x));
  assert_int_equal(expr_binary(g, OP_ADD, expr_constant(g, 2), expr_constant(g, 3)),
                   expr_constant(g, 5));
  assert_int_equal(expr_binary(g, OP_MUL, expr_unary(g, OP_EXP, EXPR_ZERO), x), x);
  graph_free(g);
}

TEST(parameters_alone_are_hoisted) {
  Graph *g = graph_new();
  Expr rate = expr_unary(g, OP_SQRT, expr_unary(g, OP_EXP, expr_leaf(g, OP_PARAMETER, 0)));
  Expr flow = expr_binary(g, OP_MUL, rate, expr_leaf(g, OP_STATE, 0));
  Kernel *kernel = kernel_compile(g, &flow, 1);
  assert_int_equal(kernel_shape(kernel).operations, 1);
  Frame *frame = frame_new(kernel, 1);
  double result;
  frame_prepare(frame, &(double){2});
  frame_run(frame, &(double){0}, &(double){3}, NULL, &result);
  assert_true(fabs(result - 3 * exp(1)) < 1e-14);
  frame_free(frame);
  kernel_free(kernel);
  graph_free(g);
}

TEST(a_table_counts_the_entries_up_to_a_value) {
  double values[] = {-INFINITY, -3, 0, 0, 1, 2, 3, 4, 50, 50, INFINITY};
  for (size_t first = 0; first < 11; first++)
    for (size_t count = 1; first + count <= 11; count++)
      for (int half = -8; half <= 102; half++) {
        double a = half == 102 ? INFINITY : half / 2.0, expected = 0;
        for (size_t i = 0; i < count; i++)
          expected += values[first + i] <= a;
        assert_true(op_read_table(OP_SEGMENT, (DataTable){values + first, count}, a) == expected);
      }
}

enum { GROUPS = 9, COEFFICIENTS = GROUPS * GROUPS };

/* Output i is the sum of exp(p[i][j]) * x[j], with every third term subtracted. */
static Kernel *matrix_kernel(Graph *g) {
  Expr outputs[GROUPS] = {0};
  for (uint32_t k = 0; k < COEFFICIENTS; k++) {
    Expr term = expr_binary(g, OP_MUL, expr_unary(g, OP_EXP, expr_leaf(g, OP_PARAMETER, k)),
                            expr_leaf(g, OP_STATE, k % GROUPS));
    outputs[k / GROUPS] = expr_binary(g, k % 3 == 2 ? OP_SUB : OP_ADD, outputs[k / GROUPS], term);
  }
  return kernel_compile(g, outputs, GROUPS);
}

static void assert_lane(const double *results, size_t lane, const double *p, const double *x) {
  for (size_t i = 0; i < GROUPS; i++) {
    double sum = 0;
    for (size_t j = 0; j < GROUPS; j++)
      sum += (j % 3 == 2 ? -1 : 1) * op_apply(OP_EXP, p[i * GROUPS + j], 0, 0) *
             x[j * KERNEL_LANES + lane];
    assert_true(results[i * KERNEL_LANES + lane] == sum);
  }
}

TEST(lanes_keep_their_own_parameters_as_more_of_them_come_to_differ) {
  static const char TEXT[] =
      "void entry(const Frame *f, const Vector *x, Vector *o) {\n"
      "  for (size_t v = 0; v < VECTORS; v++) kernel0(f, v, x[0], x + v, VECTORS, 0, o + v, "
      "VECTORS);\n}";
  Arena arena = {0};
  Graph *g = graph_new();
  Kernel *kernel = matrix_kernel(g);
  Frame *frame = frame_in(&arena, kernel, KERNEL_LANES);
  Fusion *fusion = fusion_in(&arena, &frame, 1, (FusionText){.text = TEXT});
  double *x = ARENA_NEW(&arena, double, ((size_t)GROUPS * KERNEL_LANES));
  double *results = ARENA_NEW(&arena, double, ((size_t)GROUPS * KERNEL_LANES));
  static double p[KERNEL_LANES][COEFFICIENTS];
  for (int i = 0; i < GROUPS * KERNEL_LANES; i++)
    x[i] = sin(i);
  for (int i = 0; i < COEFFICIENTS * KERNEL_LANES; i++)
    p[i / COEFFICIENTS][i % COEFFICIENTS] = cos(i % COEFFICIENTS);
  frame_share(frame, p[0]);
  for (size_t round = 0; round < 14; round++) {
    bool native = round == 1 || round == 2;
    setenv("EPILUA_NATIVE", native ? "always" : "0", 1);
    void (*entry)(const Frame *, const double *, double *) = fusion_code(fusion, 0, 0);
    assert_true(!native || entry);
    if (native)
      entry(frame, x, results);
    else
      frame_run(frame, x, x, NULL, results);
    for (size_t lane = 0; lane < KERNEL_LANES; lane++)
      assert_lane(results, lane, p[lane], x);
    p[2 * round][5 * round] += 0.5;
    frame_set_lane(frame, 2 * round, p[2 * round]);
  }
  arena_free(&arena);
  kernel_free(kernel);
  graph_free(g);
}

int main(void) {
  setenv("XDG_CACHE_HOME", "/dev/null", 1);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(equal_expressions_share_a_node),
      cmocka_unit_test(parameters_alone_are_hoisted),
      cmocka_unit_test(a_table_counts_the_entries_up_to_a_value),
      cmocka_unit_test(lanes_keep_their_own_parameters_as_more_of_them_come_to_differ)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
