-- fit:predict and posterior:predict: the predictive distribution of what will be observed.
local check = require "epilua.support.check"
local core = require "core.forecast"
local dated = require "epilua.simulate.dated"
local draws = require "epilua.simulate.draws"
local fit_options = require "epilua.fit.options"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local predicted_rows = require "epilua.fit.forecast.rows"
local sources = require "epilua.fit.forecast.source"

-- Each row gets at least this many random observations, and at least TAIL of them beyond each limit.
local OBSERVATIONS, TAIL = 10000, 100
local MOST_PREDICTIONS = 100000000 -- rows times draws, which then take 800 MB

---@class PredictOptions
---@field to number|string? the time or the date of the last row; by default that of the data
---@field level number? of the band; by default the fit's
---@field seed integer? 1 by default
---@field samples integer? how many draws of the unknowns, 1000 by default
---@field interventions Intervention[]? in addition to those of the fit
---@field step number? between the rows after the data; by default their own spacing
---@field out_of number? the trials of a binomial series where the data have none; by default their median
---@field threads integer? the result does not depend on it
local SCHEMA = {
  to = dated.time,
  level = fit_options.SCHEMA.level,
  seed = fit_options.SCHEMA.seed,
  samples = check.integer(2, 1000000),
  interventions = check.table,
  step = check.positive,
  out_of = check.integer(1, 1 << 50),
  threads = fit_options.SCHEMA.threads,
}

---A series at the rows that are predicted. Its counts are NaN.
---@class PredictedSeries: MatchedSeries
---@field fitted MatchedSeries
---@field predicted PredictedRow[]
---@field observed number[] the data as they were given
---@field quantiles number[][] the lower limit, the median and the upper limit, each by row
---@field assumed_trials number? if some row of a binomial series has no trials in the data

---@param series MatchedSeries
---@param rows PredictedRow[]
---@param out_of number?
---@return PredictedSeries
local function at_rows(series, rows, out_of)
  local made = { fitted = series, predicted = rows, times = {}, counts = {} }
  local likelihood = lists.with(series.likelihood, {})
  made.likelihood, made.beginnings = likelihood, series.beginnings and {}
  made.observed = lists.map(
    likelihood.successes or series.counts,
    function(count) return count + (series.offset or 0) end
  )
  for i, row in ipairs(rows) do
    made.times[i], made.counts[i] = row.time, 0 / 0
    if made.beginnings then made.beginnings[i] = row.beginning end
  end
  local trials = likelihood.trials
  if trials then
    local usual = out_of or math.ceil(draws.quantile(trials, 0.5))
    likelihood.successes, likelihood.trials = made.counts, {}
    for i, row in ipairs(rows) do
      likelihood.trials[i] = trials[row.observation] or usual
      if not row.observation then made.assumed_trials = usual end
    end
  end
  return lists.with(series, made)
end

---Returns the quantiles to the terms of the data, and keeps them to what the data could be.
---@param series PredictedSeries
local function adjust(series)
  local is_count, is_rising, latest = true, series.kind == "cumulative", -math.huge
  for _, value in ipairs(series.observed) do
    is_count = is_count and value >= 0 and value % 1 == 0
  end
  for _, row in ipairs(series.predicted) do
    local value = series.observed[row.observation] or latest
    is_rising, latest = is_rising and value >= latest, value
  end
  latest = -math.huge
  for i, row in ipairs(series.predicted) do
    latest = series.observed[row.observation] or latest
    local least = is_count and 0 or -math.huge
    if is_rising and not (row.observation or series.likelihood.trials) then least = latest end
    for _, quantile in ipairs(series.quantiles) do
      quantile[i] = math.max(quantile[i] + (series.offset or 0), least + 0.0)
    end
  end
end

---@param estimation Estimation
---@param source FittedSource
---@param all PredictedSeries[]
---@param options PredictOptions with `levels`
---@return number[][] quantiles by level, for one series after another
local function solve_draws(estimation, source, all, options)
  local count = draws.count(source, options.samples)
  local problem = sources.with_spreads(estimation:problem_of(all))
  if count * #problem.observed > MOST_PREDICTIONS then
    check.fail("%d rows of %d draws are too many; give an earlier 'to'", #problem.observed, count)
  end
  problem.threads = options.threads or problem.threads
  local repeats = math.ceil(math.max(OBSERVATIONS, TAIL / options.levels[1]) / count)
  local quantiles, failures = core.quantiles(
    problem,
    source.points(count, options.seed),
    lists.with(options, { repeats = repeats })
  )
  if failures == count then
    check.fail "the model could not be solved up to 'to' for any draw; fit:simulate says why"
  elseif failures > 0 then
    local message = "the model could not be solved for %d of %d draws, which the forecast leaves out; "
      .. "its band may be too narrow"
    check.warn(message, failures, count)
  end
  return quantiles
end

---The estimation with more interventions.
---@param source FittedSource
---@param given table?
---@return Estimation
local function intervened(source, given)
  if not given then return source.estimation end
  local all = draws.in_setting(source.setting, { interventions = given }).interventions
  local rules = require "epilua.simulate.rules"(instance.analysed(source.model), all)
  if
    lists.any(
      rules,
      function(rule) return rule.stop and rule.number > #draws.as_list(source.setting.interventions) end
    )
  then
    check.fail "a forecast has a row for every time up to 'to', so its interventions cannot have 'stop'"
  end
  local programme = require("epilua.simulate.interventions").programme(rules, math.maxinteger >> 16)
  return setmetatable({ interventions = programme }, { __index = source.estimation })
end

---@param estimation Estimation
---@param options PredictOptions
---@return PredictedSeries[]
local function predicted_series(estimation, options)
  local times = estimation.times
  local to = dated.to_time(options.to, "'to'", times.timeline)
    or select(2, require("core.lists").extent(require("epilua.fit.coverage").distinct(times.rows)))
  if
    options.out_of
    and not lists.any(estimation.series, function(series) return series.likelihood.trials end)
  then
    check.fail "'out_of' goes with a binomial series, and the fit has none"
  end
  return lists.map(estimation.series, function(series)
    local rows = predicted_rows(series, times, check.number(to, "'to'"), options.step)
    if not rows[1] then
      local first = require("epilua.fit.coverage").moment(times, times.rows[series.rows[1]])
      check.fail("'to' comes before the data in '%s', which have a row at %s", series.column, first)
    end
    return at_rows(series, rows, options.out_of)
  end)
end

---@param estimation Estimation
---@param source FittedSource
---@param all PredictedSeries[]
local function warn_of_limits(estimation, source, all)
  local m, ends = instance.changed(source.model, source.estimate), {}
  for _, series in ipairs(all) do
    ends = lists.joined(ends, series.times)
    if series.kind == "cumulative" then
      local message = "'%s' is a running total, whose errors are not independent, so its band may be "
        .. "too narrow; fit the new counts as per_interval instead"
      if series.stratum == all[1].stratum then estimation:warn { message:format(series.column) } end
    end
  end
  ends = require("epilua.fit.coverage").distinct(ends)
  local function get_run() return estimation:simulate(m, ends) end
  require("epilua.simulate.input_ranges").check(m, source.setting.from, ends[#ends], get_run)
end

---@param source FittedSource
---@param options PredictOptions?
---@return Forecast
return function(source, options)
  options = check.options(options, SCHEMA, "predict")
  local level = options.level or source.level
  options.seed, options.levels = options.seed or 1, { (1 - level) / 2, 0.5, (1 + level) / 2 }
  local estimation = intervened(source, options.interventions)
  local all = predicted_series(estimation, options)
  local method = estimation.deterministic and require "epilua.fit.forecast.particles" or solve_draws
  local quantiles, before = method(estimation, source, all, options), 0
  for _, series in ipairs(all) do
    series.quantiles = lists.map(
      quantiles,
      function(quantile) return table.move(quantile, before + 1, before + #series.times, 1, {}) end
    )
    adjust(series)
    before = before + #series.times
  end
  warn_of_limits(estimation, source, all)
  return require "epilua.fit.forecast.result"(source, all, level)
end
