-- Hepatitis C: vaccination at three rates, and a programme that starts part-way.
local m = epi.load("hepatitis_c"):with "vaccination"

local rates = m:compare { to = 50, vary = { nu = { 0.001, 0.2, 0.7 } }, peak = "I", final = "I" }
print(rates)
rates:plot { file = "vaccination_rates.png" }
print(("R0 = 1 at nu = %.4f\n"):format(m:threshold("nu", { 0, 1 })))
m:r0_map({ x = { "nu", 0, 0.7 }, y = { "psi", 0.4, 1 } }):plot { file = "vaccination_map.png" }

local vaccinating = { nu = 0.7 }
local programmes = m:compare {
  to = 50,
  peak = "I",
  scenarios = {
    ["from year 10"] = { interventions = { { at = 10, set = vaccinating } } },
    ["years 10 to 25"] = { interventions = { { from = 10, to = 25, set = vaccinating } } },
  },
}
print(programmes)
print(("Under a programme, once its coverage has built up, R0 = %.4f."):format(m:with(vaccinating):r0()))
programmes:plot { "I", "V", file = "vaccination_programme.png" }
