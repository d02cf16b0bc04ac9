-- Cycles: the oscillations that nonlinear incidence sustains, and the period doublings of seasonal measles.
-- The measles model is that of Aron and Schwartz (1984), J. Theor. Biol. 110, 665-679.
local sirs = epi.model {
  compartments = { "S", "I", "R" },
  parameters = { beta = 120, gamma = 1, delta = 0.1 },
  initial = { S = 0.1, I = 0.08, R = 0.82 },
  dynamics = function(_ENV)
    infection(S, I, beta * S * I ^ 2)
    flow(I, R, gamma * I)
    flow(R, S, delta * R)
  end,
}
local born = sirs:continuation { parameter = "beta", from = 110, to = 140, cycles = true }
print(born)
born:plot { "I", file = "cycles_hopf.png" }

local measles = epi.model {
  compartments = { "S", "E", "I", "R" },
  time_unit = "year",
  period = 1,
  parameters = { beta = 1800, epsilon = 0.2, sigma = 35.84, gamma = 100, mu = 0.02 },
  initial = { S = 0.06, E = 0.001, I = 0.001, R = 0.938 },
  descriptions = { epsilon = "strength of the seasons", I = "infectious", S = "susceptible" },
  dynamics = function(_ENV)
    inflow(S, mu * (S + E + I + R))
    infection(S, E, beta * (1 + epsilon * cos(2 * pi * t)) * S * I)
    flow(E, I, sigma * E)
    flow(I, R, gamma * I)
    for _, X in ipairs { S, E, I, R } do
      outflow(X, mu * X)
    end
  end,
}
local cycle = measles:cycle()
print(cycle)
cycle:plot { "S", "I", panels = true, file = "cycles_measles.png" }

epi.figure {
  { measles:continuation { parameter = "epsilon", from = 0, to = 0.3, cycles = true }, "I", log = "y" },
  { measles:orbits { parameter = "epsilon", from = 0, to = 0.3 }, "I", log = "y" },
  file = "cycles_doublings.png",
}
