-- Bernoulli's smallpox (1760): the years of life that inoculation would gain, and the risk that it is worth.
local m, halley = epi.load "bernoulli_smallpox", epi.read "data/halley_breslau.csv"
local with, without = m:simulate { times = halley.age }, m:with({ q = 0 }):simulate { times = halley.age }

-- By the trapezoid rule, with no one left a year after the table ends.
local function life_expectancy(survivors)
  local years = -survivors[1] / 2
  for _, alive in ipairs(survivors) do
    years = years + alive
  end
  return years / survivors[1]
end

local natural, spared = life_expectancy(with.P), life_expectancy(without.P)
print(("Life expectancy is %.2f years with smallpox and %.2f without."):format(natural, spared))
print "Bernoulli gives 26 years 7 months and 29 years 8 months."
print(
  ("Inoculation gains years of life if it kills fewer than %.1f%%."):format(100 * (1 - natural / spared))
)

epi.plot {
  { y = with.P, label = "with smallpox (Halley's table)" },
  { y = without.P, label = "without smallpox" },
  { y = with.S, label = "never had it" },
  x = with.t,
  xlabel = "age (years)",
  ylabel = "survivors of 1300 births",
  file = "bernoulli_smallpox_survivors.png",
}
