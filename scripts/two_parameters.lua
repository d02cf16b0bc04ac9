-- Bifurcations in two parameters: saturating treatment makes an SIR model bistable, and makes it oscillate.
local m = epi.model {
  name = "SIR with saturating treatment",
  compartments = { "S", "I", "R" },
  parameters = { beta = 0.01, k = 0.3, A = 16, mu = 0.1, delta = 0.02, gamma = 0.01, r = 2 },
  initial = { S = 159, I = 1 },
  descriptions = { beta = "transmission", k = "saturation of treatment" },
  dynamics = function(_ENV)
    inflow(S, A)
    infection(S, I, beta * S * I)
    flow(I, R, gamma * I + r * I / (1 + k * I))
    outflow(S, mu * S)
    outflow(I, (mu + delta) * I)
    outflow(R, mu * R)
  end,
}
local diagram = m:continuation { parameter = "beta", from = 0.002, to = 0.024 }
local saturation = { parameter = "k", from = 0, to = 0.4 }
print(diagram:follow(diagram.points[1], saturation))

local regions = diagram:regions(saturation)
print(regions)
regions:plot "two_parameters.png"
