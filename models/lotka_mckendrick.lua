return epi.model {
  name = "Lotka-McKendrick",
  description = "A population that ages, gives birth and takes in immigrants",
  source = "A. J. Lotka and A. G. McKendrick",
  notes = "All values are illustrative.",
  time_unit = "year",
  ages = { 0, 100, cells = 400 },
  compartments = { "P[age]" },
  parameters = {
    immigration = { 0, unit = "number/year", description = "arrivals, for each year of age" },
    fertility = { 0.05, unit = "1/year", description = "births from age 15 to 45" },
    accidents = { 0.005, unit = "1/year", description = "death at any age" },
    frailty = { 0.0001, unit = "1/year", description = "further death at age 0" },
    ageing = { 0.08, unit = "1/year", description = "growth of that death with age" },
  },
  initial = { P = 100 },
  descriptions = { P = "population" },
  units = "people",
  dynamics = function(_ENV)
    local births = age >= 15 and age < 45 and fertility * P or 0
    newborn(P, integral(births))
    inflow(P, immigration)
    outflow(P, (accidents + frailty * exp(ageing * age)) * P)
  end,
}
