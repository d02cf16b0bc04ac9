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

-- Under pulses, R0 is the divisor of transmission at which a trace of infection just holds its own
-- from one campaign to the next. The trace comes late, when the coverage has settled into its cycle.
local function pulsed_r0(years, share)
  local plan, p = campaign(years, share).interventions, m.parameters
  table.insert(plan, { at = 200, add = { I = 1e-9 } })
  local function growth(r0)
    local divided = m:with(m:dfe(), { alpha1 = p.alpha1 / r0, alpha2 = p.alpha2 / r0 })
    local I = divided:simulate({ times = { 230, 230 + years }, interventions = plan }).I
    return math.log(I[2] / I[1])
  end
  return epi.root(growth, { between = { 0.5, 3 } })
end
print "\nR0 under each measure, once its coverage has built up:"
print(("  60%% every 10 years  %.4f"):format(pulsed_r0(10, 0.6)))
print(("  60%% every 4 years   %.4f"):format(pulsed_r0(4, 0.6)))
print(("  steady, 15%% a year  %.4f"):format(m:with({ nu = 0.15 }):r0()))
