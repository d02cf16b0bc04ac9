-- The plague in Bombay, 1905-06: the weekly deaths, Kermack and McKendrick's curve of 1927, and a fit.
local data = epi.read "data/bombay_plague_1906.csv"

local plague = epi.model {
  name = "plague",
  time_unit = "week",
  compartments = { "S", "I", "D" },
  parameters = { beta = 1.5, gamma = 1 },
  initial = { S = 20000, I = 1 },
  dynamics = function(_ENV)
    infection(S, I, beta * S * I / (S + I + D))
    flow(I, D, gamma * I)
  end,
}

-- Each row counts the week that ends at its time, so the model starts a week before the first.
local function fit_with(unknowns)
  local match = { D = { per_interval = "deaths" } }
  return plague:fit {
    data = data,
    time = "week",
    from = -1,
    match = match,
    estimate = unknowns,
    warn = false,
  }
end

-- One bell-shaped curve fixes three numbers, not four: with gamma unknown too, the fit runs to a bound.
local unknowns = { beta = { 0.1, 20 }, gamma = { 0.1, 20 }, S = { 1e3, 1e6 }, I = { 0.01, 1000 } }
print(fit_with(unknowns), "\n")

-- So assume that the illness lasts a week. R0 rests on that assumption.
unknowns.gamma = nil
local fit = fit_with(unknowns)
print(fit)
fit:plot { file = "bombay_plague_fit.png" }

local function classic(week)
  return 890 * (2 / (math.exp(0.2 * week - 3.4) + math.exp(3.4 - 0.2 * week))) ^ 2
end
local curve, squares = {}, 0
for i, week in ipairs(data.week) do
  curve[i] = classic(week)
  squares = squares + (curve[i] - data.deaths[i]) ^ 2
end
print(("Kermack and McKendrick's curve has the sum of squares %.0f"):format(squares))

epi.plot {
  { y = data.deaths, style = "points", colour = "#000000", label = "recorded" },
  { y = curve, colour = 2, dashed = true, label = "Kermack and McKendrick" },
  { y = fit:residuals().fitted, colour = 1, label = "fitted SIR" },
  x = data.week,
  title = "Plague in Bombay",
  xlabel = "weeks from 17 December 1905",
  ylabel = "deaths a week",
  file = "bombay_plague_curves.png",
}
