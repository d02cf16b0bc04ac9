local function focus(x, y) return 0.1 * math.exp(-((x - 15) ^ 2 + (y - 15) ^ 2) / 2) end

return epi.model {
  name = "Babesiosis (Mezouaghi)",
  description = "Babesiosis spreading over a region as cattle move",
  source = "Mezouaghi et al. (2019)",
  notes = "All values are illustrative. Reconstructed from the text of a review in a master's thesis, "
    .. "whose equations cannot be read.",
  time_unit = "day",
  space_unit = "km",
  space = { x = { 0, 30, cells = 60 }, y = { 0, 30, cells = 60 } },
  compartments = { "S_B", "E_B", "I_B", "R_B", "S_T", "E_T", "I_T" },
  infected = { "E_B", "I_B", "E_T", "I_T" },
  parameters = {
    B = { 0.4162, unit = "1/day", description = "bites" },
    beta_TB = { 0.3, unit = "dimensionless", description = "chance that a tick infects" },
    beta_BT = { 0.2, unit = "dimensionless", description = "chance that a tick is infected" },
    nu_B = { 0.1, unit = "1/day", description = "end of incubation in cattle" },
    nu_T = { 0.1, unit = "1/day", description = "end of incubation in ticks" },
    lambda_B = { 0.03, unit = "1/day", description = "recovery of cattle" },
    alpha_B = { 0.01, unit = "1/day", description = "loss of immunity" },
    mu_B = { 0.0003, unit = "1/day", description = "birth and death of cattle" },
    mu_T = { 0.02, unit = "1/day", description = "birth and death of ticks" },
    p = {
      0.5,
      unit = "dimensionless",
      description = "chance that an infected tick's offspring is healthy",
    },
    D_B = { 0.05, unit = "km²/day", description = "movement of infected cattle" },
    D_T = { 0.005, unit = "km²/day", description = "movement of infected ticks" },
  },
  initial = { S_B = function(x, y) return 1 - focus(x, y) end, I_B = focus, S_T = 1 },
  presets = {
    uniform = { S_B = 0.99, I_B = 0.01 },
  },
  descriptions = {
    S_B = "susceptible cattle",
    E_B = "exposed cattle",
    I_B = "infected cattle",
    R_B = "recovered cattle",
    S_T = "susceptible ticks",
    E_T = "exposed ticks",
    I_T = "infected ticks",
  },
  units = "fraction",
  dynamics = function(_ENV)
    infection(S_B, E_B, beta_TB * B * S_B * I_T)
    flow(E_B, I_B, nu_B * E_B)
    flow(I_B, R_B, lambda_B * I_B)
    flow(R_B, S_B, (mu_B + alpha_B) * R_B)
    infection(S_T, E_T, beta_BT * B * S_T * I_B)
    flow(E_T, I_T, nu_T * E_T)
    flow(E_T, S_T, p * mu_T * E_T)
    flow(I_T, S_T, p * mu_T * I_T)
    diffuse(I_B, D_B)
    diffuse(I_T, D_T)
  end,
}
