// kinds KIND SIZE solves one of the problems of kinds.lua as a C++ programmer would, and prints the
// same number.
#include <gsl/gsl_odeiv2.h>
#include <gsl/gsl_rng.h>

#include <array>
#include <boost/numeric/odeint.hpp>
#include <cmath>
#include <cstdio>
#include <map>
#include <numeric>
#include <string>
#include <vector>

namespace odeint = boost::numeric::odeint;
using Sirs = std::array<double, 3>;
using Vector = std::vector<double>;

template <class Solve> static double swept(double low, double high, int count, Solve solve) {
  double total = 0;
  for (int member = 0; member < count; member++)
    total += solve(low + (high - low) * member / (count - 1));
  return total / count;
}

template <class State, class Rates>
static void solve(Rates rates, State &y, double to, double atol) {
  auto stepper = odeint::make_controlled(atol, 1e-8, odeint::runge_kutta_dopri5<State>());
  odeint::integrate_adaptive(stepper, rates, y, 0.0, to, 0.1);
}

template <class Incidence> static auto sirs(Incidence incidence) {
  return [=](const Sirs &y, Sirs &f, double t) {
    const double infected = incidence(y[0], y[1], t), recovered = 0.1 * y[1], waned = 0.01 * y[2];
    f = {waned - infected, infected - recovered, recovered - waned};
  };
}

static double seasons(int count) {
  return swept(0.2, 0.5, count, [](double beta) {
    Sirs y = {0.999, 0.001, 0};
    auto incidence = [=](double S, double I, double t) {
      return beta * (1 + 0.2 * std::sin(2 * M_PI / 365 * t)) * S * I;
    };
    solve(sirs(incidence), y, 3650, 1e-12);
    return y[0];
  });
}

static double powers(int count) {
  return swept(0.2, 0.5, count, [](double beta) {
    Sirs y = {0.999, 0.001, 0};
    auto incidence = [=](double S, double I, double) {
      return beta * std::exp(-3 * I) * std::pow(S, 1.2) * std::pow(I, 0.9);
    };
    solve(sirs(incidence), y, 1000, 1e-12);
    return y[0];
  });
}

// The time within the last step at which `holds` becomes true; `y` gets the state there.
template <class Stepper, class Test> static double bisect(Stepper &stepper, Sirs &y, Test holds) {
  double before = stepper.previous_time(), after = stepper.current_time();
  while (after - before > 1e-8) {
    const double middle = (before + after) / 2;
    stepper.calc_state(middle, y);
    (holds(y) ? after : before) = middle;
  }
  return after;
}

static double trigger(int count) {
  return swept(0.25, 0.5, count, [](double beta) {
    auto rates = sirs([&](double S, double I, double) { return beta * S * I; });
    auto reached = [](const Sirs &y) { return y[1] >= 0.05; };
    auto falls = [&](const Sirs &y) { return beta * y[0] < 0.1; };
    auto stepper = odeint::make_dense_output(1e-12, 1e-8, odeint::runge_kutta_dopri5<Sirs>());
    Sirs y = {0.999, 0.001, 0};
    stepper.initialize(y, 0, 0.1);
    double peak = 0;
    for (bool locked = false; stepper.current_time() < 365;) {
      stepper.do_step(rates);
      if (!locked && reached(stepper.current_state())) {
        const double time = bisect(stepper, y, reached);
        stepper.initialize(y, time, stepper.current_time_step());
        beta *= 0.8;
        locked = true;
      } else if (falls(stepper.current_state()) && !falls(stepper.previous_state())) {
        bisect(stepper, y, falls);
        peak = std::max(peak, y[1]);
      }
    }
    return peak;
  });
}

static int virus_rates(double, const double *y, double *f, void *beta) {
  const double infected = *static_cast<double *>(beta) * y[0] * y[2];
  f[0] = 5000 - 0.005 * y[0] - infected;
  f[1] = infected - 0.7 * y[1];
  f[2] = 1000 * y[1] - 520 * y[2] + 2e4 * y[3];
  f[3] = 500 * y[2] - 20030 * y[3];
  return 0;
}

static int virus_jacobian(double, const double *y, double *matrix, double *by_time, void *beta) {
  const double by_T = *static_cast<double *>(beta) * y[2],
               by_V = *static_cast<double *>(beta) * y[0];
  const double rows[4][4] = {{-0.005 - by_T, 0, -by_V, 0},
                             {by_T, -0.7, by_V, 0},
                             {0, 1000, -520, 2e4},
                             {0, 0, 500, -20030}};
  for (int i = 0; i < 4; i++) {
    std::copy_n(rows[i], 4, matrix + 4 * i);
    by_time[i] = 0;
  }
  return 0;
}

static double stiff(int count) {
  double beta = 0;
  gsl_odeiv2_system system = {virus_rates, virus_jacobian, 4, &beta};
  auto *driver = gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_msbdf, 1e-6, 1e-10, 1e-8);
  return swept(5e-8, 2e-7, count, [&](double value) {
    double t = 0, y[] = {1e6, 0, 10, 0};
    beta = value;
    gsl_odeiv2_driver_reset_hstart(driver, 1e-6);
    return gsl_odeiv2_driver_apply(driver, &t, 500, y) == 0 ? y[0] : NAN;
  });
}

// Returns the final number recovered as a function of beta. The matrix is stored by column, so that
// the compiler can vectorise its product.
static auto ages_in_towns(int ages, int towns) {
  Vector contacts(ages * ages);
  for (int j = 0; j < ages; j++)
    for (int i = 0; i < ages; i++)
      contacts[j * ages + i] = (1 + 6 / (1 + std::pow(10.0 * (i - j) / ages, 2))) / ages;
  return [=](double beta) {
    const int groups = ages * towns;
    Vector state(3 * groups), force(ages);
    for (int g = 0; g < groups; g++) {
      state[g] = 1e5;
      state[groups + g] = g / ages % 8 == 0 ? 5 : 0;
    }
    auto rates = [&](const Vector &y, Vector &f, double) {
      for (int town = 0; town < towns; town++) {
        const double *here = &y[groups + town * ages],
                     *next = &y[groups + (town + 1) % towns * ages];
        force.assign(ages, 0);
        for (int j = 0; j < ages; j++) {
          const double met = 0.95 * here[j] + 0.05 * next[j];
          for (int i = 0; i < ages; i++)
            force[i] += contacts[j * ages + i] * met;
        }
        for (int i = 0, g = town * ages; i < ages; i++, g++) {
          f[g] = -beta / 1e5 * force[i] * y[g];
          f[2 * groups + g] = 0.125 * here[i];
          f[groups + g] = -f[g] - f[2 * groups + g];
        }
      }
    };
    solve(rates, state, 365, 1e-6);
    return std::accumulate(state.begin() + 2 * groups, state.end(), 0.0);
  };
}

// Classical Runge-Kutta steps, as long as stability allows. I has a border of mirrored cells.
static double space(int cells) {
  const int side = cells + 2, area = side * side;
  const double width = 40.0 / cells, spread = 0.1 / (width * width);
  const int steps = static_cast<int>(std::ceil(120 * std::max(2.0, (8 * spread + 0.1) / 2.7)));
  Vector state(3 * area);
  for (int row = 1; row <= cells; row++)
    for (int column = 1; column <= cells; column++) {
      const double distance = std::hypot(row - 0.5, column - 0.5) * width;
      state[row * side + column] = 1;
      state[area + row * side + column] = 0.1 * std::exp(-distance * distance / 4);
    }
  auto rates = [&](const Vector &y, Vector &f, double) {
    double *I = const_cast<double *>(&y[area]);
    for (int k = 1; k <= cells; k++) {
      I[k] = I[side + k], I[area - side + k] = I[area - 2 * side + k];
      I[k * side] = I[k * side + 1], I[k * side + side - 1] = I[k * side + cells];
    }
    for (int row = 1; row <= cells; row++) {
#pragma GCC ivdep
      for (int c = row * side + 1; c <= row * side + cells; c++) {
        const double infected = 0.3 * y[c] * I[c];
        const double around = I[c - 1] + I[c + 1] + I[c - side] + I[c + side];
        f[c] = -infected;
        f[area + c] = infected - 0.1 * I[c] + spread * (around - 4 * I[c]);
        f[2 * area + c] = 0.1 * I[c];
      }
    }
  };
  odeint::integrate_n_steps(odeint::runge_kutta4<Vector>(), rates, state, 0.0, 120.0 / steps,
                            steps);
  return std::accumulate(state.begin() + 2 * area, state.end(), 0.0) * width * width;
}

// Gillespie's direct method, with the towns' total rates in a binary tree of sums.
static double events(int towns) {
  gsl_rng *rng = gsl_rng_alloc(gsl_rng_taus2);
  int first_leaf = 1;
  while (first_leaf < towns)
    first_leaf *= 2;
  double recovered = 0;
  for (int run = 0; run < 2; run++) {
    Vector S(towns, 1995), I(towns, 5), sums(2 * first_leaf);
    auto refresh = [&](int k) {
      int node = first_leaf + k;
      sums[node] = 0.3 / 2000 * S[k] * (0.8 * I[k] + 0.2 * I[(k + 1) % towns]) + 0.1 * I[k];
      for (; node > 1; node /= 2)
        sums[node / 2] = sums[node] + sums[node ^ 1];
    };
    for (int k = 0; k < towns; k++)
      refresh(k);
    for (double t = 0; (t -= std::log(gsl_rng_uniform_pos(rng)) / sums[1]) < 300;) {
      double point = gsl_rng_uniform(rng) * sums[1];
      int node = 1;
      while (node < first_leaf) {
        const bool right = point >= sums[2 * node] && sums[2 * node + 1] > 0;
        point -= right ? sums[2 * node] : 0;
        node = 2 * node + right;
      }
      const int k = node - first_leaf;
      const bool recovers = point < 0.1 * I[k];
      recovered += recovers;
      S[k] -= !recovers;
      I[k] += recovers ? -1 : 1;
      refresh(k);
      refresh((k + towns - 1) % towns);
    }
  }
  return recovered / 2;
}

int main(int, char **argv) {
  const std::map<std::string, double (*)(int)> kinds = {
      {"seasons", seasons},
      {"powers", powers},
      {"trigger", trigger},
      {"stiff", stiff},
      {"few_ages", [](int count) { return swept(0.1, 0.2, count, ages_in_towns(16, 1)); }},
      {"many_ages", [](int count) { return swept(0.1, 0.2, count, ages_in_towns(100, 1)); }},
      {"ages", [](int ages) { return ages_in_towns(ages, 1)(0.1); }},
      {"towns", [](int towns) { return ages_in_towns(16, towns)(0.1); }},
      {"space", space},
      {"events", events}};
  std::printf("%.9g\n", kinds.at(argv[1])(std::stoi(argv[2])));
}
