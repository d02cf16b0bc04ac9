-- The published model of Chagas disease by Jiang et al. (2023): Ricker births, and hosts that eat the bugs.
local m = epi.load "chagas_jiang"
print(("R0 = %.4f\n%s\n"):format(m:r0(), m:equilibria()))
m:simulate({ to = 100 }):plot {
  panels = { { "S_h", "I_h", title = "hosts" }, { "S_v", "I_v", title = "bugs" } },
  file = "chagas_models_jiang.png",
}

local diagram = m:continuation { parameter = "m", from = 1, to = 12 }
print(diagram)
diagram:plot { "S_v", "I_v", file = "chagas_models_predation.png" }
