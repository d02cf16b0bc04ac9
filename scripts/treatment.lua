-- Treatment against leishmaniasis, and against babesiosis and Lyme disease.
local leishmaniasis = epi.load "leishmaniasis"

print "== Leishmaniasis: three rates of treatment (0.05 is published; 0.2 and 0.5 are illustrative)"
local rates =
  leishmaniasis:compare { to = 365, vary = { r_H = { 0.05, 0.2, 0.5 } }, peak = "I_H", final = "I_H" }
print(rates)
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

print "== Leishmaniasis: illustrative programmes from day 200"
local treatment, with_spraying = { r_H = 0.5 }, { r_H = 0.5, mu_M = 0.05 }
local programme = leishmaniasis:compare {
  to = 1500,
  peak = "I_H",
  scenarios = {
    ["treatment from day 200"] = { interventions = { { at = 200, set = treatment } } },
    ["treatment with spraying"] = { interventions = { { at = 200, set = with_spraying } } },
  },
}
print(programme)
print(
  ("Under treatment, R0 = %.4f; with spraying too, R0 = %.4f.\n"):format(
    leishmaniasis:with(treatment):r0(),
    leishmaniasis:with(with_spraying):r0()
  )
)
programme:plot { "I_H", "I_C", file = "treatment_programme.png" }

print "== Babesiosis and Lyme disease: treating hosts for both"
local ticks, treated = epi.load "tick_coinfection", { gamma_L = 0.45, gamma_B = 0.45 }
local courses = ticks:compare {
  to = 200,
  scenarios = {
    treated = treated,
    ["days 50 to 150"] = { interventions = { { from = 50, to = 150, set = treated } } },
  },
}
print(courses)
print(("While hosts are treated, R0 = %.4f."):format(ticks:with(treated):r0()))
print "Fewer are infected at a time, but the cured are soon infected again: so 'averted' is negative."
courses:plot { file = "treatment_ticks.png" }
