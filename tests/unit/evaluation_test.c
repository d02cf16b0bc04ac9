/* Every way of running a kernel must give the bits of the plain order of operations. */
#include <float.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "expr/bounds.h"
#include "expr/functions.h"
#include "kernel/program.h"
#include "unit.h"

enum { MOST_STRATA = 150, LAYERS = 9, LANES = KERNEL_LANES };

static uint32_t below(size_t count) {
  return (uint32_t)((size_t)lrand48() % count);
}

static void assert_same(double found, double expected) {
  if (isnan(found) && isnan(expected)) return;
  if (found != expected || signbit(found) != signbit(expected))
    fail_msg("%a is not %a", found, expected);
}

/* Evaluates each node of the graph in turn. `leaves` holds states, inputs and parameters alike. */
static void evaluate_plainly(const Graph *g, const double *leaves, const double *parameters,
                             double *values) {
  for (Expr e = 0; e < graph_size(g); e++) {
    Node node = graph_node(g, e);
    double x[3] = {0};
    for (int k = 0; k < op_arity(node.op); k++)
      x[k] = values[node.operands[k]];
    if (op_arity(node.op) == 0)
      values[e] = node.op == OP_CONST ? node.value
                                      : (node.op == OP_PARAMETER ? parameters : leaves)[node.index];
    else if (op_reads_table(node.op))
      values[e] = op_read_table(node.op, graph_table(g, node.index), x[0]);
    else
      values[e] =
          (node.uses & ~USES_PARAMETER ? op_apply_varying : op_apply)(node.op, x[0], x[1], x[2]);
  }
}

static Expr coefficient(Graph *g, uint32_t kind, uint32_t i) {
  Expr own = expr_leaf(g, OP_PARAMETER, 1 + i % MOST_STRATA),
       shared = expr_leaf(g, OP_PARAMETER, 0);
  switch (kind % 7) {
  case 0: return own;
  case 1: return shared;
  case 2: return expr_binary(g, OP_MUL, shared, own);
  case 3: return expr_constant(g, sin(i));
  case 4: return expr_unary(g, OP_EXP, own);
  case 5: return expr_leaf(g, OP_INPUT, i % 11);
  default: return i % 5 ? EXPR_ONE : expr_leaf(g, OP_TIME, 0);
  }
}

/* A row of a dense matrix in blocks, of a band, or of an irregular network. */
static Expr row(Graph *g, const Expr *x, uint32_t n, uint32_t i, uint32_t style) {
  uint32_t shape = style % 3, width = 4 + style % 17, count = shape == 2 ? below(2 * width) : width;
  Expr sum = EXPR_ZERO;
  for (uint32_t k = 0; k < count; k++) {
    uint32_t j = (shape == 0 ? i / width * width + k : shape == 1 ? i + k : below(n)) % n;
    Expr term = expr_binary(g, OP_MUL, coefficient(g, style / 3, i % width * width + k), x[j]);
    sum = style % 5 == 0 ? expr_binary(g, OP_ADD, term, sum)
                         : expr_binary(g, style % 5 == 1 && k % 2 ? OP_SUB : OP_ADD, sum, term);
  }
  return sum;
}

/* Each layer is a loop over `n` strata that reads earlier layers. */
static void build_strata(Graph *g, uint32_t n, Expr *nodes) {
  static const double TABLE[] = {-1, 0, 0.5, 2};
  uint32_t table = graph_add_table(g, TABLE, 4);
  for (uint32_t i = 0; i < 2 * n; i++)
    nodes[i] = expr_leaf(g, OP_STATE, i);
  for (uint32_t layer = 2; layer < LAYERS; layer++) {
    const Expr *x = nodes + below(layer) * n, *y = nodes + below(layer) * n;
    uint32_t style = below(100000), shift = below(3), stride = below(4) ? 1 : below(4);
    Node node = {.op = (uint8_t)(below(2) ? OP_ADD + below(4) : OP_NEG + below(OP_COUNT - OP_NEG))};
    if (op_reads_table(node.op)) node.index = table;
    for (uint32_t i = 0; i < n; i++) {
      Expr operands[] = {x[i], style % 4 ? y[(i * stride + shift) % n] : coefficient(g, style, i),
                         y[i]};
      memcpy(node.operands, operands, (size_t)op_arity(node.op) * sizeof(Expr));
      nodes[layer * n + i] = style % 11 < 4 ? row(g, x, n, i, style) : expr_build(g, node);
    }
  }
}

/* Returns whether one lane is run in blocks. */
static bool check_kernel(Graph *g, const Expr *outputs, size_t count, size_t leaf_count,
                         double (*draw)(void)) {
  Arena arena = {0};
  Kernel *kernel = kernel_compile(g, outputs, count);
  Frame *one = frame_in(&arena, kernel, 1), *many = frame_in(&arena, kernel, LANES);
  double *rows = ARENA_NEW(&arena, double, (leaf_count * LANES)), p[MOST_STRATA + 1];
  double *results = ARENA_NEW(&arena, double, (count * LANES));
  double *values = ARENA_NEW(&arena, double, graph_size(g));
  double *leaves = malloc(leaf_count * sizeof *leaves), *alone = malloc(count * sizeof *alone);
  for (size_t i = 0; i < leaf_count * LANES; i++)
    rows[i] = draw();
  for (size_t i = 0; i <= MOST_STRATA; i++)
    p[i] = draw();
  for (size_t lane = 0; lane < LANES; lane++) {
    p[0] = 0.1 * (double)lane;
    frame_set_lane(many, lane, p);
  }
  frame_run(many, rows, rows, rows, results);
  for (size_t lane = 0; lane < LANES; lane += 5) {
    for (size_t i = 0; i < leaf_count; i++)
      leaves[i] = rows[i * LANES + lane];
    p[0] = 0.1 * (double)lane;
    frame_prepare(one, p);
    frame_run(one, leaves, leaves, leaves, alone);
    evaluate_plainly(g, leaves, p, values);
    for (size_t i = 0; i < count; i++) {
      assert_same(alone[i], values[outputs[i]]);
      assert_same(results[i * LANES + lane], values[outputs[i]]);
    }
  }
  bool packed = kernel->packed;
  free(leaves);
  free(alone);
  arena_free(&arena);
  kernel_free(kernel);
  return packed;
}

static double ordinary(void) {
  return below(20) ? 3 * drand48() - 1 : 0;
}

static int check_strata(int count, size_t most) {
  int packed = 0;
  for (int k = 0; k < count; k++) {
    Graph *g = graph_new();
    uint32_t n = 6 + below(most - 6);
    Expr nodes[LAYERS * MOST_STRATA];
    build_strata(g, n, nodes);
    Expr *outputs = nodes + below(LAYERS - 2) * n;
    size_t output_count = (size_t)(nodes + LAYERS * n - outputs);
    for (size_t i = 0; k % 4 == 0 && i < output_count; i += 1 + below(9))
      outputs[i] = below(graph_size(g));
    packed += check_kernel(g, outputs, output_count, 2 * n, ordinary);
    graph_free(g);
  }
  return packed;
}

TEST(loops_over_strata_keep_the_plain_order_of_operations) {
  assert_true(check_strata(60, MOST_STRATA) > 5);
}

TEST(native_code_keeps_it_too) {
  setenv("EPILUA_NATIVE", "always", 1);
  check_strata(1, 8);
  setenv("EPILUA_NATIVE", "0", 1);
}

static double awkward(void) {
  static const double SPECIAL[] = {0,       1,       2,        3,        4,    5,
                                   0.5,     709.7,   745,      1e6,      1e15, 1e306,
                                   DBL_MAX, DBL_MIN, 4.9e-324, INFINITY, NAN};
  double size = below(2)   ? SPECIAL[below(sizeof SPECIAL / sizeof *SPECIAL)]
                : below(2) ? 10 * drand48()
                           : pow(10, 630 * drand48() - 322);
  return below(3) ? size : -size;
}

TEST(functions_have_the_same_bits_in_vectors) {
  Graph *g = graph_new();
  Expr outputs[OP_COUNT * 40];
  size_t count = 0;
  for (Op op = OP_EXP; op <= OP_POW; op++)
    for (uint32_t i = 0; (op <= OP_FLOOR || op == OP_POW) && i < 40; i++) {
      Expr x = expr_leaf(g, OP_STATE, i),
           y = i < 24 ? expr_leaf(g, OP_STATE, i + 1) : expr_constant(g, floor(i / 4.0) - 5);
      outputs[count++] = op == OP_POW ? expr_binary(g, op, x, y) : expr_unary(g, op, x);
    }
  for (int k = 0; k < 30; k++)
    check_kernel(g, outputs, count, 40, awkward);
  for (size_t i = 0; i < count / 40; i++)
    outputs[i] = outputs[40 * i];
  setenv("EPILUA_NATIVE", "always", 1);
  check_kernel(g, outputs, count / 40, 40, awkward);
  setenv("EPILUA_NATIVE", "0", 1);
  graph_free(g);
}

TEST(functions_agree_with_the_c_library) {
  for (int k = 0; k < 60000; k++) {
    Op op = k % 4 ? OP_EXP + below(OP_ATAN + 1 - OP_EXP) : OP_POW;
    double a = awkward(), b = awkward();
    double found = op_apply_varying(op, a, b, 0), expected = op_apply(op, a, b, 0);
    if (!(fabs(found - expected) <=
              (op == OP_SIN || op == OP_COS ? 4 : 2) * DBL_EPSILON * fabs(expected) +
                  DBL_TRUE_MIN &&
          isfinite(expected)))
      assert_same(found, expected);
  }
}

TEST(powers_are_within_a_unit_in_the_last_place) {
  for (int k = 0; k < 30000; k++) {
    double x = exp((2 * drand48() - 1) * pow(10, 2.85 - below(5))), y = 16 * drand48() - 8;
    double found = function_apply(OP_POW, x, y);
    if (isnormal(found))
      assert_true(fabsl(found - powl(x, y)) < nextafter(found, INFINITY) - found);
  }
}

/* Bounds are exact only up to rounding, but at a point they must have the kernel's bits. */
TEST(bounds_hold_the_values_of_functions) {
  Arena arena = {0};
  Graph *g = graph_new();
  for (Op op = OP_EXP; op <= OP_POW; op++) {
    Expr t = expr_leaf(g, OP_TIME, 0), p = expr_leaf(g, OP_PARAMETER, 0);
    Expr root = op == OP_POW ? expr_binary(g, op, t, p) : op <= OP_ATAN ? expr_unary(g, op, t) : t;
    Bounds bounds = bounds_compile(&arena, g, &root, 1);
    for (int k = 0; root != t && k < 5000; k++) {
      Interval ranges[3], *range = &ranges[bounds.roots[0]];
      double low = 30 * drand48() - 5, width = k % 2 ? pow(10, 1 - 12 * drand48()) : 0,
             y = ordinary();
      bounds_run(&bounds, (Interval){low, low + width}, &y, ranges);
      double value = op_apply_varying(op, low + width * drand48(), y, 0);
      double slack = width > 0 ? 4 * DBL_EPSILON * fabs(value) : 0;
      assert_false(value + slack < range->low || value - slack > range->high);
    }
  }
  graph_free(g);
  arena_free(&arena);
}

TEST(exact_cases_stay_exact) {
  for (int base = -30; base <= 30; base++) {
    double power = 1;
    for (int n = 0; n <= 10; n++) {
      assert_true(function_apply(OP_POW, base, n) == power);
      assert_true(function_apply(OP_POW, base * base, n / 2.0) == fabs(power));
      power *= base;
    }
    assert_true(function_apply(OP_POW, 2, 34 * base) == ldexp(1, 34 * base));
    assert_true(function_apply(OP_POW, sin(base), 1) == sin(base));
  }
  assert_true(function_apply(OP_EXP, 0, 0) == 1 && function_apply(OP_COS, 0, 0) == 1);
  assert_true(function_apply(OP_LOG, 1, 0) == 0 && function_apply(OP_SIN, 0, 0) == 0);
}

/* The instruction set is chosen once in a process, so each gets a process of its own. */
int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(loops_over_strata_keep_the_plain_order_of_operations),
      cmocka_unit_test(native_code_keeps_it_too),
      cmocka_unit_test(functions_have_the_same_bits_in_vectors),
      cmocka_unit_test(functions_agree_with_the_c_library),
      cmocka_unit_test(powers_are_within_a_unit_in_the_last_place),
      cmocka_unit_test(bounds_hold_the_values_of_functions),
      cmocka_unit_test(exact_cases_stay_exact)};
  static const char *const SETS[] = {"base", "avx2", "best"};
  setenv("XDG_CACHE_HOME", "/dev/null", 1);
  setenv("EPILUA_NATIVE", "0", 1);
  int status = 0;
  for (int i = 0; i < 3 && status == 0; i++) {
    if (fork() == 0) {
      setenv("EPILUA_ISA", SETS[i], 1);
      srand48(i);
      return cmocka_run_group_tests_name(SETS[i], tests, NULL, NULL);
    }
    wait(&status);
  }
  return status != 0;
}
