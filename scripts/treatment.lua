-- Treatment against leishmaniasis, and against babesiosis and Lyme disease.
local leishmaniasis = epi.load "leishmaniasis"

local rates = leishmaniasis:compare { to = 365, vary = { r_H = { 0.05, 0.2, 0.5 } }, peak = "I_H" }
print(rates)
for i, run in ipairs(rates.runs) do
  print(("%s: I_H(365) = %.6g"):format(rates.scenario[i], run:final().I_H))
end
rates:plot { "S_H", "E_H", "I_H", "R_H", file = "treatment_leishmaniasis.png" }

-- Treating humans leaves the cycle in dogs and sandflies, so that must be cut too.
local best_care = leishmaniasis:with { r_H = 0.5, B_HH = 0.001 }
print(("\nWith the best care of humans, R0 = %.4f. It falls to 1 if, as well,"):format(best_care:r0()))
print(
  ("  sandflies die at mu_M = %.4f a day, not 0.004; or"):format(
    best_care:threshold("mu_M", { 0.004, 1 })
  )
)
print(
  ("  dogs are bitten at B_MC = %.4f a day, not 0.07\n"):format(best_care:threshold("B_MC", { 0, 0.07 }))
)
best_care
  :r0_map({ x = { "mu_M", 0.004, 0.04 }, y = { "B_MC", 0, 0.07 } })
  :plot { file = "treatment_what_works.png" }

local programme = leishmaniasis:compare {
  to = 1500,
  peak = "I_H",
  scenarios = {
    ["treatment from day 200"] = { interventions = { { at = 200, set = { r_H = 0.5 } } } },
    ["treatment with spraying"] = { interventions = { { at = 200, set = { r_H = 0.5, mu_M = 0.05 } } } },
  },
}
print(programme, "\n")
programme:plot { "I_H", "I_C", file = "treatment_programme.png" }

-- Cured hosts are soon bitten again, so treatment lowers the prevalence and yet adds cases.
local treated = { gamma_L = 0.45, gamma_B = 0.45 }
local ticks = epi.load("tick_coinfection"):compare {
  to = 200,
  scenarios = {
    treated = treated,
    ["days 50 to 150"] = { interventions = { { from = 50, to = 150, set = treated } } },
  },
}
print(ticks)
ticks:plot { file = "treatment_ticks.png" }
