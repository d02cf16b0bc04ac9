return epi.model {
  name = "Leishmaniasis (Elmojtaba)",
  description = "Leishmaniasis in Sudan, with its dermal sequel (PKDL)",
  source = "Elmojtaba et al. (2010)",
  notes = "A public COPASI file of this model supplies the rates. Recruitment, alpha1 and the "
    .. "initial state are illustrative. Known through a review in a master's thesis. Corrected: two "
    .. "signs and a repeated factor.",
  time_unit = "day",
  compartments = { "S_H", "I_H", "P_H", "R_H", "S_R", "I_R", "S_M", "I_M" },
  infected = { "I_H", "P_H", "I_R", "I_M" },
  parameters = {
    Lambda_H = { 8, unit = "number/day", description = "human births" },
    Lambda_R = { 0.274, unit = "number/day", description = "reservoir births" },
    Lambda_M = { 9450, unit = "number/day", description = "sandfly births" },
    a = { 0.2856, unit = "1/day", description = "bites of a sandfly" },
    b = { 0.22, unit = "dimensionless", description = "chance that a bite infects a host" },
    c = { 0.0714, unit = "dimensionless", description = "chance that a bite infects a sandfly" },
    sigma = { 0.64, unit = "dimensionless", description = "share of the treated who escape PKDL" },
    delta = { 0.011, unit = "1/day", description = "death from the disease" },
    alpha1 = { 0.1, unit = "1/day", description = "treatment" },
    alpha2 = { 0.033, unit = "1/day", description = "treatment of PKDL" },
    beta = { 0.00556, unit = "1/day", description = "spontaneous recovery from PKDL" },
    mu_H = { 0.00004, unit = "1/day", description = "human death" },
    mu_R = { 0.000274, unit = "1/day", description = "reservoir death" },
    mu_M = { 0.189, unit = "1/day", description = "sandfly death" },
  },
  initial = { S_H = 199000, I_H = 1000, S_R = 990, I_R = 10, S_M = 50000 },
  descriptions = {
    S_H = "susceptible humans",
    I_H = "infectious humans",
    P_H = "humans with PKDL",
    R_H = "recovered humans",
    S_R = "susceptible reservoir",
    I_R = "infectious reservoir",
    S_M = "susceptible sandflies",
    I_M = "infectious sandflies",
  },
  units = "individuals",
  dynamics = function(_ENV)
    local N_H = S_H + I_H + P_H + R_H
    local N_R = S_R + I_R
    inflow(S_H, Lambda_H)
    inflow(S_R, Lambda_R)
    inflow(S_M, Lambda_M)
    infection(S_H, I_H, a * b * I_M * S_H / N_H)
    flow(I_H, P_H, (1 - sigma) * alpha1 * I_H)
    flow(I_H, R_H, sigma * alpha1 * I_H)
    outflow(I_H, delta * I_H)
    flow(P_H, R_H, (alpha2 + beta) * P_H)
    infection(S_R, I_R, a * b * I_M * S_R / N_R)
    infection(S_M, I_M, a * c * ((I_H + P_H) / N_H + I_R / N_R) * S_M)
    for _, X in ipairs { S_H, I_H, P_H, R_H } do
      outflow(X, mu_H * X)
    end
    for _, X in ipairs { S_R, I_R } do
      outflow(X, mu_R * X)
    end
    for _, X in ipairs { S_M, I_M } do
      outflow(X, mu_M * X)
    end
  end,
}
