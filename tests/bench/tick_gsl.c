/* tick_gsl COUNT prints the mean final S_H. */
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <stdio.h>
#include <stdlib.h>

#include "tick.h"

static int rates(double t, const double y[], double f[], void *bites) {
  (void)t;
  tick_rates(*(double *)bites, y, f);
  return GSL_SUCCESS;
}

int main(int argc, char **argv) {
  int count = argc > 1 ? atoi(argv[1]) : 2;
  double bites, total = 0;
  gsl_odeiv2_system system = {rates, NULL, 8, &bites};
  gsl_odeiv2_driver *driver =
      gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk8pd, 0.1, 1e-10, 1e-8);
  for (int member = 0; member < count; member++) {
    double t = 0, y[] = TICK_START;
    bites = tick_bites(member, count);
    gsl_odeiv2_driver_reset_hstart(driver, 0.1);
    if (gsl_odeiv2_driver_apply(driver, &t, 1000, y) != GSL_SUCCESS) return 1;
    total += y[0];
  }
  gsl_odeiv2_driver_free(driver);
  printf("%.9g\n", total / count);
}
