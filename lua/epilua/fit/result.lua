-- What m:fit returns.
local Table = require "epilua.data.table"
local by_name = require "epilua.fit.by_name"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local draws = require "epilua.simulate.draws"
local lists = require "epilua.support.lists"

---@type table<Fit, Estimation>
local estimations = setmetatable({}, { __mode = "k" })

---@class Fit
---@field estimate table<string, number> the best value of each unknown
---@field interval table<string, number[]> `{ low, high }`, from the profile likelihood; found at first use
---@field loss number the sum of squares; for counts, minus the log-likelihood
---@field model Model with the estimates in place
---@field standard_error table<string, number>
---@field correlation table<string, table<string, number>> of the estimates
---@field log_likelihood number
---@field aic number Akaike's criterion, which counts the variance or the dispersions as unknowns
---@field sigma number? the standard deviation of a residual, or of its logarithm, if the fit has just one
---@field sigmas table<string, number>? that of each normal or lognormal match
---@field dispersion table<string, number>? for each match, r in variance = mean + mean^2 / r, with "negbin"
---@field r0 number? of the fitted model, with its rates as they are at the start
---@field r0_interval number[]?
---@field no_r0 string? why there is no R0, if there is none
---@field calendar Calendar|false the date of time 0, if it has one
---@field from number the time of the initial state
---@field interventions Intervention[]? those of the fit, with times in place of dates
---@field warnings string[]
local Fit = {}

local OPTIONAL =
  lists.set { "interval", "sigma", "sigmas", "dispersion", "r0", "r0_interval", "no_r0", "interventions" }

---Writes the estimates with their intervals. `epi.read(file, { as = "values" })` reads them for `m:with`.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    fit:save "fit.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function Fit:save(file, options)
  local columns = { name = {}, estimate = {}, low = {}, high = {}, standard_error = {} }
  for j, name in ipairs(estimations[self].names) do
    columns.name[j], columns.estimate[j], columns.standard_error[j] =
      name, self.estimate[name], self.standard_error[name]
    columns.low[j], columns.high[j] = table.unpack(self.interval[name])
  end
  return Table.new({ "name", "estimate", "low", "high", "standard_error" }, columns):save(file, options)
end

---Draws each series with the fitted curve and its confidence band, beside its residuals.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    fit:plot { file = "fit.png" }
---@param options table? the options of every figure, and `residuals = false` to leave those out
---@return any
function Fit:plot(options) return require "epilua.fit.plot"(estimations[self], self:residuals(), options) end

---A table with a row for each observation: series, time, observed, fitted, residual, and standardized,
---which is the residual in standard deviations. A dated fit adds the date of each time.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    print(fit:residuals())
---@return Table
function Fit:residuals()
  local estimation = estimations[self]
  local prediction, i = estimation:predict(), 0
  local columns = { series = {}, time = {}, observed = {}, residual = {}, standardized = {} }
  columns.fitted = prediction.fitted
  for _, series in ipairs(estimation.series) do
    for row, count in ipairs(series.counts) do
      i = i + 1
      columns.series[i], columns.time[i], columns.observed[i] = series.name, series.times[row], count
      columns.residual[i] = count - prediction.fitted[i]
      local on_logs = series.likelihood.family == "lognormal"
      columns.standardized[i] = (
        on_logs and columns.fitted[i] * math.log(count / columns.fitted[i]) or columns.residual[i]
      ) / math.sqrt(prediction.variance[i] * estimation.optimum.scale)
    end
  end
  local names = { "series", "time", "observed", "fitted", "residual", "standardized" }
  if estimation.times.timeline then
    names[#names + 1], columns.date = "date", estimation.times.timeline:dates(columns.time)
  end
  return Table.new(names, columns)
end

---The profile likelihood: the least loss with one unknown held at each of a range of values. The result is
---a table of `name`, `value` and `loss`, and its plot marks the loss at which the intervals end.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    print(fit:profile("beta", { 0.5, 0.6, 0.7 }))
---@param names string|string[]? all the unknowns by default
---@param values number[]? by default, 41 values over about twice the interval
---@return Table
function Fit:profile(names, values) return require "epilua.fit.profile"(estimations[self], names, values) end

---Draws from the Bayesian posterior of the unknowns, by NUTS or adaptive Metropolis, in parallel chains.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    print(fit:sample { priors = { beta = { "normal", 0.5, 0.1 } } })
---@param options SampleOptions?
---@return Posterior
function Fit:sample(options) return require "epilua.fit.posterior"(estimations[self], options) end

---Runs the fitted model with the fit's start, dates and interventions, by default to the end of the data.
---Any interventions given here are added to the fit's.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    print(fit:simulate({ to = 60 }):peak "I")
---@param options SimulateOptions?
---@return Run
function Fit:simulate(options)
  return require "epilua.fit.forecast.simulate"(draws.source_of(self), options)
end

---Forecasts what will be observed, on the spacing of the data. The band allows for the uncertainty of the
---estimates, by a normal approximation, and for the scatter of the observations.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    print(fit:predict { to = 8, seed = 1 })
---@param options PredictOptions?
---@return Forecast
function Fit:predict(options) return require "epilua.fit.forecast"(draws.source_of(self), options) end

local metatable
metatable = class.new {
  name = "fit",
  methods = Fit,
  show = function(fit) return require("epilua.fit.show").fit(fit, estimations[fit]) end,
  field = function(fit, name)
    if name == "interval" then
      fit.interval = by_name(estimations[fit].names, function(j) return estimations[fit]:interval(j) end)
      return fit.interval
    end
    if name == "r0" or name == "r0_interval" or name == "no_r0" then
      if rawget(fit, "r0") or rawget(fit, "no_r0") then return nil end
      local ok, found = check.attempt(require("epilua.fit.r0").with_interval, estimations[fit])
      if ok then
        fit.r0, fit.r0_interval = found[1], { found[2], found[3] }
      else
        fit.no_r0 = found
      end
      return rawget(fit, name)
    end
    if OPTIONAL[name] or type(name) ~= "string" or name:find "^__" then return nil end
    local known = lists.joined(class.method_names(metatable), check.keys(OPTIONAL))
    for key in next, fit do
      known[#known + 1] = key
    end
    check.unknown("field of a fit", name, check.keys(lists.set(known)))
  end,
}

---The intervals are among the fields of a fit, so listing those finds them.
---@param fit Fit
function metatable.__pairs(fit)
  local _ = fit.interval
  return next, fit, nil
end

---@param estimation Estimation
---@return Fit
return function(estimation)
  local optimum, names = estimation.optimum, estimation.names
  local fit = { loss = optimum.loss, model = estimation:model_at(optimum.point) }
  fit.calendar, fit.from = estimation.times.timeline or false, estimation.times.from
  fit.interventions = estimation.options.interventions
  local function covariance(a, b) return optimum.covariance[(a - 1) * #names + b] end
  fit.estimate = by_name(names, function(j) return estimation:value(j, optimum.point[j]) end)
  fit.standard_error = by_name(
    names,
    function(j) return select(2, estimation:value(j, optimum.point[j])) * math.sqrt(covariance(j, j)) end
  )
  local function correlation(a, b)
    return a == b and 1.0 or covariance(a, b) / math.sqrt(covariance(a, a) * covariance(b, b))
  end
  fit.correlation = by_name(names, function(a)
    return by_name(names, function(b) return correlation(a, b) end)
  end)
  require("epilua.fit.likelihoods").add_to(fit, estimation)
  fit.warnings = require "epilua.fit.diagnostics"(estimation)
  estimation:warn(fit.warnings)
  estimation.warnings = fit.warnings -- which the profiles may add to
  estimations[fit] = estimation
  draws.register(fit, function() return require("epilua.fit.forecast.source").of_fit(estimation) end)
  return setmetatable(fit, metatable)
end
