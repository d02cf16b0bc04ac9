return epi.model {
  name = "Babesiosis (Bouzid)",
  description = "Babesiosis with seasonal infestation",
  source = "Bouzid and Belhamiti (2017)",
  notes = "The mean infestation B is published; the rest are illustrative. Known through a review in a "
    .. "master's thesis.",
  time_unit = "day",
  period = 365,
  compartments = { "S_B", "I_B", "R_B", "S_T", "I_T" },
  infected = { "I_B", "I_T" },
  parameters = {
    B = { 0.4162, unit = "1/day", description = "mean bites" },
    amplitude = { 0.8, unit = "dimensionless", description = "strength of the season" },
    beta_TB = { 0.1, unit = "dimensionless", description = "chance that a tick infects" },
    beta_BT = { 0.05, unit = "dimensionless", description = "chance that a tick is infected" },
    lambda_B = { 0.03, unit = "1/day", description = "recovery of cattle" },
    alpha_B = { 0.01, unit = "1/day", description = "loss of immunity" },
    mu_B = { 0.0003, unit = "1/day", description = "birth and death of cattle" },
    mu_T = { 0.02, unit = "1/day", description = "birth and death of ticks" },
    p = {
      0.5,
      unit = "dimensionless",
      description = "chance that an infected tick's offspring is healthy",
    },
  },
  initial = { S_B = 0.99, I_B = 0.01, S_T = 1 },
  descriptions = {
    S_B = "susceptible cattle",
    I_B = "infected cattle",
    R_B = "recovered cattle",
    S_T = "susceptible ticks",
    I_T = "infected ticks",
  },
  units = "fraction",
  dynamics = function(_ENV)
    local bites = B * (1 + amplitude * cos(2 * pi * t / 365))
    infection(S_B, I_B, beta_TB * bites * S_B * I_T)
    flow(I_B, R_B, lambda_B * I_B)
    flow(R_B, S_B, (mu_B + alpha_B) * R_B)
    infection(S_T, I_T, beta_BT * bites * S_T * I_B)
    flow(I_T, S_T, p * mu_T * I_T)
  end,
}
