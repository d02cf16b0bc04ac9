-- Noise in transmission can end an epidemic whose R0 is above 1 (the SIS model of Gray et al., 2011).
local sis = epi.model {
  name = "SIS with noise",
  time_unit = "day",
  compartments = { "S", "I" },
  parameters = { beta = 0.5, gamma = 0.3, sigma = 0.2 },
  initial = { S = 0.95, I = 0.05 },
  dynamics = function(_ENV)
    infection(S, I, beta * S * I)
    flow(I, S, gamma * I)
    noise(S, -sigma * S * I, "W")
    noise(I, sigma * S * I, "W")
  end,
}
print(("R0 = %.2f without the noise."):format(sis:r0()))

-- The disease dies out once sigma^2 / 2 is above beta - gamma.
local weak = sis:stochastic { to = 100, runs = 500, seed = 1 }
local strong = sis:with({ sigma = 0.7 }):stochastic { to = 100, runs = 500, seed = 1 }
print(weak)
print(strong)
epi.figure {
  { weak, "I", paths = 2, title = "sigma = 0.2", yrange = { 0, 1 } },
  { strong, "I", paths = 2, title = "sigma = 0.7", yrange = { 0, 1 } },
  file = "noise.png",
}

-- A model with no noise of its own gets the diffusion approximation of its flows.
print(
  epi.load("sir"):with({ S = 1e6, I = 500 }):stochastic { to = 60, runs = 200, seed = 1, method = "sde" }
)
