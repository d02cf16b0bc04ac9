-- Influenza in a boarding school, 1978, with chance in the epidemic itself and not only in the counts.
local school = epi.load("sir"):with { S = 762, I = 1 }
local counts = epi.read "data/boarding_school_1978.csv"

local fit = school:fit {
  data = { day = counts.day, ["boys in bed"] = counts.in_bed },
  match = { I = "boys in bed" },
  estimate = { beta = { 0.1, 10 }, gamma = { 0.01, 5 } },
  likelihood = "poisson",
  method = "particle",
  particles = 200,
  iterations = 30,
  searches = 2,
  warn = false, -- printing a fit shows its warnings
}
print(fit)
print(("The deterministic model has a log-likelihood of %.1f."):format(fit.deterministic.log_likelihood))
fit:plot { file = "particle_filter.png", title = "A particle filter of the boarding school outbreak" }
