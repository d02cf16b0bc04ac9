-- Published models of hepatitis C: isolation, a vaccine, antivirals, clean needles, and scarce treatment.
local measures = {
  imran = { alpha = { 0.1, 0.2, 0.4 } },
  tahir = { b = { 0.4, 0.7, 1 } },
  shen = { treat = { 0.08, 0.2, 0.5 } },
  shah = { u2 = { 0, 0.1, 0.4 } },
}
for _, author in ipairs { "imran", "tahir", "shen", "shah" } do
  local m = epi.load("hepatitis_c_" .. author)
  local comparison = m:compare { to = 100, vary = measures[author], peak = "C" }
  print(("== %s: %s\n%s\n"):format(m.name, m.description, comparison))
  comparison:plot {
    "A",
    "C",
    log = author ~= "tahir",
    title = m.name,
    file = "hepatitis_c_models_" .. author .. ".png",
  }
end

-- Miller-Dickson: cleaning needles faster spares the susceptible, but barely lowers the infected.
local needles = epi.load "hepatitis_c_miller"
local slow, fast =
  needles:with({ epsilon = 0.33 }):equilibria()[2].state,
  needles:with({ epsilon = 2 }):equilibria()[2].state
print(
  ("From epsilon = 0.33 to 2, S grows %.1f-fold and A + C falls to %.0f%%.\n"):format(
    fast.S / slow.S,
    100 * (fast.A + fast.C) / (slow.A + slow.C)
  )
)
needles
  :continuation({ parameter = "epsilon", from = 0.33, to = 20 })
  :plot { "S", "C", title = needles.name, file = "hepatitis_c_models_needles.png" }

-- Pitcher: with a fixed number treated each year, the disease persists although R0 < 1.
local scarce = epi.load "hepatitis_c_pitcher"
print(("%s: R0 = %.4f\n%s"):format(scarce.name, scarce:r0(), scarce:equilibria()))
scarce
  :continuation({ parameter = "beta", from = 0.1, to = 0.9 })
  :plot { "C", against = "r0", title = scarce.name, file = "hepatitis_c_models_persistence.png" }
