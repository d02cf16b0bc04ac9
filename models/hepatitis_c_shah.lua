return epi.model {
  name = "Hepatitis C (Shah)",
  description = "Vertical transmission, and treatment paid by the state or by patients",
  source = "Shah et al. (2018)",
  notes = "All values are illustrative. Known through a review in a master's thesis. Reconstructed: in "
    .. "the printed equations, infection does not depend on the infected.",
  time_unit = "year",
  compartments = { "S", "A", "C", "T", "R" },
  infected = { "A", "C" },
  parameters = {
    Pi = { 200, unit = "number/year", description = "births" },
    mu = { 0.02, unit = "1/year", description = "death" },
    lambda = { 0.4, unit = "1/year", description = "transmission" },
    nu = { 0.001, unit = "1/year", description = "infected births" },
    alpha = { 1.5, unit = "1/year", description = "progression to chronic" },
    eta = { 0.2, unit = "1/year", description = "treatment of the acute" },
    delta = { 0.1, unit = "1/year", description = "treatment of the chronic" },
    gamma = { 1, unit = "1/year", description = "cure" },
    omega = { 0.1, unit = "1/year", description = "loss of immunity" },
    m = { 0.01, unit = "1/year", description = "death from the disease" },
    u1 = { 0, unit = "1/year", description = "treatment paid by the state" },
    u2 = { 0, unit = "1/year", description = "treatment paid by patients" },
  },
  initial = { S = 9900, A = 50, C = 50 },
  descriptions = { S = "susceptible", A = "acute", C = "chronic", T = "in treatment", R = "recovered" },
  units = "people",
  dynamics = function(_ENV)
    inflow(S, Pi - nu * (A + C))
    infection(nil, A, nu * (A + C))
    infection(S, A, lambda * (A + C) / (S + A + C + T + R) * S)
    flow(A, C, alpha * A)
    flow(A, T, (eta + u1) * A)
    flow(C, T, (delta + u2) * C)
    flow(T, R, gamma * T)
    flow(R, S, omega * R)
    for _, X in ipairs { A, C } do
      outflow(X, m * X)
    end
    for _, X in ipairs { S, A, C, T, R } do
      outflow(X, mu * X)
    end
  end,
}
