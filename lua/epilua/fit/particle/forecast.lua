-- Goes on from the filtered particles at the last observation, for forecasts of the stochastic model.
local core = require "core.particle"
local lists = require "epilua.support.lists"
local state_space = require "epilua.fit.particle.state_space"

---When to predict one series. The times must be after the last observation.
---@class FutureTimes
---@field times number[] the ends of the intervals, if the series is a count
---@field beginnings number[]? of the intervals; they may be before the last observation
---@field trials number[]? of a binomial series

---The series, followed by observations that are NaN, which a filter only predicts.
---@param series MatchedSeries
---@param future FutureTimes
---@return MatchedSeries
local function extended(series, future)
  local unknown, likelihood = lists.map(future.times, function() return 0 / 0 end), series.likelihood
  return lists.with(series, {
    times = lists.joined(series.times, future.times),
    beginnings = series.beginnings and lists.joined(series.beginnings, future.beginnings),
    counts = lists.joined(series.counts, unknown),
    likelihood = likelihood.trials and lists.with(likelihood, {
      successes = lists.joined(likelihood.successes, unknown),
      trials = lists.joined(likelihood.trials, future.trials),
    }),
  })
end

---@param estimation ParticleEstimation
---@param values number[] of the unknowns and then the spreads, as in a row of a posterior
---@return number[] point
local function point_of(estimation, values)
  return lists.map(values, function(value, j)
    local unknown = estimation.unknowns[j]
    return unknown and core.coordinate(unknown.low, unknown.high, value) or math.log(value)
  end)
end

---Filters the data at each set of values, and follows `paths` of its particles onwards, with the state
---of their interventions and their unfinished counts. Both results are indexed by series, time and path, and
---hold NaN for values at which the filter found the data impossible.
---@param estimation ParticleEstimation
---@param futures FutureTimes[] one for each series
---@param options { draws: number[][]?, paths: integer, seed: integer } without draws, at the estimates
---@return number[][][] predictions what the model's column is along each path
---@return number[][][] observations what would be observed; for a binomial series, the successes
return function(estimation, futures, options)
  local all = lists.map(estimation.series, function(series, s) return extended(series, futures[s]) end)
  local m = estimation.filter.model
  local space = state_space.new(estimation, m, all)
  local run = { paths = options.paths, seed = options.seed, points = { estimation.optimum.point } }
  run.particles =
    math.max(options.draws and estimation:enough_particles() or estimation.particles, run.paths)
  if options.draws then
    run.points = lists.map(options.draws, function(values) return point_of(estimation, values) end)
  end
  state_space.check_size(space, #run.points * run.particles)
  local predictions, observations = core.forecast(space, run)
  if not predictions then state_space.fail(space, m, observations) end
  local function by_series(rows)
    local last = 0
    return lists.map(all, function(series, s)
      last = last + #series.times
      return table.move(rows, last - #futures[s].times + 1, last, 1, {})
    end)
  end
  return by_series(predictions), by_series(observations)
end
