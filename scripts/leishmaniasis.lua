-- Visceral leishmaniasis (Senouci, 2022): humans, dogs and sandflies, with and without the disease.
local endemic = epi.load "leishmaniasis"
print(endemic:check())

local hosts = {
  { "S_H", "E_H", "I_H", "R_H", title = "humans" },
  { "S_C", "E_C", "I_C", title = "dogs" },
  { "S_M", "I_M", title = "sandflies" },
}
local starts = { { S_H = 0.65, I_H = 0.3 }, { S_C = 0.15, I_C = 0.8 }, { S_M = 0.2, I_M = 0.8 } }
local studies = {
  { "disease_free", endemic:with "disease_free", "0.016707", 60000 },
  { "endemic", endemic, "26.4556", 3000 },
}
for _, study in ipairs(studies) do
  local name, m, printed_r0, to_rest = table.unpack(study)
  local equilibria = m:equilibria()
  print(("\n== %s\n%s\n\n%s"):format(name, m:audit { r0 = printed_r0 }, equilibria))

  m:simulate({ to = 1000 }):plot {
    panels = hosts,
    log = name == "disease_free",
    yrange = name == "disease_free" and { 1e-5, 2 } or nil,
    file = "leishmaniasis_" .. name .. ".png",
  }
  m:simulate({ to = to_rest }):plot {
    phase = { "I_H", "I_C", "I_M" },
    starts = starts,
    mark = equilibria[#equilibria],
    file = "leishmaniasis_" .. name .. "_3d.png",
  }
end

print [[

The thesis prints no values for B_HM, beta_HM, B_CM and beta_CM, so its R0 cannot be recomputed.
Ours lie on the same sides of 1. It gives six zero eigenvalues at the endemic point; none is zero:]]
print(endemic:equilibria()[2].eigenvalues)
endemic:sensitivity():plot { file = "leishmaniasis_sensitivity.png" }
