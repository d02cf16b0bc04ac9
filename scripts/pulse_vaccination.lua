-- Hepatitis C: vaccination campaigns in pulses, against a steady effort. The campaigns are illustrative.
local m = epi.load("hepatitis_c"):with "vaccination"

local function campaign(years, share)
  return { interventions = { { at = 10, every = years, move = { "S", "V", fraction = share } } } }
end

local comparison = m:compare {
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

print "\nR0 under each measure, once its coverage has built up:"
print(("  60%% every 10 years  %.4f"):format(m:r0(campaign(10, 0.6))))
print(("  60%% every 4 years   %.4f"):format(m:r0(campaign(4, 0.6))))
print(("  steady, 15%% a year  %.4f"):format(m:with({ nu = 0.15 }):r0()))
