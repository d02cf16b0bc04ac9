return epi.model {
  name = "Malthus",
  description = "Exponential growth",
  source = "T. R. Malthus (1798)",
  notes = "All values are illustrative.",
  time_unit = "year",
  compartments = { "P" },
  parameters = {
    r = { 0.03, unit = "1/year", description = "growth rate" },
  },
  initial = { P = 100 },
  descriptions = { P = "population" },
  units = "people",
  dynamics = function(_ENV) inflow(P, r * P) end,
}
