#include "linear/eigen.h"
#include "unit.h"

enum { SIZE = 300 };

/* A ring with a weak diagonal, so that it needs both reordering and pivoting. */
TEST(a_ring_is_solved_with_sparse_factors) {
  size_t rows[3 * SIZE], columns[3 * SIZE];
  double values[3 * SIZE], expected[SIZE], x[SIZE];
  for (size_t i = 0; i < SIZE; i++) {
    for (size_t k = 0; k < 3; k++) {
      rows[3 * i + k] = i;
      columns[3 * i + k] = (i + SIZE + k - 1) % SIZE;
      values[3 * i + k] = k == 1 ? 0.1 : k == 0 ? -1 : 1;
    }
    expected[i] = sin((double)i);
  }
  Pattern pattern = {SIZE, (size_t)3 * SIZE, rows, columns};
  sparse_multiply(pattern, values, expected, x);
  Arena arena = {0};
  SparseLu *lu;
  assert_int_equal(sparse_lu_new(&arena, pattern, &lu), STATUS_OK);
  assert_int_equal(sparse_lu_factor(lu, values, 1, 0), STATUS_OK);
  sparse_lu_solve(lu, x);
  for (size_t i = 0; i < SIZE; i++)
    assert_true(fabs(x[i] - expected[i]) < 1e-12);
  arena_free(&arena);
}

TEST(a_chain_of_equal_stages_has_real_eigenvalues) {
  const double chain[] = {-2, 0, 0, 0, 0, -2, 0, 2, 2, 0, -2, 0, 0, 0, 2, -2};
  Eigenvalue eigenvalues[4];
  assert_int_equal(eigenvalues_dense(chain, 4, eigenvalues), STATUS_OK);
  for (int i = 0; i < 4; i++)
    assert_true(eigenvalues[i].re == -2 && eigenvalues[i].im == 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_ring_is_solved_with_sparse_factors),
      cmocka_unit_test(a_chain_of_equal_stages_has_real_eigenvalues)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
