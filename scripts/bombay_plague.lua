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
local function fit_with(m, unknowns)
  local match = { D = { per_interval = "deaths" } }
  return m:fit {
    data = data,
    time = "week",
    from = -1,
    match = match,
    estimate = unknowns,
    warn = false,
  }
end

-- One bell-shaped curve fixes three numbers, not four.
print "== With the length of the illness unknown too, the fit gives no R0 worth printing:"
local unknowns = { beta = { 0.1, 20 }, gamma = { 0.1, 20 }, S = { 1e3, 1e6 }, I = { 0.01, 1000 } }
print(table.concat(fit_with(plague, unknowns).warnings, "\n"))

print "\n== So R0 rests on the length that we assume\ndays ill     R0  sum of squares"
unknowns.gamma = nil
for _, days in ipairs { 14, 7, 3, 1 } do
  local trial = fit_with(plague:with { gamma = 7 / days }, unknowns)
  print(("%8d %6.2f %15.0f"):format(days, trial.r0, trial.loss))
end

print "\n== Assuming one week; the intervals leave out the doubt about that"
local fit = fit_with(plague, unknowns)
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
