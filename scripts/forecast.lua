-- From a weekly surveillance file to a forecast and the cases that a measure averts. The data are simulated.
local weekly = epi.read("data/weekly_simulated.csv"):filter { region = "Nord" }
local m = epi.model {
  time_unit = "day",
  compartments = { "S", "I", "R" },
  parameters = { beta = 0.4, gamma = 0.25, N = 2e6, I0 = 10, masks = 1, reporting = 0.1 },
  initial = function(_ENV) return { S = N - I0, I = I0 } end,
  dynamics = function(_ENV)
    infection(S, I, beta * S * I / N)
    flow(I, R, gamma * I)
    accumulate("reported", reporting * beta * S * I / N)
  end,
}
local fit = m:fit {
  data = weekly,
  match = { reported = { per_interval = "Cas déclarés", likelihood = "negbin" } },
  interventions = { { at = "2024-12-16", scale = { beta = "masks" } } },
  estimate = { beta = { 0.25, 1 }, I0 = { 1, 1000 }, masks = { 0.1, 1.5 } },
}
local posterior = fit:sample { draws = 500 }
local forecast = posterior:predict { to = "2025-03-03" }
print(forecast:window { from = "2025-01-06", to = "2025-02-03" })
forecast:plot { file = "forecast.png" }
local closure = { from = "2025-01-20", to = "2025-02-17", scale = { beta = 0.7 } }
local scenarios = { ["no masks"] = { interventions = false }, closure = { interventions = closure } }
local compared = m:compare { draws = posterior, to = "2025-04-30", scenarios = scenarios }
print(compared)
compared:plot { "I", file = "forecast_scenarios.png" }
