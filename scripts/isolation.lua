-- Hepatitis C: how much isolation does it take, and what if it starts late?
local m = epi.load "hepatitis_c"

local rates = m:compare { to = 50, vary = { beta = { 0.04, 0.25, 0.5 } }, peak = "I", final = "I" }
print(rates)
rates:plot { file = "isolation_rates.png" }
print(("R0 = 1 at beta = %.4f\n"):format(m:threshold("beta", { 0, 1 })))

local isolating = { beta = 0.5 }
local programmes = m:compare {
  to = 50,
  peak = "I",
  scenarios = {
    ["from year 10"] = { interventions = { { at = 10, set = isolating } } },
    ["years 10 to 25"] = { interventions = { { from = 10, to = 25, set = isolating } } },
  },
}
print(programmes)
print(("While a programme runs, R0 = %.4f."):format(m:with(isolating):r0()))
programmes:plot { "I", "Q", file = "isolation_programme.png" }
