-- Influenza in an English boarding school, 1978: 763 boys, one of them ill on day 0.
local school = epi.load("sir"):with { S = 762, I = 1 }
local counts = epi.read "data/boarding_school_1978.csv"

local function fit_with(likelihood)
  return school:fit {
    data = { day = counts.day, ["boys in bed"] = counts.in_bed },
    time = "day",
    match = { I = "boys in bed" },
    estimate = { beta = { 0.1, 10 }, gamma = { 0.01, 5 } },
    likelihood = likelihood,
    warn = false, -- printing a fit shows its warnings
  }
end

local squares, poisson, negbin = fit_with "normal", fit_with "poisson", fit_with "negbin"
for _, fit in ipairs { squares, poisson, negbin } do
  print(fit, "\n")
end
squares:plot { file = "boarding_school_fit.png", title = "Influenza in a boarding school, 1978" }
squares:profile():plot { file = "boarding_school_profile.png" }

-- Before seeing the data: a boy is ill for about two days, give or take a factor of two.
local posterior = negbin:sample { priors = { gamma = { "lognormal", math.log(1 / 2), 0.35 } } }
print(posterior)
posterior:plot { "beta", "gamma", file = "boarding_school_posterior.png" }
