return epi.model {
  name = "Verhulst",
  description = "Logistic growth",
  source = "P.-F. Verhulst (1838)",
  notes = "All values are illustrative.",
  time_unit = "year",
  compartments = { "P" },
  parameters = {
    r = { 0.5, unit = "1/year", description = "growth rate when rare" },
    K = { 1000, unit = "individuals", description = "carrying capacity" },
  },
  initial = { P = 10 },
  descriptions = { P = "population" },
  units = "individuals",
  dynamics = function(_ENV)
    inflow(P, r * P)
    outflow(P, r * P ^ 2 / K)
  end,
}
