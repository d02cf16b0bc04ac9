return epi.model {
  name = "Babesiosis (Aranda)",
  description = "Babesiosis in cattle and ticks, with vertical transmission in ticks",
  source = "Aranda et al. (2012)",
  notes = "All values are illustrative. Known through a review in a master's thesis.",
  time_unit = "day",
  compartments = { "S_B", "I_B", "C_B", "S_T", "I_T" },
  infected = { "I_B", "I_T" },
  parameters = {
    beta_B = { 0.006, unit = "1/day", description = "infection of cattle" },
    beta_T = { 0.00048, unit = "1/day", description = "infection of ticks" },
    lambda_B = { 0.000265, unit = "1/day", description = "treatment of cattle" },
    alpha_B = { 0.001, unit = "1/day", description = "loss of immunity" },
    mu_B = { 0.0003, unit = "1/day", description = "birth and death of cattle" },
    mu_T = { 0.0016, unit = "1/day", description = "birth and death of ticks" },
    p = {
      0.1,
      unit = "dimensionless",
      description = "chance that an infected tick's offspring is healthy",
    },
  },
  initial = { S_B = 0.4, I_B = 0.5, C_B = 0.1, S_T = 0.4, I_T = 0.6 },
  descriptions = {
    S_B = "susceptible cattle",
    I_B = "infected cattle",
    C_B = "treated cattle",
    S_T = "susceptible ticks",
    I_T = "infected ticks",
  },
  units = "fraction",
  dynamics = function(_ENV)
    infection(S_B, I_B, beta_B * S_B * I_T)
    flow(I_B, C_B, lambda_B * I_B)
    flow(C_B, S_B, (mu_B + alpha_B) * C_B)
    infection(S_T, I_T, beta_T * S_T * I_B)
    flow(I_T, S_T, p * mu_T * I_T)
  end,
}
