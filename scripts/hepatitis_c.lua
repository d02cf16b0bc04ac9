-- Hepatitis C (Zitouni, 2021): R0, equilibria and convergence, with and without the disease.
local endemic = epi.load "hepatitis_c"
print(endemic, "\n")
print(endemic:check())

print(("\n== Formulas\n%s\n\n%s\n"):format(endemic:formula "dfe", endemic:formula "r0"))
print(endemic:audit {
  r0 = [[(kappa + mu + nu - nu psi) ((epsilon + mu) alpha1 + beta alpha2)
    / ((kappa + mu + nu) ((lambda + mu + beta) (epsilon + mu) - beta epsilon rho))]],
})
print(("\n%s"):format(endemic:formula "stability"))

local starts = {
  { S = 70000, I = 1000, Q = 0, R = 7000 },
  { S = 8000, I = 60000, Q = 2000 },
  { S = 20000, I = 30000, Q = 20000 },
}
local printed_e1 = { "0.4307", "0.4854", "0.0219", "0.0605", "0.0014" }
local studies = {
  { "disease_free", endemic:with "disease_free", "0.4756", { "0.9885", "0", "0", "0", "0.0115" } },
  { "endemic", endemic, "2.3141", printed_e1 },
}
for _, study in ipairs(studies) do
  local name, m, printed_r0, printed_state = table.unpack(study)
  local equilibria = m:equilibria()
  print(("\n== %s: R0 = %.6f\n%s\n"):format(name, m:r0(), equilibria))
  print(m:audit { r0 = printed_r0, equilibrium = printed_state, scale = 78040 })

  m:simulate({ to = 50 }):plot { panels = true, file = "hepatitis_c_" .. name .. ".png" }
  m:simulate({ to = 150 }):plot {
    phase = { "S", "Q", "I" },
    starts = starts,
    mark = equilibria:find { kind = m:r0() < 1 and "disease-free" or "endemic", stability = "stable" },
    file = "hepatitis_c_" .. name .. "_3d.png",
  }
end

print "\n== The thesis's table says epsilon = 0.9, but its R0 is that of epsilon = 0.8:"
print(endemic:with({ epsilon = 0.8 }):audit { r0 = "2.3141", equilibrium = printed_e1, scale = 78040 })
print "Its E1 is much closer too: off by at most 0.0004, not 0.002. We cannot account for the rest."
endemic:sensitivity():plot { file = "hepatitis_c_sensitivity.png" }
