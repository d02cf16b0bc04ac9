-- Hepatitis C: how much isolation (beta) and vaccination (nu), and when, over 30 years?
-- The cost weights are illustrative: a year of infection costs 1, and effort costs its square.
local m = epi.load("hepatitis_c"):with "vaccination"

local function cost(_ENV) return I + Q + 40000 * beta ^ 2 + 30000 * nu ^ 2 end

local isolation, vaccination = { 0, 0.5 }, { 0, 0.7 }
local both = m:optimize { controls = { beta = isolation, nu = vaccination }, cost = cost, to = 30 }
print(both)
both:plot { "I", "V", file = "optimal_hepatitis_c_both.png" }

-- Each measure alone, with the other left at its present value.
print(m:optimize { controls = { beta = isolation }, cost = cost, to = 30 })
print(m:optimize { controls = { nu = vaccination }, cost = cost, to = 30 })
