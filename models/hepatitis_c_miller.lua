return epi.model {
  name = "Hepatitis C (Miller-Dickson)",
  description = "Hepatitis C with needles as the vector",
  source = "Miller-Dickson et al. (2019), doi:10.1098/rsif.2019.0334",
  notes = "All values are published.",
  time_unit = "day",
  compartments = { "S", "A", "C", "N_u", "N_i" },
  infected = { "A", "C", "N_i" },
  parameters = {
    pi_S = { 47, unit = "number/day", description = "people who start injecting" },
    pi_N = { 31400, unit = "number/day", description = "new needles" },
    phi = { 0.0047, unit = "1/day", description = "spontaneous clearance" },
    alpha = { 4, unit = "1/day", description = "contamination of needles by a carrier" },
    beta = { 0.072, unit = "1/day", description = "infection from infected needles" },
    mu = { 0.00027, unit = "1/day", description = "death or stopping" },
    omega = { 0.006, unit = "1/day", description = "progression to chronic" },
    tau = { 0.011, unit = "1/day", description = "treatment" },
    k_u = { 0.143, unit = "1/day", description = "discarding of clean needles" },
    k_i = { 0.143, unit = "1/day", description = "discarding of infected needles" },
    epsilon = { 1.17, unit = "1/day", description = "clearing of infected needles" },
  },
  initial = { S = 170000, A = 1, N_u = 220000, N_i = 1 },
  descriptions = {
    S = "susceptible",
    A = "acute",
    C = "chronic",
    N_u = "clean needles",
    N_i = "infected needles",
  },
  units = "count",
  dynamics = function(_ENV)
    local dirty = N_i / (N_i + N_u)
    inflow(S, pi_S)
    inflow(N_u, pi_N)
    infection(S, A, beta * S * dirty)
    flow(A, S, phi * A)
    flow(A, C, omega * A)
    infection(N_u, N_i, alpha * (A + C) * (1 - dirty))
    flow(N_i, N_u, epsilon * N_i)
    outflow(N_u, k_u * N_u)
    outflow(N_i, k_i * N_i)
    for _, X in ipairs { A, C } do
      outflow(X, tau * X)
    end
    for _, X in ipairs { S, A, C } do
      outflow(X, mu * X)
    end
  end,
}
