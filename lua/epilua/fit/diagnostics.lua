-- Diagnostics of a fit: the warnings that a user should read before trusting it.
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

-- Above this variance inflation factor, the other unknowns can make up for a change in this one.
-- When they do so exactly, the factor is about 1e12.
local REDUNDANT = 1e7
-- Least squares misleads if the residuals of two series differ in size by this factor.
local UNEVEN_SCATTER = 3
-- The normal quantile for a false alarm of overdispersion once in a thousand fits.
local RARE = 3.09

---@alias AddWarning fun(format: string, ...: any)

---@param estimation Estimation
---@param warn AddWarning
local function check_unknowns(estimation, warn)
  local redundant = {}
  for j, unknown in ipairs(estimation.unknowns) do
    local point, low, high = estimation.optimum.point[j], table.unpack(estimation:approximate_limits(j))
    local name, value = unknown.name, estimation:value(j, point)
    local interval = { estimation:value(j, low), (estimation:value(j, high)) }
    local open_below, open_above = low <= 0, high >= 1
    -- On a logarithmic scale a bound of 0 is only approached, so nearness is judged against the interval.
    local on_bound = math.min(value - unknown.low, unknown.high - value)
      <= 1e-3 * (interval[2] - interval[1])
    local at_interval_end = high - low > 1e-4
      and math.min(point - low, high - point) <= 1e-6 * (high - low)
    local bound = open_below and "lower bound, " .. text.number(unknown.low)
      or "upper bound, " .. text.number(unknown.high)
    local replaceable = estimation.optimum.inflation[j] > REDUNDANT
    if replaceable then redundant[#redundant + 1] = name end
    if open_below and open_above then
      if not replaceable then
        warn("%s is not identifiable: every value between its bounds fits about as well", name)
      end
    elseif (open_below or open_above) and on_bound then
      warn("%s sits on its %s; widen the bounds if a value beyond is possible", name, bound)
    elseif not replaceable and at_interval_end then
      warn(
        "%s sits where the fit fails abruptly, as when the model cannot be solved beyond it; "
          .. "its estimate and its interval are cut off there",
        name
      )
    elseif (open_below or open_above) and not replaceable then
      warn("the interval of %s is cut off by its %s, which fits about as well", name, bound)
    end
  end
  if #redundant > 0 then
    warn(
      "%s %s not identifiable: the data determine only a combination of the unknowns; "
        .. "fix one, or match more series",
      table.concat(redundant, ", "),
      #redundant > 1 and "are" or "is"
    )
  end
end

---@param estimation Estimation
---@param warn AddWarning
local function check_search(estimation, warn)
  if not estimation.optimum.converged then
    warn "the search did not converge, so better values may exist"
  end
  for i, point in ipairs(estimation.minima.points) do
    local as_good = estimation.minima.objectives[i] < estimation.optimum.objective + estimation.threshold
    for j in ipairs(as_good and estimation.unknowns or {}) do
      local limits = estimation:approximate_limits(j)
      local margin = (limits[2] - limits[1]) / 10 + 1e-4
      local outside = point[j] < limits[1] - margin or point[j] > limits[2] + margin
      if outside and estimation.optimum.inflation[j] <= REDUNDANT then
        return warn(
          "%s is not identifiable alone: a separate optimum near %s fits about as well; "
            .. "narrow the bounds to choose",
          estimation.unknowns[j].name,
          text.number((estimation:value(j, point[j])), 4)
        )
      end
    end
  end
end

---@class ResidualSums
---@field series MatchedSeries
---@field pearson number the sum of the squared Pearson residuals
---@field about_fit number the sum of squares about the fitted values
---@field about_mean number the sum of squares about the series' mean
---@field impossible number? the first time at which the data have a count but the model has none

---@param estimation Estimation
---@param prediction Prediction
---@return ResidualSums[]
local function sum_residuals(estimation, prediction)
  local i = 0
  return lists.map(estimation.series, function(series)
    local sums, mean = { series = series, pearson = 0, about_fit = 0, about_mean = 0 }, 0
    for _, count in ipairs(series.counts) do
      mean = mean + count / #series.counts
    end
    for row, count in ipairs(series.counts) do
      i = i + 1
      local square = (count - prediction.fitted[i]) ^ 2
      sums.pearson = sums.pearson + square / prediction.variance[i]
      sums.about_fit, sums.about_mean = sums.about_fit + square, sums.about_mean + (count - mean) ^ 2
      sums.impossible = sums.impossible or count > 0 and prediction.fitted[i] < 1e-9 and series.times[row]
    end
    return sums
  end)
end

---@param estimation Estimation
---@param all ResidualSums[]
---@param warn AddWarning
local function check_dispersion(estimation, all, warn)
  local freedom, total, least, most, family = 0, 0, math.huge, 0, nil
  for _, sums in ipairs(all) do
    local rows, likelihood = #sums.series.counts, sums.series.likelihood.family
    if likelihood == "poisson" or likelihood == "binomial" then
      total, family = total + sums.pearson, family == "poisson" and family or likelihood
      freedom = freedom + rows * estimation.freedom / estimation.count
    end
    if rows >= 5 and likelihood == "normal" then
      least, most = math.min(least, sums.pearson / rows), math.max(most, sums.pearson / rows)
    end
    if sums.impossible and likelihood ~= "normal" then
      warn(
        "the model gives no %s at time %s, where the data have some, so the loss means little; "
          .. "check 'from' and the initial values",
        sums.series.name,
        text.number(sums.impossible)
      )
    end
  end
  local uneven = most > UNEVEN_SCATTER ^ 2 * least and most > estimation.optimum.scale / 2
  if freedom > 0 then
    -- This is Pearson's test. The cube root of chi-squared is nearly normal (Wilson and Hilferty, 1931).
    local spread = 2 / (9 * freedom)
    if (total / freedom) ^ (1 / 3) > 1 - spread + RARE * math.sqrt(spread) then
      warn(
        "the data vary %s times as much as %s counts, so the intervals are too narrow%s",
        text.number(total / freedom, 2),
        family == "poisson" and "Poisson" or family,
        family == "poisson" and '; try likelihood = "negbin"' or ""
      )
    end
  end
  if uneven then
    warn(
      "one series scatters %s times as widely as another, but least squares takes them as alike; "
        .. "give each a weight of 1/variance, or use a likelihood for counts",
      text.number(math.sqrt(most / least), 2)
    )
  end
end

---The data show that the epidemic went on, so a fit runs past any stop.
---@param estimation Estimation
---@param warn AddWarning
local function check_stops(estimation, warn)
  local rules, times =
    estimation.interventions and estimation.interventions.rules or {}, estimation.times.distinct
  if not lists.any(rules, function(rule) return rule.stop end) then return end
  local run = estimation:simulate(estimation:model_at(estimation.optimum.point), times)
  local events = require("epilua.simulate.run").events(run)
  for i, event in ipairs(events.event) do
    if event == "stopped" and events.t[i] < times[#times] then
      local message =
        "intervention %d would stop the fitted run at time %s, before the data end; a fit runs past a stop"
      return warn(message, events.intervention[i], text.number(events.t[i]))
    end
  end
end

---@param estimation Estimation
---@return string[]
return function(estimation)
  local messages, prediction =
    lists.joined(estimation.times.warnings, estimation.warnings), estimation:predict()
  local all = sum_residuals(estimation, prediction)
  local function warn(format, ...) messages[#messages + 1] = format:format(...) end
  require("epilua.fit.likelihoods").check_fitted(estimation, prediction.fitted, warn)
  check_search(estimation, warn)
  for _, sums in ipairs(all) do
    -- If a series' mean fits it clearly better than the curve, the model is wrong or the search has failed.
    local series = sums.series
    if sums.about_mean > 0 and sums.about_fit > sums.about_mean * (1.1 + 10 / #series.counts) then
      warn(
        "a level line is closer to '%s' than the fit is; check the model, 'from' and the bounds",
        series.column
      )
    end
  end
  check_unknowns(estimation, warn)
  check_stops(estimation, warn)
  check_dispersion(estimation, all, warn)
  return messages
end
