return epi.model {
  name = "Hepatitis C (Pitcher)",
  description = "Hepatitis C among drug injectors, with a yearly cap on treatment",
  source = "Pitcher et al. (2019)",
  notes = "All values are illustrative. Known through a review in a master's thesis. Corrected: "
    .. "theta, the inflow, is kept apart from phi, the yearly treatments. Our beta stands for pi in "
    .. "the paper. Treatment saturates, so the disease persists with R0 < 1, and no Lyapunov "
    .. "function can exist.",
  time_unit = "year",
  compartments = { "S", "C", "T", "Z" },
  infected = { "C", "T", "Z" },
  parameters = {
    theta = { 85, unit = "number/year", description = "people who start injecting" },
    mu = { 0.085, unit = "1/year", description = "death or stopping" },
    beta = { 0.25, unit = "1/year", description = "transmission" },
    delta = { 0.26, unit = "dimensionless", description = "share who clear the infection" },
    phi = { 10, unit = "number/year", description = "most people treated" },
    omega = { 4, unit = "1/year", description = "end of treatment" },
    alpha = { 0.9, unit = "dimensionless", description = "share of treatments that cure" },
  },
  initial = { S = 600, C = 400 },
  descriptions = { S = "susceptible", C = "chronic", T = "in treatment", Z = "treatment failed" },
  units = "people",
  dynamics = function(_ENV)
    inflow(S, theta)
    infection(S, C, beta * (1 - delta) * (C + Z) / (S + C + T + Z) * S)
    flow(C, T, min(phi, C))
    flow(T, S, omega * alpha * T)
    flow(T, Z, omega * (1 - alpha) * T)
    for _, X in ipairs { S, C, T, Z } do
      outflow(X, mu * X)
    end
  end,
}
