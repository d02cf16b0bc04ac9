-- Published models of leishmaniasis: resistant births, a delay in the fly, PKDL, and a backward bifurcation.
local shown = {
  { "dye", 60, { "I", "S" } },
  { "burattini", 3000, { "I_H", "I_R", "I_M" } },
  { "elmojtaba", 3000, { "I_H", "P_H", "I_M" } },
  { "zhao", 3000, { "I_H", "I_R", "I_M" } },
}
for _, each in ipairs(shown) do
  local m = epi.load("leishmaniasis_" .. each[1])
  print(("%-28s R0 = %7.3f  %s"):format(m.name, m:r0(), m.description))
  m:simulate({ to = each[2] }):plot {
    y = each[3],
    panels = true,
    title = m.name,
    file = "leishmaniasis_models_" .. each[1] .. ".png",
  }
end

-- Zhao's point: the disease can persist although R0 < 1.
local zhao = epi.load("leishmaniasis_zhao"):with "backward"
print(("\nR0 = %.4f, and yet:\n%s\n"):format(zhao:r0(), zhao:equilibria()))
local diagram = zhao:continuation { parameter = "beta_MR", from = 0.002, to = 0.05 }
print(diagram)
diagram:plot { "I_R", against = "r0", file = "leishmaniasis_models_backward.png" }
