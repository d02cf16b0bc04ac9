return epi.model {
  name = "Visceral leishmaniasis",
  description = "Leishmaniasis in humans, dogs and sandflies, with shared syringes",
  source = "A. Senouci, master's thesis, University of Mostaganem (2022)",
  notes = "The initial state, B_HM, beta_HM, B_CM and beta_CM are illustrative: the four mirror the "
    .. "published values for the opposite direction. The rest are published.",
  time_unit = "day",
  compartments = { "S_H", "E_H", "I_H", "R_H", "S_C", "E_C", "I_C", "S_M", "I_M" },
  infected = { "E_H", "I_H", "E_C", "I_C", "I_M" },
  parameters = {
    mu_H = { 0.0049, unit = "1/day", description = "human birth and death" },
    mu_M = { 0.004, unit = "1/day", description = "sandfly birth and death" },
    mu_C = { 0.002, unit = "1/day", description = "dog birth and death" },
    alpha_H = { 1 / 90, unit = "1/day", description = "end of incubation in humans" },
    alpha_C = { 0.1, unit = "1/day", description = "end of incubation in dogs" },
    r_H = { 0.05, unit = "1/day", description = "treatment" },
    B_HH = { 0.13, unit = "1/day", description = "transmission by shared syringes" },
    B_MH = { 0.15, unit = "1/day", description = "contacts, sandfly to human" },
    beta_MH = { 0.1, unit = "dimensionless", description = "chance of transmission, sandfly to human" },
    B_CH = { 0.09, unit = "1/day", description = "contacts, dog to human" },
    beta_CH = { 0.4, unit = "dimensionless", description = "chance of transmission, dog to human" },
    B_MC = { 0.07, unit = "1/day", description = "contacts, sandfly to dog" },
    beta_MC = { 0.1, unit = "dimensionless", description = "chance of transmission, sandfly to dog" },
    B_HM = { 0.15, unit = "1/day", description = "contacts, human to sandfly" },
    beta_HM = { 0.1, unit = "dimensionless", description = "chance of transmission, human to sandfly" },
    B_CM = { 0.07, unit = "1/day", description = "contacts, dog to sandfly" },
    beta_CM = { 0.1, unit = "dimensionless", description = "chance of transmission, dog to sandfly" },
  },
  initial = { S_H = 0.9, E_H = 0.05, I_H = 0.05, S_C = 0.9, E_C = 0.05, I_C = 0.05, S_M = 0.9, I_M = 0.1 },
  presets = {
    disease_free = {
      mu_C = 7e-5,
      r_H = 5e-4,
      B_HH = 1e-4,
      B_MH = 1.5e-5,
      beta_MH = 1.5e-5,
      B_CH = 9e-5,
      beta_CH = 4e-4,
      B_MC = 1e-5,
      beta_MC = 0.01,
      B_HM = 1.5e-5,
      beta_HM = 1.5e-5,
      B_CM = 1e-5,
      beta_CM = 0.01,
    },
  },
  descriptions = {
    S_H = "susceptible humans",
    E_H = "exposed humans",
    I_H = "infectious humans",
    R_H = "recovered humans",
    S_C = "susceptible dogs",
    E_C = "exposed dogs",
    I_C = "infectious dogs",
    S_M = "susceptible sandflies",
    I_M = "infectious sandflies",
  },
  units = "fraction",
  dynamics = function(_ENV)
    inflow(S_H, mu_H)
    inflow(S_C, mu_C)
    inflow(S_M, mu_M)
    infection(S_H, E_H, (B_MH * beta_MH * I_M + B_CH * beta_CH * I_C + B_HH * I_H) * S_H)
    flow(E_H, I_H, alpha_H * E_H)
    flow(I_H, R_H, r_H * I_H)
    infection(S_C, E_C, B_MC * beta_MC * I_M * S_C)
    flow(E_C, I_C, alpha_C * E_C)
    infection(S_M, I_M, (B_HM * beta_HM * I_H + B_CM * beta_CM * I_C) * S_M)
    for _, X in ipairs { S_H, E_H, I_H, R_H } do
      outflow(X, mu_H * X)
    end
    for _, X in ipairs { S_C, E_C, I_C } do
      outflow(X, mu_C * X)
    end
    for _, X in ipairs { S_M, I_M } do
      outflow(X, mu_M * X)
    end
  end,
}
