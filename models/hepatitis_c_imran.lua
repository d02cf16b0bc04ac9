return epi.model {
  name = "Hepatitis C (Imran)",
  description = "Acute and chronic hepatitis C, with isolation",
  source = "Imran et al. (2013)",
  notes = "All values are illustrative. Known through a review in a master's thesis.",
  time_unit = "year",
  compartments = { "S", "A", "C", "Q", "R" },
  infected = { "A", "C", "Q" },
  parameters = {
    Pi = { 200, unit = "number/year", description = "births" },
    mu = { 0.02, unit = "1/year", description = "death" },
    beta = { 0.3, unit = "1/year", description = "transmission from the chronic" },
    eta = { 0.5, unit = "dimensionless", description = "relative infectiousness of the acute" },
    zeta = { 0.1, unit = "dimensionless", description = "relative infectiousness of the isolated" },
    xi = { 1.5, unit = "1/year", description = "progression to chronic" },
    kappa = { 0.5, unit = "1/year", description = "recovery of the acute" },
    alpha = { 0.1, unit = "1/year", description = "isolation" },
    psi = { 0.01, unit = "1/year", description = "recovery of the chronic" },
    gamma = { 0.8, unit = "1/year", description = "recovery of the isolated" },
    omega = { 0.1, unit = "1/year", description = "loss of immunity" },
    delta_a = { 0.001, unit = "1/year", description = "death from acute disease" },
    delta_c = { 0.01, unit = "1/year", description = "death from chronic disease" },
    delta_q = { 0.005, unit = "1/year", description = "death from the disease in isolation" },
  },
  initial = { S = 9900, A = 50, C = 50 },
  descriptions = { S = "susceptible", A = "acute", C = "chronic", Q = "isolated", R = "recovered" },
  units = "people",
  dynamics = function(_ENV)
    inflow(S, Pi)
    infection(S, A, beta * (eta * A + C + zeta * Q) / (S + A + C + Q + R) * S)
    flow(A, C, xi * A)
    flow(A, R, kappa * A)
    flow(C, Q, alpha * C)
    flow(C, R, psi * C)
    flow(Q, R, gamma * Q)
    flow(R, S, omega * R)
    outflow(A, delta_a * A)
    outflow(C, delta_c * C)
    outflow(Q, delta_q * Q)
    for _, X in ipairs { S, A, C, Q, R } do
      outflow(X, mu * X)
    end
  end,
}
