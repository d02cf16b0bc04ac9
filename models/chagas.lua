return epi.model {
  name = "Chagas disease",
  description = "Chagas disease in hosts that eat the vectors",
  source = "A. K. Amirats, master's thesis, University of Tlemcen (2024), after C. Kribs-Zaleta (2006)",
  notes = "All values are published. The source gives no unit of time.",
  compartments = { "I_h", "I_v", "S_h", "S_v" },
  infected = { "I_h", "I_v" },
  parameters = {
    r_v = { 0.7, unit = "1/time", description = "growth of bugs" },
    mu_h = { 0.02, unit = "1/time", description = "host birth and death" },
    mu_v = { 0.006, unit = "1/time", description = "bug death" },
    K = { 2000, unit = "bugs", description = "carrying capacity" },
    beta = { 3, unit = "1/time", description = "infection of hosts by bites" },
    beta_v = { 0.3, unit = "1/time", description = "infection of bugs" },
    H = { 5, unit = "1/time", description = "most bugs that a host eats" },
    A = { 800, unit = "bugs", description = "density at which a host eats half of H" },
    rho = { 0.5, unit = "dimensionless", description = "chance that an infected bug infects its eater" },
    N_h = { 100, unit = "hosts", description = "number of hosts" },
  },
  initial = { I_h = 1, I_v = 1, S_h = 99, S_v = 199 },
  presets = {
    disease_free = { beta_v = 0.001 },
    allee = { H = 6 },
    allee_disease_free = { H = 6, beta_v = 0.001 },
  },
  descriptions = {
    I_h = "infected hosts",
    I_v = "infected bugs",
    S_h = "susceptible hosts",
    S_v = "susceptible bugs",
  },
  units = "individuals",
  dynamics = function(_ENV)
    local N_v = S_v + I_v
    inflow(S_h, mu_h * N_h)
    inflow(S_v, r_v * N_v * (1 - N_v / K))
    infection(S_h, I_h, (beta + rho * H * N_v / (N_v + A)) * I_v / N_v * S_h)
    infection(S_v, I_v, beta_v * I_h / N_h * S_v)
    for _, X in ipairs { S_h, I_h } do
      outflow(X, mu_h * X)
    end
    for _, X in ipairs { S_v, I_v } do
      outflow(X, (mu_v + H * N_h / (N_v + A)) * X)
    end
    observe("N_v", N_v)
  end,
}
