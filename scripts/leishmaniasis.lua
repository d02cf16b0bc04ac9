-- Visceral leishmaniasis (Senouci, 2022): humans, dogs and sandflies, with and without the disease.
local endemic = epi.load "leishmaniasis"
print(endemic:check())
print(("\n== Formulas\n%s"):format(endemic:formula "r0"))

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

  -- Infected dogs outlast the other cases by decades, so only a log axis of time shows them all ending.
  local run, ends = m:simulate { to = to_rest }, name == "disease_free"
  run:plot {
    panels = hosts,
    log = ends and "x",
    xrange = { ends and 1 or 0, to_rest },
    file = "leishmaniasis_" .. name .. ".png",
  }
  run:plot {
    phase = { "I_H", "I_C", "I_M" },
    starts = starts,
    mark = equilibria:find { kind = ends and "disease-free" or "endemic", stability = "stable" },
    file = "leishmaniasis_" .. name .. "_3d.png",
  }
end

print [[

Both R0 differ because B_HM, beta_HM, B_CM and beta_CM are missing from the thesis, and ours are
illustrative. Each pair lies on the same side of 1.
The thesis gives six zero eigenvalues at the endemic point; none is zero:]]
print(endemic:equilibria():find({ stability = "stable" }).eigenvalues)
endemic:sensitivity():plot { file = "leishmaniasis_sensitivity.png" }
