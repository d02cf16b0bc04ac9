-- Visceral leishmaniasis (Zhao et al., 2016): culling infected dogs and spraying sandflies for two years.
-- The cost weights are illustrative: a day of human illness costs 1.
local m = epi.load "leishmaniasis_zhao"
local controls = { cull = { 0, 0.05 }, spray = { 0, 0.1 } }

-- If effort costs its square, both measures start high and taper off.
local tapered = m:optimize {
  controls = controls,
  cost = function(_ENV) return I_H + H_H + 4000 * cull ^ 2 + 2000 * spray ^ 2 end,
  to = 730,
}
print(tapered)
tapered:plot { "I_H", "I_R", file = "optimal_leishmaniasis_tapered.png" }

-- If effort has a fixed price, both start at full strength, drop to a level that holds the disease down,
-- and stop before the end.
local campaign = m:optimize {
  controls = controls,
  cost = function(_ENV) return I_H + H_H + 200 * cull + 100 * spray end,
  to = 730,
}
print(campaign)
campaign:plot { "I_H", "I_R", file = "optimal_leishmaniasis_campaign.png" }
