-- Lotka and McKendrick: a population with as many people at every age forgets that start, and settles to
-- a stable age distribution that grows at a constant rate. Immigration lifts every age.
local m = epi.load "lotka_mckendrick"
local closed = m:simulate { to = 150 }
local open = m:with({ immigration = 2 }):simulate { to = 150 }

closed:plot { "P", kind = "surface", title = "No immigration", file = "lotka_mckendrick_closed.png" }
open:plot { "P", kind = "surface", title = "With immigration", file = "lotka_mckendrick_immigration.png" }
closed:plot { "P", times = { 0, 10, 50, 150 }, file = "lotka_mckendrick_ages.png" }

-- The Euler-Lotka rate r makes the births of a lifetime, discounted at r, equal to one.
local p = m.parameters
local function births(r)
  local sum, width = 0, 0.01
  for age = 15 + width / 2, 45, width do
    local hazard = p.accidents * age + p.frailty * (math.exp(p.ageing * age) - 1) / p.ageing
    sum = sum + p.fertility * math.exp(-hazard - r * age) * width
  end
  return sum
end
local late = m:simulate { times = { 500, 600 } }
print(("net reproduction        %.6f"):format(births(0)))
print(("Euler-Lotka growth rate %.6f a year"):format(epi.root(function(r) return births(r) - 1 end, 0)))
print(("simulated growth rate   %.6f a year"):format(math.log(late.P[2] / late.P[1]) / 100))
