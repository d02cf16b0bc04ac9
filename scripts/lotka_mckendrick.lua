-- Lotka and McKendrick: a population with as many people at every age forgets that start, and settles to
-- a stable age distribution that grows at a constant rate. Immigration lifts every age.
local m = epi.load "lotka_mckendrick"
local closed = m:simulate { to = 150 }
local open = m:with({ immigration = 2 }):simulate { to = 150 }

closed:plot { "P", kind = "surface", title = "No immigration", file = "lotka_mckendrick_closed.png" }
open:plot { "P", kind = "surface", title = "With immigration", file = "lotka_mckendrick_immigration.png" }
closed:plot { "P", times = { 0, 10, 50, 150 }, file = "lotka_mckendrick_ages.png" }

local late = m:simulate { times = { 500, 600 } }
print(("net reproduction        %.6f"):format(m:r0()))
print(("Euler-Lotka growth rate %.6f a year"):format(m:growth_rate()))
print(("simulated growth rate   %.6f a year"):format(math.log(late.P[2] / late.P[1]) / 100))
