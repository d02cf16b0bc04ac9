return epi.model {
  name = "Chagas disease (Jiang)",
  description = "Chagas disease with Ricker births and predation",
  source = "Jiang, Gao, Jiang and Wu (2023)",
  notes = "sigma, a, b, c and the initial state are illustrative; the rest are published. Known through "
    .. "a review in a master's thesis.",
  compartments = { "S_v", "I_v", "S_h", "I_h" },
  infected = { "I_v", "I_h" },
  parameters = {
    r_v = { 0.7, unit = "1/time", description = "bug births when rare" },
    sigma = { 0.0005, unit = "1/bug", description = "crowding" },
    mu_v = { 0.006, unit = "1/time", description = "bug death" },
    mu_h = { 0.02, unit = "1/time", description = "host birth and death" },
    a = { 0.6, unit = "1/time", description = "bites of a bug" },
    b = { 0.5, unit = "dimensionless", description = "chance that a bite infects a bug" },
    c = { 0.01, unit = "dimensionless", description = "chance that a bite infects a host" },
    m = { 5, unit = "1/time", description = "most bugs that a host eats" },
    n = { 800, unit = "bugs", description = "density at which a host eats half of m" },
    p = { 0.5, unit = "dimensionless", description = "chance that an infected bug infects its eater" },
  },
  initial = { S_v = 999, I_v = 1, S_h = 99, I_h = 1 },
  descriptions = {
    S_v = "susceptible bugs",
    I_v = "infected bugs",
    S_h = "susceptible hosts",
    I_h = "infected hosts",
  },
  units = "individuals",
  dynamics = function(_ENV)
    local N_v = S_v + I_v
    local N_h = S_h + I_h
    inflow(S_v, r_v * N_v * exp(-sigma * N_v))
    inflow(S_h, mu_h * N_h)
    infection(S_v, I_v, b * a * I_h / N_h * S_v)
    infection(S_h, I_h, (c * a / N_h + p * m / (n + N_v)) * I_v * S_h)
    for _, X in ipairs { S_v, I_v } do
      outflow(X, (mu_v + m * N_h / (n + N_v)) * X)
    end
    for _, X in ipairs { S_h, I_h } do
      outflow(X, mu_h * X)
    end
  end,
}
