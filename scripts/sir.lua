-- Hamer's SI and Kermack and McKendrick's SIR: the epidemic curve, its uncertainty, and what drives it.
local si = epi.load "si"
print("With no recovery, R0 is", si:r0())
si:simulate({ to = 30 }):plot { file = "sir_no_recovery.png" }

local sir = epi.load "sir"
local run = sir:simulate { to = 160 }
print(("R0 = %g; %.1f are infected at the peak, on day %.1f"):format(sir:r0(), run:peak "I"))
run:plot { file = "sir_epidemic.png" }

local scenarios = {
  masks = { beta = 0.22 },
  lockdown = { interventions = { { from = 25, to = 85, scale = { beta = 0.3 } } } },
}
sir:compare({ to = 300, scenarios = scenarios }):plot { "I", file = "sir_scenarios.png" }

local grid = { beta = epi.linspace(0.1, 0.6, 60), gamma = epi.linspace(0.05, 0.3, 60) }
sir
  :sweep({ grid = grid, measure = "peak(I)", to = 600 })
  :plot { zlabel = "infected at the peak", file = "sir_peaks.png" }

local ranges = { beta = { 0.25, 0.35 }, gamma = { 0.08, 0.12 }, I = { 1, 10 } }
local sample = sir:sweep { lhs = ranges, samples = 1000, measure = "peak_time(I)", bands = "I", to = 160 }
sample:plot { "I", file = "sir_fan.png" }
print(sample:prcc())
sir
  :sobol_indices({ ranges = ranges, measure = "peak_time(I)", samples = 1024, to = 160 })
  :plot { xlabel = "share of the variance in the day of the peak", file = "sir_sobol.png" }
