-- Published models of babesiosis and Lyme disease: infected eggs, seasons, tick stages, and coexistence.
local shown = {
  {
    "babesiosis_aranda",
    20000,
    { { "S_B", "I_B", "C_B", title = "cattle" }, { "S_T", "I_T", title = "ticks" } },
  },
  {
    "babesiosis_bouzid",
    1825,
    { { "S_B", "I_B", "R_B", title = "cattle" }, { "S_T", "I_T", title = "ticks" } },
  },
  {
    "lyme_nguyen",
    1500,
    {
      { "N_s", "N_i", "A_s", "A_i", title = "ticks" },
      { "M_s", "M_i", title = "mice" },
      { "D_s", "D_i", title = "deer" },
    },
  },
  { "tick_sun", 6000, { { "T1", "T2", "T3", title = "ticks" }, { "H1", "H2", "H3", title = "hosts" } } },
}
for _, each in ipairs(shown) do
  local m = epi.load(each[1])
  print(("%-32s R0 = %.4f  %s"):format(m.name, m:r0(), m.description))
  m:simulate({ to = each[2] })
    :plot { panels = each[3], title = m.name, file = "tick_models_" .. each[1]:match "_(.*)" .. ".png" }
end

-- Bouzid: the seasons raise R0 above that of the average year.
local bouzid = epi.load "babesiosis_bouzid"
local averaged = bouzid:with({ amplitude = 0 }):r0()
print(("\nBouzid: periodic R0 = %.4f; that of the averaged model = %.4f"):format(bouzid:r0(), averaged))
local curve = bouzid:r0_curve { parameter = "amplitude", from = 0, to = 1, points = 21 }
epi.plot {
  { x = curve.amplitude, y = curve.r0, label = "periodic" },
  { x = { 0, 1 }, y = { averaged, averaged }, label = "averaged model", dashed = true },
  title = bouzid.name,
  xlabel = "amplitude of the season",
  ylabel = "R₀",
  file = "tick_models_seasons.png",
}

-- Sun: each pathogen invades the other's equilibrium, so the two coexist.
local sun = epi.load "tick_sun"
local equilibria = sun:equilibria()
print(("\n%s"):format(equilibria))
for _, resident in ipairs(equilibria) do
  if resident.kind == "endemic" and resident.state.T3 == 0 then
    local k = resident.state.T1 > 0 and 2 or 1
    print(
      ("pathogen %d invades with %.4f"):format(
        k,
        sun:invasion { invader = { "T" .. k, "H" .. k, "T3", "H3" }, at = resident }
      )
    )
  end
end
