-- Babesiosis and Lyme disease in hosts and ticks: who persists, who invades, and why they do not coexist.
local ticks = epi.load "tick_coinfection"
local strains = { R_L = { "I_HL", "I_TL" }, R_B = { "I_HB", "I_TB" }, R_BL = { "I_HBL", "I_TBL" } }
local panels = {
  { "S_H", "I_HL", "I_HB", "I_HBL", title = "hosts" },
  { "S_T", "I_TL", "I_TB", "I_TBL", title = "ticks" },
}

local function stable(m, hosts) return m:equilibria():find { stability = "stable", present = hosts } end

print(("== Formulas\n%s\n"):format(ticks:formula "r0"))
for _, printed in ipairs {
  { "R_L", "B sqrt(beta_TL beta_HL / (mu_T (mu_H + gamma_L)))" },
  { "R_B", "B sqrt(beta_TB beta_HB / (mu_T (mu_H + gamma_B)))" },
  { "R_BL", "B sqrt(beta_TBL beta_HBL / (mu_T mu_H))" },
} do
  local name, formula = table.unpack(printed)
  local verdict = ticks:audit { r0 = formula, infected = strains[name] }
  print(("The thesis has %s = %s. %s"):format(name, formula, verdict[1].note))
end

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
  local audit = m:audit { values = values, eigenvalues = study[4], at = study[4] and stable(m, "S_H") }
  print(("\n== %s\n%s"):format(name, audit))
  if study[4] then
    print "The eigenvalue differs: the printed Jacobian lacks an entry or has a wrong sign."
  end
  m:simulate({ to = name == "coinfection" and 50 or 1000 })
    :plot { panels = panels, file = "tick_coinfection_" .. name .. ".png" }
end

local function babesiosis_into_lyme(m)
  return m:invasion { invader = { "I_HB", "I_HBL", "I_TB", "I_TBL" }, at = stable(m, "I_HL") }
end
local function lyme_into_babesiosis(m)
  return m:invasion { invader = { "I_HL", "I_HBL", "I_TL", "I_TBL" }, at = stable(m, "I_HB") }
end
print "\n== invasion numbers"
print(ticks:audit {
  values = {
    ["babesiosis into Lyme"] = { "0.0492", babesiosis_into_lyme(ticks) },
    ["Lyme into babesiosis"] = { "0.0492", lyme_into_babesiosis(ticks:with "babesiosis") },
  },
})
print "The printed 81.4211 and 526.7423 are taken at resident equilibria that do not exist."

local bistable = ticks:with "bistable"
print "\n== bistable: the state with both diseases is a saddle, which the scenario tick_exclusion draws"
print(bistable:equilibria())
print(("Babesiosis cannot invade Lyme: its number is %.4f."):format(babesiosis_into_lyme(bistable)))
print(("Lyme cannot invade babesiosis: its number is %.4f."):format(lyme_into_babesiosis(bistable)))
print(("\n== seven_equilibria\n%s"):format(ticks:with("seven_equilibria"):equilibria()))
