-- A fixed period of immunity: the characteristic roots, and the delay at which epidemics start to recur.
-- All values are illustrative.
local sirs = epi.model {
  compartments = { "S", "I", "R" },
  time_unit = "day",
  parameters = { beta = 0.5, gamma = 0.1, tau = { 60, unit = "day", description = "period of immunity" } },
  initial = { S = 0.99, I = 0.01 },
  dynamics = function(_ENV)
    infection(S, I, beta * S * I)
    flow(I, R, gamma * I)
    flow(R, S, lag(gamma * I, tau, 0))
  end,
}
local equilibria = sirs:equilibria()
local diagram = sirs:continuation { parameter = "tau", from = 0, to = 100 }
print(equilibria)
print(diagram)
epi.figure {
  { equilibria:find({ kind = "endemic" }).eigenvalues, title = "Roots for 60 days" },
  { diagram, "I", title = "Equilibria" },
  { sirs:with({ tau = 35 }):simulate { to = 600 }, "I", title = "35 days" },
  { sirs:simulate { to = 600 }, "I", title = "60 days" },
  columns = 2,
  file = "delays_immunity.png",
}
