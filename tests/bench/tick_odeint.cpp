// tick_odeint COUNT prints the mean final S_H.
#include <array>
#include <boost/numeric/odeint.hpp>
#include <cstdio>
#include <cstdlib>

#include "tick.h"

int main(int, char **argv) {
  namespace odeint = boost::numeric::odeint;
  using State = std::array<double, 8>;
  const int count = std::atoi(argv[1]);
  double total = 0;
  for (int member = 0; member < count; member++) {
    const double bites = tick_bites(member, count);
    State y = TICK_START;
    odeint::integrate_adaptive(
        odeint::make_controlled(1e-10, 1e-8, odeint::runge_kutta_dopri5<State>()),
        [bites](const State &x, State &f, double) { tick_rates(bites, x.data(), f.data()); }, y,
        0.0, 1000.0, 0.1);
    total += y[0];
  }
  std::printf("%.9g\n", total / count);
}
