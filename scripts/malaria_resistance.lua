-- Malaria and drug resistance, after Bacaër and Sokhna (2005). Treatment shortens only the infections that
-- respond to it, so treating enough cases lets the resistant strain take over, and spread as a wave.
-- All values are illustrative.
local m = epi.load "malaria_resistance"
local p = m.parameters
print(("%s\n\n%s\n"):format(m:formula "r0", m:formula("invasion", { resident = { "I1", "i1" } })))
local thesis = m:audit { r0 = "a2 am2 / ((b + c + mu + nu) bm2)", infected = { "I2", "i2" } }
print(("The thesis has alpha2 = a2 am2 / (b2 bm2). %s\n"):format(thesis[1].note))

-- Each strain's number, over a whole cycle from human to mosquito to human.
local b2 = p.b + p.c + p.mu + p.nu
local alpha2 = p.a2 * p.am2 / (b2 * p.bm2)
local function alpha1(f) return p.a1 * p.am1 / ((b2 + f * (p.bhat - p.b)) * p.bm1) end
local least = epi.root(function(f) return alpha1(f) - alpha2 end, 0.1)
print(("alpha1 = %.4f, alpha2 = %.4f"):format(alpha1(p.f), alpha2))
print(("Resistance invades for f > %.4f\n"):format(least))
m:simulate({ to = 1000 }):plot {
  panels = { { "S", "I1", "I2", "R", "J", title = "humans" }, { "s", "i1", "i2", title = "mosquitoes" } },
  file = "malaria_resistance_takeover.png",
}

print "Halving the step from 1 day to 1/8 divides the error by these ratios; at fourth order they tend to 16:"
local exact = m:simulate({ to = 200, rtol = 1e-13 }):final().I2
local errors = { x = { 1, 1 / 2, 1 / 4, 1 / 8 }, log = "xy", file = "malaria_resistance_methods.png" }
errors.xlabel, errors.ylabel = "step (days)", "error in resistant cases on day 200"
for k, method in ipairs { "rk4", "rk4imp", "abm4" } do
  local e = {}
  for i, dt in ipairs(errors.x) do
    e[i] = math.abs(m:simulate({ to = 200, method = method, dt = dt }):final().I2 - exact)
  end
  errors[k] = { y = e, label = ({ "explicit RK4", "implicit RK4", "Adams-Bashforth-Moulton" })[k] }
  print(("%-24s %3.0f %3.0f %3.0f"):format(errors[k].label, e[1] / e[2], e[2] / e[3], e[3] / e[4]))
end
epi.plot(errors)

-- Mosquitoes carry the resistant strain into country where the sensitive one is at equilibrium.
local spatial = epi.load "malaria_resistance_spatial"

local wave = spatial:simulate { to = 5000, cells = 800 }
wave:plot { "I2", times = { 1000, 2000, 3000, 4000, 5000 }, file = "malaria_resistance_profiles.png" }
wave:plot { "I1", "I2", kind = "map", file = "malaria_resistance_map.png" }
local speed = wave:front_speed("I2", { from = 3000 })
local limit = spatial:wave_speed()
print(("\nThe wave moves %.4f km a day, on its way to the formula's %.4f"):format(speed, limit))

local formula = { x = epi.linspace(least + 0.001, 1, 100), y = {}, label = "formula" }
for i, f in ipairs(formula.x) do
  formula.y[i] = spatial:with({ f = f }):wave_speed()
end
local simulated = { x = { p.f, 0.2, 0.7, 1 }, y = { speed }, label = "simulated", style = "points" }
for i = 2, #simulated.x do
  local trial = spatial:with({ f = simulated.x[i] }):simulate { to = 2500, cells = 800 }
  simulated.y[i] = trial:front_speed("I2", { from = 1500 })
end
local xlabel, ylabel = "share of cases treated, f", "wave speed (km a day)"
epi.plot { formula, simulated, xlabel = xlabel, ylabel = ylabel, file = "malaria_resistance_speed.png" }
