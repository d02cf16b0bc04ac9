return epi.model {
  name = "Hepatitis C (Shen)",
  description = "Antiviral treatment of hepatitis C in China",
  source = "Shen et al. (2015)",
  notes = "All values are illustrative. Known through a review in a master's thesis. Corrected: T "
    .. "gains and loses just what the other classes pass to it and take from it. Our treat stands for "
    .. "pi in the paper.",
  time_unit = "year",
  compartments = { "S", "E", "A", "C", "T", "R" },
  infected = { "E", "A", "C", "T" },
  parameters = {
    Pi = { 0.007, unit = "1/year", description = "births" },
    mu = { 0.007, unit = "1/year", description = "death" },
    beta1 = { 0.5, unit = "1/year", description = "transmission from the acute" },
    beta2 = { 0.15, unit = "1/year", description = "transmission from the chronic" },
    beta3 = { 0.05, unit = "1/year", description = "transmission during treatment" },
    epsilon = { 6, unit = "1/year", description = "end of latency" },
    sigma = { 1.5, unit = "1/year", description = "progression to chronic" },
    delta = { 0.1, unit = "1/year", description = "treatment of the acute" },
    xi = { 0.5, unit = "1/year", description = "spontaneous recovery" },
    treat = { 0.08, unit = "1/year", description = "treatment of the chronic" },
    theta = { 0.4, unit = "1/year", description = "failure of treatment" },
    eta = { 0.8, unit = "1/year", description = "cure by treatment" },
    alpha = { 0.003, unit = "1/year", description = "death from chronic disease" },
    omega = { 0.05, unit = "1/year", description = "loss of immunity" },
  },
  initial = { S = 0.99, C = 0.01 },
  descriptions = {
    S = "susceptible",
    E = "exposed",
    A = "acute",
    C = "chronic",
    T = "in treatment",
    R = "recovered",
  },
  units = "fraction",
  dynamics = function(_ENV)
    inflow(S, Pi)
    infection(S, E, (beta1 * A + beta2 * C + beta3 * T) * S)
    flow(E, A, epsilon * E)
    flow(A, C, sigma * A)
    flow(A, T, delta * A)
    flow(A, R, xi * A)
    flow(C, T, treat * C)
    outflow(C, alpha * C)
    flow(T, C, theta * T)
    flow(T, R, eta * T)
    flow(R, S, omega * R)
    for _, X in ipairs { S, E, A, C, T, R } do
      outflow(X, mu * X)
    end
  end,
}
