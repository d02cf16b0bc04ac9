return epi.model {
  name = "Leishmaniasis (Bi)",
  description = "Zhao's model with humans spread over age",
  source = "Bi et al. (2020)",
  notes = "All values are illustrative. Known through a review in a master's thesis. Age is in days, "
    .. "like time, and few outlive its range of 200 years. With youth = 0 the totals are those of "
    .. "leishmaniasis_zhao.",
  time_unit = "day",
  ages = { 0, 200 * 365, cells = 400 },
  compartments = {
    "S_H[age]",
    "E_H[age]",
    "I_H[age]",
    "H_H[age]",
    "R_H[age]",
    "S_R",
    "E_R",
    "I_R",
    "R_R",
    "S_M",
    "E_M",
    "I_M",
  },
  infected = { "E_H", "I_H", "H_H", "E_R", "I_R", "E_M", "I_M" },
  parameters = {
    lambda_H = { 2, unit = "number/day", description = "human births" },
    lambda_R = { 1, unit = "number/day", description = "dog births" },
    lambda_M = { 400, unit = "number/day", description = "sandfly births" },
    b_MH = { 0.05, unit = "1/day", description = "bites of a sandfly on humans" },
    b_MR = { 0.2, unit = "1/day", description = "bites of a sandfly on dogs" },
    beta_MH = { 0.1, unit = "dimensionless", description = "chance that a bite infects a human" },
    beta_MR = { 0.3, unit = "dimensionless", description = "chance that a bite infects a dog" },
    beta_RM = { 0.3, unit = "dimensionless", description = "chance that a dog infects a sandfly" },
    tau_H = { 0.01, unit = "1/day", description = "end of incubation in adults" },
    tau_R = { 0.05, unit = "1/day", description = "end of incubation in dogs" },
    tau_M = { 0.15, unit = "1/day", description = "end of incubation in sandflies" },
    delta_H = { 0.05, unit = "1/day", description = "admission to hospital" },
    d_I = { 0.005, unit = "1/day", description = "death from the disease at home" },
    d_H = { 0.001, unit = "1/day", description = "death from the disease in hospital" },
    d_R = { 0.01, unit = "1/day", description = "death of dogs from the disease" },
    r_I = { 0.005, unit = "1/day", description = "recovery at home" },
    r_H = { 0.03, unit = "1/day", description = "recovery in hospital" },
    r_R = { 0.001, unit = "1/day", description = "recovery of dogs" },
    mu_H = { 0.0002, unit = "1/day", description = "human death" },
    mu_R = { 0.001, unit = "1/day", description = "dog death" },
    mu_M = { 0.07, unit = "1/day", description = "sandfly death" },
    m_M = { 0.01, unit = "1/day", description = "further loss of sandflies" },
    cull = { 0, unit = "1/day", description = "culling of infectious dogs" },
    spray = { 0, unit = "1/day", description = "killing of sandflies by spraying" },
    youth = { 1, unit = "dimensionless", description = "extra rate of onset below age 20, as a share" },
  },
  initial = {
    S_H = function(age) return 2 * math.exp(-0.0002 * age) end,
    S_R = 990,
    I_R = 10,
    S_M = 5000,
  },
  presets = {
    backward = { beta_MR = 0.02 },
  },
  descriptions = {
    S_H = "susceptible humans",
    E_H = "exposed humans",
    I_H = "infectious humans",
    H_H = "humans in hospital",
    R_H = "recovered humans",
    S_R = "susceptible dogs",
    E_R = "exposed dogs",
    I_R = "infectious dogs",
    R_R = "recovered dogs",
    S_M = "susceptible sandflies",
    E_M = "exposed sandflies",
    I_M = "infectious sandflies",
  },
  units = "individuals",
  dynamics = function(_ENV)
    local N_H = integral(S_H + E_H + I_H + H_H + R_H)
    local onset = tau_H * (age < 20 * 365 and 1 + youth or 1)
    local N_R = S_R + E_R + I_R + R_R
    newborn(S_H, lambda_H)
    inflow(S_R, lambda_R)
    inflow(S_M, lambda_M)
    infection(S_H, E_H, b_MH * beta_MH * I_M * S_H / N_H)
    flow(E_H, I_H, onset * E_H)
    flow(I_H, H_H, delta_H * I_H)
    flow(I_H, R_H, r_I * I_H)
    outflow(I_H, d_I * I_H)
    flow(H_H, R_H, r_H * H_H)
    outflow(H_H, d_H * H_H)
    infection(S_R, E_R, b_MR * beta_MR * I_M * S_R / N_R)
    flow(E_R, I_R, tau_R * E_R)
    flow(I_R, R_R, r_R * I_R)
    outflow(I_R, (d_R + cull) * I_R)
    infection(S_M, E_M, b_MR * beta_RM * I_R * S_M / N_R)
    flow(E_M, I_M, tau_M * E_M)
    for _, X in ipairs { S_H, E_H, I_H, H_H, R_H } do
      outflow(X, mu_H * X)
    end
    for _, X in ipairs { S_R, E_R, I_R, R_R } do
      outflow(X, mu_R * X)
    end
    for _, X in ipairs { S_M, E_M, I_M } do
      outflow(X, (mu_M + m_M + spray) * X)
    end
    observe("humans", S_H + E_H + I_H + H_H + R_H)
  end,
}
