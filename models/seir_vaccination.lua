return epi.model {
  name = "SEIR with vaccination",
  description = "A growing population, for optimal vaccination",
  source = "S. Lenhart and J. Workman (2007)",
  notes = "All values are published. Births exceed deaths, so there is no disease-free equilibrium and "
    .. "no R0.",
  compartments = { "S", "E", "I", "R" },
  parameters = {
    b = { 0.525, unit = "1/time", description = "birth" },
    d = { 0.5, unit = "1/time", description = "death" },
    c = { 0.0001, unit = "1/time", description = "transmission, for each infectious person" },
    e = { 0.5, unit = "1/time", description = "end of latency" },
    g = { 0.1, unit = "1/time", description = "recovery" },
    a = { 0.2, unit = "1/time", description = "death from the disease" },
    u = { 0, unit = "1/time", description = "vaccination" },
  },
  initial = { S = 1000, E = 100, I = 50, R = 15 },
  descriptions = { S = "susceptible", E = "exposed", I = "infectious", R = "immune" },
  units = "people",
  dynamics = function(_ENV)
    inflow(S, b * (S + E + I + R))
    infection(S, E, c * S * I)
    flow(S, R, u * S)
    flow(E, I, e * E)
    flow(I, R, g * I)
    outflow(I, a * I)
    for _, X in ipairs { S, E, I, R } do
      outflow(X, d * X)
    end
  end,
}
