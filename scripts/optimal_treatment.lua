-- Hepatitis C (Shah et al., 2018): treatment of acute cases paid by the state (u1), and of chronic cases
-- paid by patients (u2), over 20 years from the endemic state.
-- The cost weights are illustrative: a year of infection costs 1.
local m = epi.load "hepatitis_c_shah"
local endemic = m:with(m:simulate({ to = 300 }):final())

local best = endemic:optimize {
  controls = { u1 = { 0, 1 }, u2 = { 0, 1 } },
  -- Each treatment has its price, and widening a programme costs more and more.
  cost = function(_ENV) return A + C + u1 * A + 2 * u2 * C + 500 * u1 ^ 2 + 2000 * u2 ^ 2 end,
  -- Those still infected at the end go on costing, so the effort must not stop early.
  final_cost = function(_ENV) return 10 * (A + C) end,
  to = 20,
}
print(best)
best:plot { "A", "C", file = "optimal_treatment_plan.png" }
