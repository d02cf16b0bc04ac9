return epi.model {
  name = "Lotka-Volterra",
  description = "Predators and their prey",
  source = "A. J. Lotka (1925) and V. Volterra (1926)",
  notes = "All values are illustrative.",
  time_unit = "year",
  compartments = { "prey", "predator" },
  parameters = {
    a = { 1, unit = "1/year", description = "growth of prey" },
    b = { 0.1, unit = "1/year", description = "predation, for each predator" },
    c = { 0.02, unit = "1/year", description = "predator births, for each prey" },
    d = { 0.5, unit = "1/year", description = "predator death" },
  },
  initial = { prey = 40, predator = 9 },
  descriptions = { prey = "prey", predator = "predators" },
  units = "individuals",
  dynamics = function(_ENV)
    inflow(prey, a * prey)
    outflow(prey, b * prey * predator)
    inflow(predator, c * prey * predator)
    outflow(predator, d * predator)
  end,
}
