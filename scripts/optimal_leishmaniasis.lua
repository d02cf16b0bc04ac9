-- Visceral leishmaniasis (Zhao et al., 2016): culling infected dogs and spraying sandflies for two years.
-- The cost weights are illustrative: a day of human illness costs 1.
local m = epi.load "leishmaniasis_zhao"

-- If effort costs its square, both measures start high and taper off.
local tapered = m:optimize {
  controls = { cull = { 0, 0.05 }, spray = { 0, 0.1 } },
  cost = function(_ENV) return I_H + H_H + 4000 * cull ^ 2 + 2000 * spray ^ 2 end,
  -- Without a price on the dogs still infected at the end, the best plan would let the disease come back.
  final_cost = function(_ENV) return 20 * (E_R + I_R) end,
  to = 730,
}
print(tapered)
tapered:plot { "I_H", "I_R", file = "optimal_leishmaniasis_tapered.png" }

-- With small teams at a fixed price a day, each should work at full strength, and then stop.
local campaign = m:optimize {
  controls = { cull = { 0, 0.01 }, spray = { 0, 0.03 } },
  cost = function(_ENV) return I_H + H_H + 200 * cull + 100 * spray end,
  to = 730,
}
print(campaign)
campaign:plot { "I_H", "I_R", file = "optimal_leishmaniasis_campaign.png" }
