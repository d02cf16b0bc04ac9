-- Leishmaniasis: less sharing of syringes helps humans, but cannot end the disease.
local m = epi.load "leishmaniasis"

local sharing = m:compare { to = 365, vary = { B_HH = { 0.13, 0.05, 0.001 } }, peak = "I_H" }
print(("%s\n"):format(sharing))
sharing:plot { "S_H", "E_H", "I_H", "R_H", file = "syringe_sharing_rates.png" }

local clean = { B_HH = 0.001 }
local programmes = m:compare {
  to = 730,
  peak = "I_H",
  scenarios = {
    ["from day 120"] = { interventions = { { at = 120, set = clean } } },
    ["days 120 to 400"] = { interventions = { { from = 120, to = 400, set = clean } } },
  },
}
print(programmes)
print(("While a programme runs, R0 = %.4f."):format(m:with(clean):r0()))
programmes:plot { "E_H", "I_H", file = "syringe_sharing_programme.png" }

print(
  ("\nWith no sharing at all, R0 is still %.4f: dogs and sandflies keep the cycle going."):format(
    m:with({ B_HH = 0 }):r0()
  )
)
