-- Chagas disease (Amirats, 2024): hosts that eat the bugs, and the Allee effect that this brings.
local chagas = epi.load "chagas"
local panels = { { "S_h", "I_h", title = "hosts" }, { "S_v", "I_v", title = "bugs" } }
print(("== Formulas\n%s\n\n%s\n"):format(chagas:formula "r0", chagas:formula "endemic"))

local studies = {
  { "endemic", {}, { r0 = "16.735", equilibrium = { "99.21", "716.9", "0.79", "586.92" } } },
  { "disease_free", "disease_free", { r0 = "0.9662", equilibrium = { S_v = "1303.8" } } },
  { "allee", "allee", { r0 = "14.6746", equilibrium = { "99.11", "505.01", "0.89", "557.36" } } },
  { "allee_disease_free", "allee_disease_free", { r0 = "0.8472", equilibrium = { S_v = "1062.4" } } },
}
for _, study in ipairs(studies) do
  local name, m = study[1], chagas:with(study[2])
  print(("== %s\n%s\n\n%s\n"):format(name, m:equilibria(), m:audit(study[3])))
  -- With R0 just below 1, the disease is slow to end.
  local ends = m:r0() < 1
  m:simulate({ to = ends and 4000 or 100 })
    :plot { panels = panels, log = ends, file = "chagas_" .. name .. ".png" }
end

print "== Below the Allee threshold, the bugs die out"
local allee = chagas:with "allee"
print(allee:audit { equilibrium = { S_v = "120.49" } })
local few = allee:with { S_v = 99 }
local fading = few:simulate { to = 400 }
fading:plot {
  panels = panels,
  title = "In the equations, a fraction of a bug keeps the hosts infected",
  file = "chagas_extinction.png",
}

local last_bug = { when = function(_ENV) return 1 - S_v - I_v end, set = { S_v = 0, I_v = 0 } }
local gone = few:simulate { to = 400, interventions = { last_bug } }
gone:plot {
  panels = panels,
  title = "The bugs are removed when fewer than one is left",
  file = "chagas_last_bug.png",
}

local left = fading:final()
print(
  ([[

E0 = (0, 0, 100, 0) attracts the bugs, but the hosts return to it only once the last bug is gone:
bites infect them through the share of bugs infected, however few the bugs are. At t = 400,
  in the equations, N_v = %.1e, I_v / N_v = %.4f and I_h = %.4f;
  with the bugs removed when fewer than one is left, I_h = %.4f, and falling.]]):format(
    left.N_v,
    left.I_v / left.N_v,
    left.I_h,
    gone:final().I_h
  )
)

local diagram = chagas:continuation { parameter = "H", from = 4, to = 8 }
print(("\n%s\n"):format(diagram))
diagram:plot { "S_v", "I_v", file = "chagas_bifurcation.png" }

local elasticities = chagas:sensitivity()
print(elasticities)
elasticities:plot { file = "chagas_sensitivity.png" }
for name, largest in pairs { mu_v = 23, N_h = 1.35, mu_h = 50 } do
  chagas
    :r0_curve({ parameter = name, factor = true, from = 1, to = largest })
    :plot { file = "chagas_r0_" .. name .. ".png" }
end
chagas
  :r0_curve({ parameter = "rho", factor = true, from = 0, to = 2, vary = { beta_v = { 0.3, 0.0012 } } })
  :plot { log = "y", file = "chagas_r0_rho.png" }
