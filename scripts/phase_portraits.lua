-- Phase portraits of four models that reduce to a plane, among them a vaccine that makes two states stable.
print(epi.load "sir":portrait { file = "phase_portraits_sir.png" })

local sirs = epi.model {
  name = "SIRS",
  compartments = { "S", "I", "R" },
  parameters = { beta = 0.5, gamma = 0.2, omega = 0.05 },
  initial = { S = 990, I = 10 },
  dynamics = function(_ENV)
    infection(S, I, beta * S * I / (S + I + R))
    flow(I, R, gamma * I)
    flow(R, S, omega * R)
  end,
}
print(sirs:portrait { file = "phase_portraits_sirs.png" })

local ross_macdonald = epi.model {
  name = "Ross-Macdonald",
  compartments = { "S_h", "I_h", "S_v", "I_v" },
  parameters = { a = 0.3, b = 0.3, c = 0.3, r = 0.05, mu = 0.12 },
  initial = { S_h = 990, I_h = 10, S_v = 2000 },
  descriptions = { I_h = "infected humans", I_v = "infected mosquitoes" },
  dynamics = function(_ENV)
    local N_h = S_h + I_h
    infection(S_h, I_h, a * b * I_v * S_h / N_h)
    infection(S_v, I_v, a * c * S_v * I_h / N_h)
    flow(I_h, S_h, r * I_h)
    flow(I_v, S_v, mu * I_v) -- each infected mosquito that dies is replaced by a susceptible one
  end,
}
print(ross_macdonald:portrait { x = "I_h", y = "I_v", file = "phase_portraits_ross_macdonald.png" })

-- With an imperfect vaccine, the disease can persist although R0 < 1. The stable manifold of the saddle
-- separates the starts from which it dies out from those from which it stays.
local vaccination = epi.model {
  name = "SIS with vaccination",
  compartments = { "S", "I", "V" },
  parameters = { beta = 6, gamma = 1, phi = 0.4, theta = 0.01, sigma = 0.08 },
  initial = { S = 0.95, I = 0.05 },
  descriptions = { I = "infected", V = "vaccinated" },
  dynamics = function(_ENV)
    infection(S, I, beta * S * I)
    infection(V, I, sigma * beta * V * I)
    flow(I, S, gamma * I)
    flow(S, V, phi * S)
    flow(V, S, theta * V)
  end,
}
print(("R0 = %.3f"):format(vaccination:r0()))
print(vaccination:portrait { x = "V", y = "I", file = "phase_portraits_vaccination.png" })
