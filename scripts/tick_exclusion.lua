-- Babesiosis or Lyme disease: when each could persist alone, the start decides which excludes the other.
-- The parameters of this preset, and the starts, are illustrative.
local m = epi.load("tick_coinfection"):with "bistable"
local figure = {
  xlabel = "hosts with Lyme only, less those with babesiosis only (fraction)",
  ylabel = "hosts with both (fraction)",
  xrange = { -0.8, 0.8 },
  yrange = { -0.04, 0.84 },
  file = "tick_exclusion_paths.png",
}
local starts = { x = {}, y = {}, style = "points", colour = 6, label = "start" }
local named = {}

-- The two middle starts lie on either side of the divide, so their paths part at the saddle.
print "Hosts and ticks infected at the start:"
for i, lyme in ipairs { 0.1, 0.2, 0.224, 0.2242, 0.25, 0.28 } do
  local other = 0.3 - lyme
  local start = { I_HL = lyme, I_HB = other, I_HBL = 0, I_TL = lyme, I_TB = other, I_TBL = 0 }
  local run, lead = m:with(start):simulate { to = 4000, step = 1 }, {}
  for k in ipairs(run.t) do
    lead[k] = run.I_HL[k] - run.I_HB[k]
  end
  local lyme_wins = lead[#lead] > 0
  local outcome = lyme_wins and "Lyme wins" or "babesiosis wins"
  print(("%5.2f%% with Lyme and %5.2f%% with babesiosis: %s"):format(100 * lyme, 100 * other, outcome))
  figure[i] = {
    x = lead,
    y = run.I_HBL,
    colour = lyme_wins and 1 or 2,
    label = not named[outcome] and outcome or nil,
  }
  named[outcome] = true
  starts.x[i], starts.y[i] = lead[1], 0
end

local marks = {
  stable = { x = {}, y = {}, style = "points", colour = "#000000", label = "stable equilibrium" },
  unstable = { x = {}, y = {}, style = "points", colour = 5, label = "saddle" },
}
for _, equilibrium in ipairs(m:equilibria()) do
  local state, mark = equilibrium.state, marks[equilibrium.stability]
  if equilibrium.kind == "endemic" then
    table.insert(mark.x, state.I_HL - state.I_HB)
    table.insert(mark.y, state.I_HBL)
  end
end
for _, points in ipairs { starts, marks.unstable, marks.stable } do
  table.insert(figure, points)
end
epi.plot(figure)
