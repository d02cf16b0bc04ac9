return epi.model {
  name = "Hepatitis C (Tahir)",
  description = "Hepatitis C with a waning, imperfect vaccine",
  source = "Tahir et al. (2017)",
  notes = "All values are illustrative. Known through a review in a master's thesis. Corrected: A is "
    .. "left at the rate kappa + mu.",
  time_unit = "year",
  compartments = { "S", "E", "A", "T", "C", "V" },
  infected = { "E", "A", "T", "C" },
  parameters = {
    Pi = { 0.02, unit = "1/year", description = "births" },
    mu = { 0.02, unit = "1/year", description = "death" },
    b = { 0.4, unit = "dimensionless", description = "share vaccinated at birth" },
    alpha = { 0.05, unit = "1/year", description = "waning of the vaccine" },
    psi = { 0.6, unit = "dimensionless", description = "efficacy of the vaccine" },
    beta1 = { 0.8, unit = "1/year", description = "transmission from the acute" },
    beta2 = { 0.4, unit = "1/year", description = "transmission from the chronic" },
    beta3 = { 0.1, unit = "1/year", description = "transmission during treatment" },
    epsilon = { 6, unit = "1/year", description = "end of latency" },
    kappa = { 2, unit = "1/year", description = "end of the acute stage" },
    pi1 = { 0.3, unit = "dimensionless", description = "share of the acute who are treated" },
    pi2 = { 0.1, unit = "1/year", description = "treatment of the chronic" },
    rho = { 1, unit = "1/year", description = "cure by treatment" },
    sigma = { 0.02, unit = "1/year", description = "spontaneous cure" },
  },
  initial = { S = 0.9, A = 0.01, V = 0.09 },
  descriptions = {
    S = "susceptible",
    E = "exposed",
    A = "acute",
    T = "in treatment",
    C = "chronic",
    V = "vaccinated",
  },
  units = "fraction",
  dynamics = function(_ENV)
    local force = beta1 * A + beta2 * C + beta3 * T
    inflow(S, (1 - b) * Pi)
    inflow(V, b * Pi)
    infection(S, E, force * S)
    infection(V, E, (1 - psi) * force * V)
    flow(V, S, alpha * V)
    flow(E, A, epsilon * E)
    flow(A, T, pi1 * kappa * A)
    flow(A, C, (1 - pi1) * kappa * A)
    flow(C, T, pi2 * C)
    flow(C, S, sigma * C)
    flow(T, S, rho * T)
    for _, X in ipairs { S, E, A, T, C, V } do
      outflow(X, mu * X)
    end
  end,
}
