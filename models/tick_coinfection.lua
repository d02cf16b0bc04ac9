return epi.model {
  name = "Babesiosis and Lyme disease",
  description = "Co-infection of hosts and ticks by babesiosis and Lyme disease",
  source = "A master's thesis on co-infection by babesiosis and Lyme disease, author not named",
  notes = "The parameters are published, except in the presets bistable and seven_equilibria. Those two "
    .. "and the initial state are illustrative.",
  time_unit = "day",
  compartments = { "S_H", "I_HL", "I_HB", "I_HBL", "S_T", "I_TL", "I_TB", "I_TBL" },
  infected = { "I_HL", "I_HB", "I_HBL", "I_TL", "I_TB", "I_TBL" },
  parameters = {
    B = { 0.4162, unit = "1/day", description = "bites" },
    mu_H = { 0.005, unit = "1/day", description = "host birth and death" },
    mu_T = { 0.006, unit = "1/day", description = "tick birth and death" },
    beta_HL = { 0.27, unit = "dimensionless", description = "chance that a host passes on Lyme" },
    beta_HB = { 0.01, unit = "dimensionless", description = "chance that a host passes on babesiosis" },
    beta_HBL = { 0.000724, unit = "dimensionless", description = "chance that a host passes on both" },
    beta_TL = { 0.68, unit = "dimensionless", description = "chance that a tick passes on Lyme" },
    beta_TB = { 0.038, unit = "dimensionless", description = "chance that a tick passes on babesiosis" },
    beta_TBL = { 0.000578, unit = "dimensionless", description = "chance that a tick passes on both" },
    gamma_L = { 0.105, unit = "1/day", description = "treatment of Lyme" },
    gamma_B = { 0.2, unit = "1/day", description = "treatment of babesiosis" },
  },
  initial = {
    S_H = 0.7,
    I_HL = 0.1,
    I_HB = 0.1,
    I_HBL = 0.1,
    S_T = 0.7,
    I_TL = 0.1,
    I_TB = 0.1,
    I_TBL = 0.1,
  },
  presets = {
    disease_free = {
      beta_HL = 0.068,
      beta_HB = 0.008,
      beta_HBL = 0.0003,
      beta_TL = 0.0098,
      beta_TB = 0.002,
      beta_TBL = 0.006,
      gamma_L = 0.05,
      gamma_B = 0.025,
    },
    babesiosis = {
      beta_HL = 0.007,
      beta_HB = 0.57,
      beta_TL = 0.018,
      beta_TB = 0.61,
      gamma_L = 0.505,
      gamma_B = 0.1,
    },
    coinfection = {
      beta_HL = 0.08,
      beta_HB = 0.04,
      beta_HBL = 0.68,
      beta_TL = 0.0048,
      beta_TB = 0.01,
      beta_TBL = 0.68,
      gamma_B = 0.105,
    },
    bistable = { beta_HB = 0.57, beta_TB = 0.61, gamma_B = 0.1 },
    seven_equilibria = { beta_HB = 0.57, beta_TB = 0.61, gamma_B = 0.1, beta_HBL = 0.02, beta_TBL = 0.02 },
  },
  descriptions = {
    S_H = "susceptible hosts",
    I_HL = "hosts with Lyme",
    I_HB = "hosts with babesiosis",
    I_HBL = "hosts with both",
    S_T = "susceptible ticks",
    I_TL = "ticks with Lyme",
    I_TB = "ticks with babesiosis",
    I_TBL = "ticks with both",
  },
  units = "fraction",
  dynamics = function(_ENV)
    inflow(S_H, mu_H)
    inflow(S_T, mu_T)
    infection(S_H, I_HL, B * beta_TL * I_TL * S_H)
    infection(S_H, I_HB, B * beta_TB * I_TB * S_H)
    infection(S_H, I_HBL, B * beta_TBL * I_TBL * S_H)
    infection(I_HL, I_HBL, B * (beta_TB * I_TB + beta_TBL * I_TBL) * I_HL)
    infection(I_HB, I_HBL, B * (beta_TL * I_TL + beta_TBL * I_TBL) * I_HB)
    flow(I_HL, S_H, gamma_L * I_HL)
    flow(I_HB, S_H, gamma_B * I_HB)
    infection(S_T, I_TL, B * beta_HL * I_HL * S_T)
    infection(S_T, I_TB, B * beta_HB * I_HB * S_T)
    infection(S_T, I_TBL, B * beta_HBL * I_HBL * S_T)
    infection(I_TL, I_TBL, B * (beta_HB * I_HB + beta_HBL * I_HBL) * I_TL)
    infection(I_TB, I_TBL, B * (beta_HL * I_HL + beta_HBL * I_HBL) * I_TB)
    for _, X in ipairs { S_H, I_HL, I_HB, I_HBL } do
      outflow(X, mu_H * X)
    end
    for _, X in ipairs { S_T, I_TL, I_TB, I_TBL } do
      outflow(X, mu_T * X)
    end
  end,
}
