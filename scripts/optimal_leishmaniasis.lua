-- Visceral leishmaniasis (Zhao et al., 2016): culling infected dogs and spraying sandflies for two years.
-- The cost weights are illustrative: a day of human illness costs 1.
local m = epi.load "leishmaniasis_zhao"

print "== If effort costs its square, both measures start high and taper off"
local tapered = m:optimize {
  controls = { cull = { 0, 0.05 }, spray = { 0, 0.1 } },
  cost = function(_ENV) return I_H + H_H + 4000 * cull ^ 2 + 2000 * spray ^ 2 end,
  -- A price on the dogs still infected at the end limits the rebound, but does not prevent it.
  final_cost = function(_ENV) return 20 * (E_R + I_R) end,
  to = 730,
}
print(tapered)
local dogs = tapered.run.I_R
local fewest = math.min(table.unpack(dogs))
print "The disease comes back as the effort eases."
print(
  ("Infectious dogs fall from %.0f to %.1f, and are %.1f at the end."):format(
    dogs[1],
    fewest,
    dogs[#dogs]
  )
)
print(
  ("The cheapest plan for two years does not end it, and afterwards R0 is %.2f again.\n"):format(m:r0())
)
tapered:plot { "I_H", "I_R", file = "optimal_leishmaniasis_tapered.png" }

print "== With small teams at a fixed price a day, each should work at full strength, and then stop"
local campaign = m:optimize {
  controls = { cull = { 0, 0.01 }, spray = { 0, 0.03 } },
  cost = function(_ENV) return I_H + H_H + 200 * cull + 100 * spray end,
  to = 730,
}
print(campaign)
print(("Even at full strength, R0 = %.2f."):format(m:with({ cull = 0.01, spray = 0.03 }):r0()))
campaign:plot { "I_H", "I_R", file = "optimal_leishmaniasis_campaign.png" }
