return epi.model {
  name = "Verhulst in steps",
  description = "Logistic growth in discrete time, with its route to chaos",
  source = "After P.-F. Verhulst (1838)",
  notes = "All values are illustrative.",
  time_unit = "year",
  discrete = true,
  compartments = { "P" },
  parameters = {
    r = { 0.5, unit = "1/year", description = "growth rate when rare" },
    K = { 1000, unit = "individuals", description = "carrying capacity" },
  },
  initial = { P = 10 },
  descriptions = { P = "population" },
  units = "individuals",
  dynamics = function(_ENV) update(P, P + r * P * (1 - P / K)) end,
}
