return epi.model {
  name = "SIR",
  description = "Susceptible, infected and recovered in a closed population",
  source = "Kermack and McKendrick (1927)",
  notes = "All values are illustrative.",
  time_unit = "day",
  compartments = { "S", "I", "R" },
  parameters = {
    beta = { 0.3, unit = "1/day", description = "transmission rate" },
    gamma = { 0.1, unit = "1/day", description = "recovery rate" },
  },
  initial = { S = 999, I = 1 },
  presets = { lockdown = { beta = 0.08 } },
  descriptions = { S = "susceptible", I = "infected", R = "recovered" },
  units = "people",
  dynamics = function(_ENV)
    local N = S + I + R
    infection(S, I, beta * S * I / N)
    flow(I, R, gamma * I)
  end,
}
