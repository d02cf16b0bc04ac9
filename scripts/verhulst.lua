-- Verhulst's logistic growth, in continuous time and in steps of a year. The first always settles at
-- the carrying capacity K. The second does so only for r < 2, then alternates until r = sqrt(6), and
-- goes on doubling its period into chaos.
local smooth, stepped = epi.load "verhulst", epi.load "verhulst_discrete"

local growth = smooth:simulate { to = 25 }
local steps = stepped:simulate { to = 25 }
epi.plot {
  { x = growth.t, y = growth.P, label = "continuous" },
  { x = steps.t, y = steps.P, label = "in steps", style = "points" },
  xlabel = "time (years)",
  ylabel = "population",
  file = "verhulst_growth.png",
}

local regimes =
  { panels = true, xlabel = "time (years)", ylabel = "population", file = "verhulst_regimes.png" }
for i, r in ipairs { 1.8, 2.2, 2.5, 2.9 } do
  local run = stepped:with({ r = r }):simulate { to = 40 }
  regimes[i] = { x = run.t, y = run.P, label = "r = " .. r }
end
epi.plot(regimes)

print "The population in four successive years, once it has settled:"
for _, regime in ipairs { { 1.9, "steady" }, { 2.2, "period 2" }, { 2.5, "period 4" } } do
  local P = stepped:with({ r = regime[1] }):simulate({ times = { 1000, 1001, 1002, 1003 } }).P
  print(("r = %.1f, %-8s %7.1f %7.1f %7.1f %7.1f"):format(regime[1], regime[2], table.unpack(P)))
end
stepped:orbits({ parameter = "r", from = 1.8, to = 3 }):plot {
  vlines = { 2, math.sqrt(6) },
  file = "verhulst_orbits.png",
}
