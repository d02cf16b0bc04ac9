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
local function endemic_state(epsilon)
  local equilibria = needles:with({ epsilon = epsilon }):equilibria()
  return equilibria:find({ kind = "endemic", stability = "stable" }).state
end
local slow, fast = endemic_state(0.33), endemic_state(2)
print(
  ("From epsilon = 0.33 to 2, S grows %.1f-fold and A + C falls to %.0f%%."):format(
    fast.S / slow.S,
    100 * (fast.A + fast.C) / (slow.A + slow.C)
  )
)
print(("R0 falls to 1 only at epsilon = %.1f.\n"):format(needles:threshold("epsilon", { 2, 100 })))
local rates, spared, infected = epi.linspace(0.33, 2, 8), {}, {}
for i, epsilon in ipairs(rates) do
  local state = endemic_state(epsilon)
  spared[i], infected[i] = state.S / slow.S, (state.A + state.C) / (slow.A + slow.C)
end
epi.plot {
  x = rates,
  y = { susceptible = spared, infected = infected },
  title = needles.name,
  xlabel = "ε, clearing of infected needles (a day)",
  ylabel = "at equilibrium, relative to ε = 0.33",
  file = "hepatitis_c_models_needles.png",
}

-- Pitcher: with a fixed number treated each year, the disease persists although R0 < 1.
local scarce = epi.load "hepatitis_c_pitcher"
print(("%s: R0 = %.4f\n%s"):format(scarce.name, scarce:r0(), scarce:equilibria()))
scarce
  :continuation({ parameter = "beta", from = 0.1, to = 0.9 })
  :plot { "C", against = "r0", title = scarce.name, file = "hepatitis_c_models_persistence.png" }
