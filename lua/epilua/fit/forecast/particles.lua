-- Forecasts of a stochastic model. A particle filter runs through the data and on past them, and observations
-- are drawn from its particles. Within the data, each row is predicted from the earlier rows alone.
local check = require "epilua.support.check"
local core = require "core.particle"
local draws = require "epilua.simulate.draws"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local state_space = require "epilua.fit.particle.state_space"

local USUAL_FILTERS, PATHS = 100, 4000 -- a filter is run for each draw; the paths are shared among them

---The series with its data, followed by the rows to predict.
---@param series PredictedSeries
---@return MatchedSeries
local function with_data(series)
  local function both(data, predicted, fields)
    local made = {}
    for field in fields:gmatch "%S+" do
      made[field] = data[field] and lists.joined(data[field], predicted[field])
    end
    return lists.with(data, made)
  end
  local made = both(series.fitted, series, "times beginnings counts")
  made.likelihood = both(series.fitted.likelihood, series.likelihood, "successes trials")
  return made
end

---@param estimation ParticleEstimation
---@param source FittedSource
---@param all PredictedSeries[]
---@param options PredictOptions with `levels`
---@return number[][] quantiles by level, for one series after another
return function(estimation, source, all, options)
  local m = instance.changed(source.model, source.estimate)
  local space = state_space.new(estimation, m, lists.map(all, with_data))
  space.threads = options.threads or space.threads
  local points = source.points(draws.count(source, options.samples, USUAL_FILTERS), options.seed)
  local paths = math.ceil(PATHS / #points)
  local run = { points = points, paths = paths, particles = math.max(estimation.particles, paths) }
  state_space.check_size(space, run.particles * #points)
  local predictions, observations = core.forecast(space, lists.with(run, { seed = options.seed }))
  if not predictions then state_space.fail(space, m, observations) end
  local quantiles, before = {}, 0
  for _, series in ipairs(all) do
    before = before + #series.fitted.times
    for i = before + 1, before + #series.times do
      local sample = lists.filter(observations[i], function(value) return value == value end)
      if not sample[1] then
        check.fail "no particle can account for the data; fit with more 'particles'"
      end
      table.sort(sample)
      for k, level in ipairs(options.levels) do
        lists.append_at(quantiles, k, sample[math.floor(level * #sample) + 1])
      end
    end
    before = before + #series.times
  end
  return quantiles
end
