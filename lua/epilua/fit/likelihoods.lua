-- The likelihood of each series: its options, what it asks of the data, and its spread, which is the
-- dispersion of a negative binomial or the standard deviation of a normal or lognormal.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

local likelihoods = {}

---@alias Likelihood "normal"|"poisson"|"negbin"|"binomial"|"lognormal"

---These are options of a match. All but `out_of` are also options of a fit, where they serve every match.
---@class LikelihoodOptions
---@field likelihood Likelihood? "normal", the default, is least squares
---@field dispersion number? fixes r in variance = mean + mean^2 / r, with "negbin"
---@field sigma number? fixes the standard deviation; with "lognormal", that of the logarithm
---@field out_of string|number? the column of trials, or their number, with "binomial"

---@class SeriesLikelihood
---@field family Likelihood
---@field fixed number? the spread, if it is given
---@field out_of string|number?
---@field successes number[]? of a binomial series, whose `counts` are these as shares of the trials
---@field trials number[]?
---@field fraction number? the first count that is not a whole number

local FAMILIES = {
  normal = { title = "Least-squares", spread = "sigma" },
  poisson = { title = "Poisson", counts = true },
  negbin = { title = "Negative binomial", counts = true, spread = "dispersion" },
  binomial = { title = "Binomial", counts = true },
  lognormal = { title = "Lognormal", spread = "sigma" },
}
local MOST_DISPERSION = 1e6 -- as in core/fit/likelihood.h
local TAKEN_BY = { dispersion = '"negbin"', sigma = '"normal" or "lognormal"' }

likelihoods.FIT_SCHEMA = {
  likelihood = check.one_of { "normal", "poisson", "negbin", "binomial", "lognormal" },
  dispersion = check.positive,
  sigma = check.positive,
}
likelihoods.MATCH_SCHEMA = lists.with(likelihoods.FIT_SCHEMA, {
  out_of = check.that(
    "the name of the column of trials, or their number",
    function(value) return type(value) == "string" or check.is_finite(value) and value >= 1 end
  ),
})

---@param match Match
---@param options FitOptions
---@param what string names the match
---@return SeriesLikelihood
function likelihoods.read(match, options, what)
  local family = match.likelihood or options.likelihood
  local spread = FAMILIES[family].spread
  for _, name in ipairs(check.keys(TAKEN_BY)) do
    if match[name] and name ~= spread then
      check.fail("'%s' in %s goes with likelihood = %s", name, what, TAKEN_BY[name])
    end
  end
  if match.weight and family ~= "normal" then check.fail "'weight' goes with the normal likelihood" end
  if match.out_of and family ~= "binomial" then
    check.fail("'out_of' in %s goes with likelihood = \"binomial\"", what)
  elseif family == "binomial" and not match.out_of then
    check.fail('%s is binomial, so it needs the number of trials, as in out_of = "tested"', what)
  end
  local fixed = spread and (match[spread] or options[spread])
  if family == "negbin" and fixed and fixed > MOST_DISPERSION then
    check.fail('a dispersion above %g means Poisson counts; use likelihood = "poisson"', MOST_DISPERSION)
  end
  return { family = family, fixed = fixed, out_of = match.out_of }
end

---@param likelihood SeriesLikelihood
---@param count number
---@param where string names its cell
---@param data Table
---@param row integer
---@return number? share nil where there was no trial
local function take_share(likelihood, count, where, data, row)
  local out_of = likelihood.out_of
  local trials = type(out_of) == "number" and out_of or Table.column(data, out_of)[row]
  if trials == nil or trials ~= trials then
    check.fail("%s has a count, but '%s' has none", where, out_of)
  end
  if not check.is_finite(trials) or trials < 0 then
    check.reject(("row %d of the column '%s'"):format(row, out_of), "a count, 0 or more", trials)
  end
  if count > trials then
    check.fail(
      "%s is %s, which is more than its %s trials",
      where,
      text.number(count),
      text.number(trials)
    )
  end
  if trials == 0 then return nil end
  likelihood.successes, likelihood.trials = likelihood.successes or {}, likelihood.trials or {}
  table.insert(likelihood.successes, count)
  table.insert(likelihood.trials, trials)
  return count / trials
end

---Checks a cell of a series' column. Call it once for each row that the series takes, in order.
---@param series MatchedSeries
---@param value any
---@param data Table
---@param row integer
---@return number? value to compare with the model; nil if the row says nothing
function likelihoods.take(series, value, data, row)
  if value == nil or value ~= value then return nil end
  local likelihood, where = series.likelihood, ("row %d of the column '%s'"):format(row, series.column)
  local family, counts = likelihood.family, FAMILIES[likelihood.family].counts
  if not check.is_finite(value) or value < 0 and counts then
    check.reject(where, counts and "a count, 0 or more" or "a finite number", value)
  elseif family == "lognormal" and value <= 0 then
    local message = '%s is %s, but lognormal data must be above 0; for counts, use likelihood = "negbin"'
    check.fail(message, where, text.number(value))
  end
  if counts and value % 1 ~= 0 and not likelihood.fraction then
    likelihood.fraction = value
    check.warn(
      "the %s likelihood is for counts, but '%s' has %s",
      family,
      series.column,
      text.number(value)
    )
  end
  if family == "binomial" then return take_share(likelihood, value, where, data, row) end
  return value
end

---@param all MatchedSeries[]
---@param options FitOptions
function likelihoods.check_used(all, options)
  for _, name in ipairs(check.keys(TAKEN_BY)) do
    local function takes(series) return FAMILIES[series.likelihood.family].spread == name end
    if options[name] and not lists.any(all, takes) then
      check.fail("'%s' goes with likelihood = %s", name, TAKEN_BY[name])
    end
  end
end

---The likelihood's part of a problem, as core/bind/support/fits.c reads it. The normal series share one
---estimated standard deviation; any other series has a spread of its own.
---@param all MatchedSeries[]
---@param unknowns integer how many
---@return table problem with `spread_names`, for the items of a point after the unknowns
function likelihoods.problem(all, unknowns)
  local problem = { likelihoods = {}, spread_names = {}, observed = {}, trials = {}, series_of = {} }
  problem.least_squares = not lists.any(
    all,
    function(series) return series.likelihood.family ~= "normal" or series.likelihood.fixed end
  )
  local item_of = {}
  for s, series in ipairs(all) do
    local likelihood = series.likelihood
    local spread = not (likelihood.fixed or problem.least_squares) and FAMILIES[likelihood.family].spread
    local name = spread
      and (likelihood.family == "normal" and spread or ("%s(%s)"):format(spread, series.name))
    if name and not item_of[name] then
      item_of[name] = unknowns + #problem.spread_names
      table.insert(problem.spread_names, name)
    end
    problem.likelihoods[s] = {
      family = likelihood.family,
      spread = (likelihood.fixed or 1) / math.sqrt(series.weight),
      item = item_of[name],
    }
    for i, count in ipairs(likelihood.successes or series.counts) do
      table.insert(problem.observed, count)
      table.insert(problem.trials, likelihood.trials and likelihood.trials[i] or 1)
      table.insert(problem.series_of, s)
    end
  end
  problem.spreads = #problem.spread_names
  return problem
end

---The spread of a series at the optimum, for a weight of 1. An estimated standard deviation is corrected
---for the degrees of freedom.
---@param estimation Estimation
---@param s integer the series
---@return number?
function likelihoods.spread(estimation, s)
  local likelihood, item = estimation.series[s].likelihood, estimation.problem.likelihoods[s].item
  if estimation.problem.least_squares then
    return math.sqrt(estimation.optimum.loss / estimation.freedom)
  end
  if not item then return likelihood.fixed end
  local correction = likelihood.family == "negbin" and 1
    or math.sqrt(estimation.count / estimation.freedom)
  return math.exp(estimation.optimum.point[item + 1]) * correction
end

---Sets a fit's `log_likelihood`, `aic`, `sigma`, `sigmas` and `dispersion`.
---@param fit Fit
---@param estimation Estimation
function likelihoods.add_to(fit, estimation)
  local problem, n = estimation.problem, estimation.count
  fit.log_likelihood = -fit.loss
  if problem.least_squares then
    fit.log_likelihood = -n / 2 * (math.log(2 * math.pi * fit.loss / n) + 1)
    for _, series in ipairs(estimation.series) do
      fit.log_likelihood = fit.log_likelihood + #series.counts * math.log(series.weight) / 2
    end
  end
  fit.aic = 2 * (#estimation.optimum.point + (problem.least_squares and 1 or 0)) - 2 * fit.log_likelihood
  local sigma, alike = nil, true
  for s, series in ipairs(estimation.series) do
    local kind, spread = FAMILIES[series.likelihood.family].spread, likelihoods.spread(estimation, s)
    if kind == "sigma" then
      alike, sigma = alike and spread == (sigma or spread), spread
    end
    local field = kind == "sigma" and "sigmas" or kind
    if field then fit[field] = lists.with(fit[field] or {}, { [series.name] = spread }) end
  end
  fit.sigma = alike and sigma or nil
end

---Warns where a model's values do not suit the likelihood of a series.
---@param estimation Estimation
---@param fitted number[] for one series after another
---@param warn AddWarning
function likelihoods.check_fitted(estimation, fitted, warn)
  local largest = {}
  for i, s in ipairs(estimation.problem.series_of) do
    largest[s] = math.max(largest[s] or 0, fitted[i])
  end
  for s, series in ipairs(estimation.series) do
    if series.likelihood.family == "binomial" and largest[s] > 1 + 1e-6 then
      local message = "a binomial likelihood needs a share from 0 to 1, but %s reaches %s, so the fit means "
        .. 'little; match a column such as observe("share", I / N)'
      warn(message, series.name, text.number(largest[s], 4))
    end
  end
end

---@param estimation Estimation
---@return string title of the kind of fit
function likelihoods.title(estimation)
  local family = estimation.series[1].likelihood.family
  local differs = lists.any(
    estimation.series,
    function(series) return series.likelihood.family ~= family end
  )
  return differs and "Maximum likelihood" or FAMILIES[family].title
end

return likelihoods
