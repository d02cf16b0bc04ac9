-- Babesiosis and Lyme disease in hosts and ticks: who persists, who invades, and why they do not coexist.
local ticks = epi.load "tick_coinfection"
local strains = { R_L = { "I_HL", "I_TL" }, R_B = { "I_HB", "I_TB" }, R_BL = { "I_HBL", "I_TBL" } }
local panels = {
  { "S_H", "I_HL", "I_HB", "I_HBL", title = "hosts" },
  { "S_T", "I_TL", "I_TB", "I_TBL", title = "ticks" },
}

local studies = {
  { "disease_free", "disease_free", { R_L = "0.5914", R_B = "0.1241", R_BL = "0.1019" }, { "-0.0300" } },
  { "lyme", {}, { R_L = "6.9417", R_B = "0.2313", R_BL = "0.0492" } },
  { "babesiosis", "babesiosis", { R_L = "0.0845", R_B = "9.7776", R_BL = "0.0492" }, { "-0.3525" } },
  { "coinfection", "coinfection", { R_L = "0.3175", R_B = "0.3240", R_BL = "51.6714" } },
}
for _, study in ipairs(studies) do
  local name, m, values = study[1], ticks:with(study[2]), {}
  for strain, printed in pairs(study[3]) do
    values[strain] = { printed, m:r0 { infected = strains[strain] } }
  end
  local equilibria = m:equilibria()
  print(
    ("== %s\n%s\n"):format(
      name,
      m:audit { values = values, eigenvalues = study[4], at = equilibria[#equilibria] }
    )
  )
  m:simulate({ to = name == "coinfection" and 50 or 1000 })
    :plot { panels = panels, file = "tick_coinfection_" .. name .. ".png" }
end

local with_babesiosis, with_lyme =
  { "I_HB", "I_HBL", "I_TB", "I_TBL" }, { "I_HL", "I_HBL", "I_TL", "I_TBL" }
local lyme_only, babesiosis_only = ticks:equilibria()[2], ticks:with("babesiosis"):equilibria()[2]
print(ticks:audit {
  values = {
    ["babesiosis into Lyme"] = { "0.0492", ticks:invasion { invader = with_babesiosis, at = lyme_only } },
    ["Lyme into babesiosis"] = {
      "0.0492",
      ticks:with("babesiosis"):invasion { invader = with_lyme, at = babesiosis_only },
    },
  },
})
print "The printed 81.4211 and 526.7423 are taken at resident equilibria that do not exist.\n"

local bistable = ticks:with "bistable"
local equilibria = bistable:equilibria()
print(
  ("== bistable: the state with both diseases is a saddle, and neither invades the other\n%s"):format(
    equilibria
  )
)
print("babesiosis into Lyme", bistable:invasion { invader = with_babesiosis, at = lyme_only })
print("Lyme into babesiosis", bistable:invasion { invader = with_lyme, at = babesiosis_only })
print(("\n== seven_equilibria\n%s"):format(ticks:with("seven_equilibria"):equilibria()))

local starts, saddle = {}, nil
for _, equilibrium in ipairs(equilibria) do
  if equilibrium.state.I_HBL > 0 then saddle = equilibrium end
end
for i, share in ipairs { 0.05, 0.15, 0.25, 0.29 } do
  starts[i] = { I_HL = share, I_HB = 0.3 - share, I_HBL = 0, I_TL = share, I_TB = 0.3 - share, I_TBL = 0 }
end
bistable:simulate({ to = 4000 }):plot {
  x = "I_HL",
  y = "I_HB",
  starts = starts,
  mark = saddle,
  file = "tick_coinfection_exclusion.png",
}
