return epi.model {
  name = "Seasonal leishmaniasis",
  description = "Leishmaniasis with seasonal sandflies",
  source = "A master's thesis, author not named, after N. Bacaër",
  notes = "All values are illustrative. Corrected: in the source, terms that belong to dS/dt appear "
    .. "again in di/dt.",
  time_unit = "year",
  period = 1,
  compartments = { "s", "i", "S", "I", "R" },
  infected = { "i", "I" },
  parameters = {
    lambda = { 240000, unit = "number/year", description = "mean emergence of sandflies" },
    amplitude = { 0.8, unit = "dimensionless", description = "strength of the season" },
    mu = { 36, unit = "1/year", description = "sandfly death" },
    beta = { 90, unit = "1/year", description = "bites of a sandfly" },
    p = { 0.25, unit = "dimensionless", description = "chance that a bite transmits" },
    alpha = { 4, unit = "1/year", description = "recovery" },
    gamma = { 0.2, unit = "1/year", description = "loss of immunity" },
  },
  initial = { s = 6000, S = 9990, I = 10 },
  descriptions = {
    s = "susceptible sandflies",
    i = "infectious sandflies",
    S = "susceptible humans",
    I = "infectious humans",
    R = "immune humans",
  },
  units = "individuals",
  dynamics = function(_ENV)
    local N = S + I + R
    inflow(s, lambda * (1 + amplitude * cos(2 * pi * t)))
    infection(s, i, beta * p * s * I / N)
    infection(S, I, beta * p * i * S / N)
    flow(I, R, alpha * I)
    flow(R, S, gamma * R)
    for _, X in ipairs { s, i } do
      outflow(X, mu * X)
    end
  end,
}
