return epi.model {
  name = "Tuberculosis",
  description = "Treatment with relapse and reinfection",
  source = "P. van den Driessche and J. Watmough (2002)",
  notes = "All values are illustrative.",
  time_unit = "year",
  compartments = { "S", "E", "I", "T" },
  infected = { "E", "I" },
  parameters = {
    Lambda = { 20, unit = "number/year", description = "births" },
    d = { 0.02, unit = "1/year", description = "death" },
    beta1 = { 12, unit = "1/year", description = "infection of the susceptible" },
    beta2 = { 6, unit = "1/year", description = "reinfection of the treated" },
    nu = { 0.005, unit = "1/year", description = "activation" },
    r1 = { 0.01, unit = "1/year", description = "treatment of the latent" },
    r2 = { 1, unit = "1/year", description = "treatment of the infectious" },
    p = { 0.2, unit = "dimensionless", description = "share of treatments that fail" },
  },
  initial = { S = 990, I = 10 },
  descriptions = { S = "susceptible", E = "latent", I = "infectious", T = "treated" },
  units = "people",
  dynamics = function(_ENV)
    local N = S + E + I + T
    inflow(S, Lambda)
    infection(S, E, beta1 * S * I / N)
    infection(T, E, beta2 * T * I / N)
    flow(E, I, nu * E)
    flow(E, T, r1 * E)
    flow(I, E, p * r2 * I)
    flow(I, T, (1 - p) * r2 * I)
    for _, X in ipairs { S, E, I, T } do
      outflow(X, d * X)
    end
  end,
}
