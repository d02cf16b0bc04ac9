#include "base/team.h"

#include <time.h>

#include "unit.h"

enum { ITEMS = 37, LOOPS = 2000, MEMBERS = 4 };

static void visit(void *context, size_t member, size_t item) {
  ((int *)context)[item] += member < MEMBERS;
}

/* The pauses are long enough for the other members to fall asleep. */
TEST(every_loop_does_every_item_once) {
  for (size_t size = 1; size <= MEMBERS; size++) {
    int visits[ITEMS] = {0}, expected[ITEMS] = {0};
    Team *team = team_new(size);
    for (size_t loop = 0; loop < LOOPS; loop++) {
      size_t count = loop % (ITEMS + 1);
      team_run(team, count, visit, visits);
      for (size_t i = 0; i < count; i++)
        expected[i]++;
      assert_memory_equal(visits, expected, sizeof visits);
      if (loop % 200 == 0) nanosleep(&(struct timespec){.tv_nsec = 500000}, NULL);
    }
    team_free(team);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_loop_does_every_item_once)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
