-- A fit or a posterior as a source of draws. See simulate/draws.lua.
local check = require "epilua.support.check"
local core = require "core.forecast"
local draws = require "epilua.simulate.draws"
local likelihoods = require "epilua.fit.likelihoods"
local lists = require "epilua.support.lists"

-- The normal approximation is compared with the likelihood at this many of its draws.
local CHECKED_DRAWS = 200
-- A draw is misplaced if the log-likelihood has fallen by this factor of what it should, and this much more.
local FACTOR, MARGIN = 2, 2
-- The approximation is poor if this share of the draws is misplaced, or outside the bounds.
local MOST_MISPLACED, MOST_OUTSIDE = 0.15, 0.1

---@class FittedSource: DrawSource
---@field points fun(count: integer, seed: integer): number[][] as in core/fit/problem.h, with every spread

local sources = {}

---Gives the standard deviation of least squares an item in the point, as every other estimated spread has.
---@param problem table
---@return table
function sources.with_spreads(problem)
  if not problem.least_squares then return problem end
  local function with_item(likelihood) return lists.with(likelihood, { item = #problem.low }) end
  return lists.with(
    problem,
    { least_squares = false, spreads = 1, likelihoods = lists.map(problem.likelihoods, with_item) }
  )
end

---@param estimation Estimation
---@param points number[][]
---@param rises number[] of minus the log-likelihood at those points, if it were quadratic
---@return number share
local function share_misplaced(estimation, points, rises)
  local optimum, checked, misplaced = estimation.optimum, {}, 0
  for i = 1, math.min(#points, CHECKED_DRAWS) do
    checked[i] = table.move(points[i], 1, #estimation.unknowns, 1, lists.joined(optimum.point))
  end
  for i, loss in ipairs(core.losses(estimation.problem, checked)) do
    local rise = (loss - optimum.loss) / (estimation.problem.least_squares and 2 * optimum.scale or 1)
    if rise ~= rise or rise > FACTOR * rises[i] + MARGIN then misplaced = misplaced + 1 end
  end
  return misplaced / #checked
end

---@param estimation Estimation
---@param count integer
---@param seed integer
---@return number[][] points
local function normal_points(estimation, count, seed)
  local problem, point = sources.with_spreads(estimation.problem), lists.joined(estimation.optimum.point)
  for s, likelihood in ipairs(problem.likelihoods) do
    local spread = estimation.problem.least_squares and math.sqrt(estimation.optimum.scale)
      or likelihoods.spread(estimation, s)
    if likelihood.item then point[likelihood.item + 1] = math.log(math.max(spread, 1e-100)) end
  end
  local optimum = {
    point = point,
    covariance = estimation.optimum.covariance,
    predictions = estimation:predict().fitted,
  }
  local points, rises, outside = core.normal(problem, optimum, math.max(count, CHECKED_DRAWS), seed)
  local misplaced = outside <= MOST_OUTSIDE and share_misplaced(estimation, points, rises)
  local fault = not misplaced and ("%.0f%% of it lies beyond the bounds"):format(100 * outside)
    or misplaced > MOST_MISPLACED
      and ("%.0f%% of its draws fit far worse than they should, as on a curved ridge"):format(
        100 * misplaced
      )
  if fault then
    local message = "the normal approximation of this fit is poor: %s; "
      .. "for intervals that can be trusted, use fit:sample() in place of the fit"
    estimation:warn { message:format(fault) }
  end
  return table.move(points, 1, count, 1, {})
end

---@param estimation Estimation
---@return FittedSource source with the estimates of the fit, and no draws yet
local function outline(estimation)
  local times, estimate = estimation.times, {}
  for j, name in ipairs(estimation.names) do
    estimate[name] = estimation:value(j, estimation.optimum.point[j])
  end
  local setting = { from = times.from, calendar = times.timeline, estimate = estimate, to = times.from }
  setting.interventions = estimation.options.interventions
  for _, series in ipairs(estimation.series) do
    setting.to = math.max(setting.to, select(2, require("core.lists").extent(series.times)))
  end
  local source = { names = estimation.names, estimate = estimate, setting = setting }
  source.level, source.model, source.estimation = estimation.options.level, estimation.model, estimation
  return source
end

---@param estimation Estimation
---@return FittedSource
function sources.of_fit(estimation)
  local source = outline(estimation)
  function source.points(count, seed) return normal_points(estimation, count, seed) end
  function source.take(count, seed)
    local points = source.points(count, seed)
    return lists.map(estimation.names, function(_, j)
      return lists.map(points, function(point) return (estimation:value(j, point[j])) end)
    end)
  end
  return source
end

---@param estimation ParticleEstimation
---@return FittedSource
function sources.of_particle_fit(estimation)
  local source = outline(estimation)
  function source.points() return { estimation.optimum.point } end
  function source.take()
    check.fail "a particle fit has no uncertainty of its own to draw from; give draws = fit:sample()"
  end
  return source
end

---@param sample PosteriorSample
---@return FittedSource
function sources.of_posterior(sample)
  local estimation, source = sample.estimation, outline(sample.estimation)
  source.size, source.estimate = #sample.draws[1], {}
  for j, name in ipairs(source.names) do
    source.estimate[name] = draws.quantile(sample.draws[j], 0.5)
  end
  function source.take(count)
    return lists.map(source.names, function(_, j) return draws.thinned(sample.draws[j], count) end)
  end
  function source.points(count, seed)
    local rows = {}
    for _, column in ipairs(sample.draws) do
      for i, value in ipairs(draws.thinned(column, count)) do
        lists.append_at(rows, i, value)
      end
    end
    local points = core.points(estimation.problem, rows)
    if not estimation.problem.least_squares then return points end
    -- The sampler integrates sigma out. Given a sum of squares S, S / sigma^2 is chi-squared.
    local squares = core.chi_squares(estimation.count, count, seed)
    for i, loss in ipairs(core.losses(estimation.problem, points)) do
      table.insert(points[i], math.log(math.max(1e-200, loss / squares[i])) / 2)
    end
    return points
  end
  return source
end

return sources
