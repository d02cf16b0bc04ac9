-- Lenhart and Workman's optimal vaccination, with ten times their transmission.
local m = epi.load("seir_vaccination"):with { c = 0.001 }

local best = m:optimize {
  controls = { u = { 0, 0.9 } },
  cost = function(_ENV) return 0.1 * I + u ^ 2 end,
  to = 20,
}
print(best)
best:plot { "I", file = "optimal_vaccination_plan.png" }
