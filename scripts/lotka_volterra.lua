-- Lotka and Volterra's predators and prey: closed orbits around a neutral equilibrium.
local m = epi.load "lotka_volterra"
local equilibria = m:equilibria()
print(equilibria)

local run = m:simulate { to = 40 }
run:plot { file = "lotka_volterra_cycles.png" }
run:plot {
  x = "prey",
  y = "predator",
  starts = { { prey = 60 }, { prey = 90 } },
  mark = equilibria:find { kind = "interior", stability = "neutral" },
  file = "lotka_volterra_orbits.png",
}

local p = m.parameters
local function invariant(state)
  return p.c * state.prey
    - p.d * math.log(state.prey)
    + p.b * state.predator
    - p.a * math.log(state.predator)
end
print(
  ("the invariant is %.9f at the start and %.9f at the end"):format(
    invariant(m.initial),
    invariant(run:final())
  )
)
