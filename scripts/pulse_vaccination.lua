-- Hepatitis C: vaccination campaigns in pulses, against a steady effort. The campaigns are illustrative.
local function campaign(years, share)
  return { interventions = { { at = 10, every = years, move = { "S", "V", fraction = share } } } }
end

local comparison = epi.load("hepatitis_c"):with("vaccination"):compare {
  to = 60,
  peak = "I",
  scenarios = {
    ["60% every 4 years"] = campaign(4, 0.6),
    ["60% every 10 years"] = campaign(10, 0.6),
    ["steady, 15% a year"] = { interventions = { { at = 10, set = { nu = 0.15 } } } },
  },
}
print(comparison)
comparison:plot { "I", "V", file = "pulse_vaccination_campaigns.png" }
