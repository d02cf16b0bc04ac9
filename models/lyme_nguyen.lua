return epi.model {
  name = "Lyme disease (Nguyen)",
  description = "Lyme disease in three tick stages, mice and deer",
  source = "Nguyen, Mahaffy and Vaidya (2019)",
  notes = "All values are illustrative. Known through a review in a master's thesis. Corrected: "
    .. "infection conserves the numbers of mice and of deer, and adult ticks die at a separate rate."
    .. " The birth rate turns negative when adults outnumber what their hosts can carry, so from"
    .. " such a state the larvae could fall below zero.",
  time_unit = "day",
  compartments = { "L", "N_s", "N_i", "A_s", "A_i", "M_s", "M_i", "D_s", "D_i" },
  infected = { "N_i", "A_i", "M_i", "D_i" },
  parameters = {
    r_L = { 0.002, unit = "1/day", description = "larvae born, for each adult and host" },
    K_L = { 200, unit = "dimensionless", description = "adults that a host can carry" },
    e_L = { 0.00001, unit = "1/day", description = "crowding of larvae" },
    beta_L = { 0.0002, unit = "1/day", description = "feeding of larvae, for each host" },
    beta_N = { 0.0002, unit = "1/day", description = "feeding of nymphs, for each host" },
    b_L = { 1, unit = "dimensionless", description = "preference of larvae for deer" },
    b_N = { 2, unit = "dimensionless", description = "preference of nymphs for deer" },
    b_A = { 20, unit = "dimensionless", description = "preference of adults for deer" },
    psi_N = { 0.7, unit = "dimensionless", description = "chance that a larva is infected" },
    psi_A = { 0.7, unit = "dimensionless", description = "chance that a nymph is infected" },
    delta_N = { 0.005, unit = "1/day", description = "death of nymphs" },
    delta_A = { 0.008, unit = "1/day", description = "death of adults" },
    r_M = { 0.01, unit = "1/day", description = "growth of mice" },
    K_M = { 50, unit = "mice", description = "carrying capacity of mice" },
    r_D = { 0.001, unit = "1/day", description = "growth of deer" },
    K_D = { 1, unit = "deer", description = "carrying capacity of deer" },
    beta_NM = { 0.00005, unit = "1/day", description = "infection of mice by a nymph" },
    beta_AM = { 0.000005, unit = "1/day", description = "infection of mice by an adult" },
    beta_ND = { 0.000005, unit = "1/day", description = "infection of deer by a nymph" },
    beta_AD = { 0.00001, unit = "1/day", description = "infection of deer by an adult" },
  },
  initial = { L = 5000, N_s = 1000, N_i = 10, A_s = 500, M_s = 50, D_s = 1 },
  descriptions = {
    L = "larvae",
    N_s = "susceptible nymphs",
    N_i = "infected nymphs",
    A_s = "susceptible adults",
    A_i = "infected adults",
    M_s = "susceptible mice",
    M_i = "infected mice",
    D_s = "susceptible deer",
    D_i = "infected deer",
  },
  units = "individuals",
  dynamics = function(_ENV)
    local M = M_s + M_i
    local D = D_s + D_i
    local A = A_s + A_i
    inflow(L, r_L * A * (M + b_A * D) * (1 - A / (K_L * (M + b_A * D))))
    outflow(L, e_L * L ^ 2)
    flow(L, N_s, beta_L * L * (M_s + b_L * D_s + (1 - psi_N) * (M_i + b_L * D_i)))
    infection(L, N_i, beta_L * L * psi_N * (M_i + b_L * D_i))
    flow(N_s, A_s, beta_N * N_s * (M_s + b_N * D_s + (1 - psi_A) * (M_i + b_N * D_i)))
    infection(N_s, A_i, beta_N * N_s * psi_A * (M_i + b_N * D_i))
    flow(N_i, A_i, beta_N * N_i * (M + b_N * D))
    inflow(M_s, r_M * M)
    inflow(D_s, r_D * D)
    infection(M_s, M_i, (beta_NM * N_i + beta_AM * A_i) * M_s)
    infection(D_s, D_i, (beta_ND * N_i + beta_AD * A_i) * D_s)
    for _, X in ipairs { N_s, N_i } do
      outflow(X, delta_N * X)
    end
    for _, X in ipairs { A_s, A_i } do
      outflow(X, delta_A * X)
    end
    for _, X in ipairs { M_s, M_i } do
      outflow(X, r_M * M / K_M * X)
    end
    for _, X in ipairs { D_s, D_i } do
      outflow(X, r_D * D / K_D * X)
    end
  end,
}
