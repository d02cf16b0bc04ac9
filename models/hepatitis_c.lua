return epi.model {
  name = "Hepatitis C",
  description = "Hepatitis C with isolation and vaccination",
  source = "K. Zitouni, master's thesis, University of Mostaganem (2021)",
  notes = "All values are published.",
  time_unit = "year",
  compartments = { "S", "I", "Q", "R", "V" },
  infected = { "I", "Q" },
  parameters = {
    mu = { 0.085, unit = "1/year", description = "birth and death" },
    alpha1 = { 0.5, unit = "1/year", description = "transmission from the infected" },
    alpha2 = { 0.1, unit = "1/year", description = "transmission from the isolated" },
    lambda = { 0.1, unit = "1/year", description = "spontaneous recovery" },
    beta = { 0.04, unit = "1/year", description = "isolation" },
    rho = { 0.2, unit = "dimensionless", description = "share of treatments that fail" },
    epsilon = { 0.9, unit = "1/year", description = "end of treatment" },
    omega = { 0.95, unit = "1/year", description = "loss of immunity" },
    nu = { 0.001, unit = "1/year", description = "vaccination" },
    kappa = { 0.001, unit = "1/year", description = "waning of the vaccine" },
    psi = { 0.1, unit = "dimensionless", description = "efficacy of the vaccine" },
  },
  initial = { S = 40000, I = 20000, Q = 10000, R = 8000, V = 40 },
  presets = {
    disease_free = { alpha1 = 0.1, alpha2 = 0.09 },
    vaccination = { beta = 0.01, rho = 0.8, epsilon = 0.6, psi = 1 },
  },
  descriptions = { S = "susceptible", I = "infected", Q = "isolated", R = "recovered", V = "vaccinated" },
  units = "people",
  dynamics = function(_ENV)
    local N = S + I + Q + R + V
    local force = (alpha1 * I + alpha2 * Q) / N
    inflow(S, mu * N)
    infection(S, I, force * S)
    infection(V, I, (1 - psi) * force * V)
    flow(S, V, nu * S)
    flow(V, S, kappa * V)
    flow(I, R, lambda * I)
    flow(I, Q, beta * I)
    flow(Q, I, rho * epsilon * Q)
    flow(Q, R, (1 - rho) * epsilon * Q)
    flow(R, S, omega * R)
    for _, X in ipairs { S, I, Q, R, V } do
      outflow(X, mu * X)
    end
  end,
}
