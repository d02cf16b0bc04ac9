-- Hepatitis C: how much isolation (beta) and vaccination (nu), and when, over 30 years?
-- The cost weights are illustrative: a year of infection costs 1, and effort costs its square.
local m = epi.load("hepatitis_c"):with "vaccination"

local function cost(_ENV) return I + Q + 40000 * beta ^ 2 + 30000 * nu ^ 2 end

local function best(heading, controls)
  local plan = m:optimize { controls = controls, cost = cost, to = 30 }
  print(("\n== %s\n%s"):format(heading, plan))
  return plan
end

local p = m.parameters
print(("'No control' means today's small efforts, beta = %g and nu = %g a year."):format(p.beta, p.nu))
local isolation, vaccination = { 0, 0.5 }, { 0, 0.7 }
local both = best("Isolation and vaccination together", { beta = isolation, nu = vaccination })
best("Isolation alone, with vaccination as it is today", { beta = isolation })
best("Vaccination alone, with isolation as it is today", { nu = vaccination })
both:plot { "I", "V", file = "optimal_hepatitis_c_both.png" }
