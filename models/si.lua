return epi.model {
  name = "SI",
  description = "Infection with no recovery",
  source = "W. H. Hamer (1906)",
  notes = "All values are illustrative. No one recovers, so R0 is infinite and is no threshold.",
  time_unit = "day",
  compartments = { "S", "I" },
  infected = { "I" },
  parameters = {
    beta = { 0.0005, unit = "1/day", description = "transmission, for each infected person" },
  },
  initial = { S = 999, I = 1 },
  descriptions = { S = "susceptible", I = "infected" },
  units = "people",
  dynamics = function(_ENV) infection(S, I, beta * S * I) end,
}
