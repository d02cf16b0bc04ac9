return epi.model {
  name = "Kala-azar (Dye and Wolpert)",
  description = "Kala-azar in India, with a share of births resistant",
  source = "Dye and Wolpert (1988)",
  notes = "All values are illustrative. Known through a review in a master's thesis.",
  time_unit = "year",
  compartments = { "S", "I", "R" },
  infected = { "I" },
  parameters = {
    a = { 0.027, unit = "1/year", description = "susceptible births" },
    e = { 0.003, unit = "1/year", description = "resistant births" },
    mu = { 0.03, unit = "1/year", description = "death" },
    c = { 3, unit = "1/year", description = "transmission" },
    gamma = { 0.9, unit = "1/year", description = "recovery" },
    delta = { 0.1, unit = "1/year", description = "death from the disease" },
  },
  initial = { S = 8990, I = 10, R = 1000 },
  descriptions = { S = "susceptible", I = "infectious", R = "resistant" },
  units = "people",
  dynamics = function(_ENV)
    local N = S + I + R
    inflow(S, a * N)
    inflow(R, e * N)
    infection(S, I, c * S * I / N)
    flow(I, R, gamma * I)
    outflow(I, delta * I)
    for _, X in ipairs { S, I, R } do
      outflow(X, mu * X)
    end
  end,
}
