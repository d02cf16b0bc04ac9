-- Chance in an SIR epidemic: one case in a town of 1000, with R0 = 3.
local sir = epi.load "sir"

-- The equations always give an epidemic. Real outbreaks from one case fade out with the chance 1 / R0.
local outbreaks = sir:stochastic { to = 250, step = 1, runs = 10000, seed = 1 }
local faded, error = outbreaks:extinction(50)
print(outbreaks)
print(("Faded out by day 50: %.3f +- %.3f; 1 / R0 = %.3f"):format(faded, error, 1 / sir:r0()))
outbreaks:plot { "I", kind = "paths", xrange = { 0, 140 }, file = "stochastic_sir_paths.png" }
outbreaks:plot { "R", kind = "histogram", xlabel = "final size", file = "stochastic_sir_sizes.png" }

-- From ten cases an epidemic is all but certain, and chance decides only its timing and height.
local seeded = sir:with { S = 990, I = 10 }
seeded:stochastic({ to = 120, step = 0.5, runs = 2000, seed = 1 }):plot { file = "stochastic_sir_fan.png" }

-- A lockdown that starts when 100 people are ill comes on a different day in each run.
local locked = seeded:stochastic {
  to = 120,
  step = 0.5,
  runs = 2000,
  seed = 1,
  interventions = { { when = function(_ENV) return I - 100 end, set = { beta = 0.08 } } },
}
print(locked)
locked:plot { "I", paths = 5, title = "Lockdown at 100 cases", file = "stochastic_sir_lockdown.png" }

-- Tau-leaping takes a whole country at the same speed.
print(sir:with({ S = 45e6, I = 10 }):stochastic { to = 400, runs = 500, seed = 1, method = "tau" })
