-- Maximum likelihood for the stochastic model. Several searches by iterated filtering start from the
-- deterministic fit, and a filter without perturbations then judges where each has ended.
local core = require "core.particle"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local run_filter = require "epilua.fit.particle.filter"
local state_space = require "epilua.fit.particle.state_space"

local DEFAULT_PARTICLES, DEFAULT_SEARCHES, DEFAULT_ITERATIONS, REPLICATES = 500, 4, 60, 8
-- The standard deviations of one pass's perturbations, for the logarithm of a value. Those of a parameter
-- follow its standard error in the deterministic fit, within these ranges.
local FIRST_SD, LAST_SD, LAST_SHARE_OF_ERROR = { 0.3, 1 }, { 0.005, 0.05 }, 0.3
-- The data tell less about initial values and spreads than about rates, so they take longer steps.
local AT_START_FACTOR, SPREAD_FIRST_SD, SPREAD_LAST_SD = 2, 1, 0.15
-- Above this the likelihood hardly changes with a dispersion, so a search could not tell where to go.
local MOST_FIRST_DISPERSION = 100
-- A sampler gets MARGIN times the particles that the estimates need, since other values need more. It gets at
-- least FEWEST_PARTICLES, and at most MOST_GROWTH times those of the fit.
local MARGIN, FEWEST_PARTICLES, MOST_GROWTH = 2, 100, 10

---It inherits the data and the unknowns from the deterministic estimation.
---@class ParticleEstimation: Estimation
---@field deterministic Estimation
---@field problem StateSpace
---@field items string[] the names of the unknowns, and then of the spreads
---@field iterations integer
---@field traces number[][][] by search and iteration: the mean point, and then the log-likelihood
---@field ends number[][] the point at which each search ended
---@field end_filters Filter[] at those points
---@field start_filter Filter at the deterministic estimates
---@field earlier_filter Filter at the mean of the searches halfway through
---@field filter Filter at the optimum
---@field last_sd number[] the last perturbations, in coordinates
---@field particles integer
---@field units number[] by unknown: the length in coordinates of a factor of e, or at most half the range
---@field sampler table see epilua.fit.particle.sampler
---@field item fun(self, j: integer, point: number[]): number
---@field enough_particles fun(self): integer

---@param self ParticleEstimation
---@param j integer
---@param point number[]
---@return number value of an unknown or a spread
local function item(self, j, point) return self.names[j] and self:value(j, point[j]) or math.exp(point[j]) end

---How many particles give the log-likelihood at the estimates a variance of about 1, which suits a sampler
---(Doucet, Pitt, Deligiannidis and Kohn, 2015). The variance is inversely proportional to their number.
---@param self ParticleEstimation
---@return integer
local function enough_particles(self)
  local variance = REPLICATES * self.filter.log_likelihood_error ^ 2
  return math.ceil(math.max(FEWEST_PARTICLES, self.particles * math.min(MARGIN * variance, MOST_GROWTH)))
end

---@param value number
---@param range number[]
---@return number
local function within(value, range) return value > range[1] and math.min(value, range[2]) or range[1] end

---The parameters that may change along a pass: the rates, the observations or the sizes of interventions use
---them. One that sets a time may not, or an intervention could be missed or repeated.
---@param self ParticleEstimation
---@return PositionSet
local function varying_parameters(self)
  local model, job = instance.analysed(self.model), self.problem.job
  local used =
    lists.joined(job.exprs, lists.map(model:observed(), function(column) return column.value end))
  local formulas, times = job.plan.formulas or {}, {}
  for _, timing in ipairs(job.plan.timings or {}) do
    for _, quantity in ipairs { timing.first, timing.last, timing.every } do
      times[#times + 1] = formulas[quantity.output]
    end
  end
  local varying = lists.set(model:graph():leaves(lists.joined(used, formulas), "parameter"))
  for _, position in ipairs(model:graph():leaves(times, "parameter")) do
    varying[position] = false
  end
  return varying
end

---The starting point and the perturbations, in the coordinates of core/fit/problem.h.
---@param self ParticleEstimation
---@return number[] start
---@return table cooling as in core/fit/particle/iterated_filtering.h
local function plan_search(self)
  local optimum, varying, k = self.deterministic.optimum, varying_parameters(self), #self.unknowns
  local start, cooling = lists.joined(optimum.point), { first_sd = {}, last_sd = {}, at_start = {} }
  for j, unknown in ipairs(self.unknowns) do
    local unit = self.units[j]
    local error = math.sqrt(optimum.covariance[(j - 1) * k + j]) / unit
    local at_start = unknown.initial
      or lists.any(unknown.positions, function(position) return varying[position] == false end)
      or not lists.any(unknown.positions, function(position) return varying[position] end)
    local factor = at_start and AT_START_FACTOR or 1
    cooling.first_sd[j] = unit * within(factor * math.max(error, FIRST_SD[1]), FIRST_SD)
    cooling.last_sd[j] = unit * factor * within(LAST_SHARE_OF_ERROR * error, LAST_SD)
    cooling.at_start[j] = at_start
  end
  for j = k + 1, #self.items do
    -- Least squares has no sigma in its point. An exact fit would leave a sigma that no particle can meet.
    start[j] = start[j] or math.log(math.max(optimum.scale, 1e-12)) / 2
    if self.items[j]:find "^dispersion" then
      start[j] = math.min(start[j], math.log(MOST_FIRST_DISPERSION))
    end
    cooling.first_sd[j], cooling.last_sd[j] = SPREAD_FIRST_SD, SPREAD_LAST_SD
  end
  return start, cooling
end

---@param points number[][]
---@param first integer
---@param size integer
---@return number[] mean of the points from the first on
local function mean_point(points, first, size)
  local mean = {}
  for j = 1, size do
    mean[j] = 0
    for i = first, #points do
      mean[j] = mean[j] + points[i][j] / (#points - first + 1)
    end
  end
  return mean
end

---@param self ParticleEstimation
---@param point number[]
---@return Filter
local function filter_at(self, point)
  local settings = { particles = self.particles, replicates = REPLICATES, seed = self.options.seed or 1 }
  return run_filter(self, self.problem, self:model_at(point), point, settings)
end

---The mean of the searches has the least Monte Carlo error. The best search replaces it if that is clearly
---better, as when the searches have found different maxima.
---@param self ParticleEstimation
local function choose_optimum(self)
  local point, best = mean_point(self.ends, 1, #self.items), 1
  for search, filter in ipairs(self.end_filters) do
    if filter.log_likelihood > self.end_filters[best].log_likelihood then best = search end
  end
  local filter, rival = filter_at(self, point), self.end_filters[best]
  local margin = 2 * (rival.log_likelihood_error + math.min(filter.log_likelihood_error, 1))
  if rival.log_likelihood > filter.log_likelihood + math.min(margin, 3) then
    point, filter = self.ends[best], rival
  end
  self.filter = filter
  self.optimum = { point = point }
end

---@param deterministic Estimation
---@return ParticleEstimation
return function(deterministic)
  local options = deterministic.options
  local self = setmetatable({ deterministic = deterministic, item = item }, { __index = deterministic })
  self.enough_particles = enough_particles
  self.problem = state_space.new(self, self:model_at(deterministic.optimum.point))
  self.items = lists.joined(self.names, self.problem.spread_names)
  self.units = lists.map(
    self.unknowns,
    function(_, j)
      return 1 / math.max(math.log(select(2, self:value(j, 1)) / select(2, self:value(j, 0))), 2)
    end
  )
  self.sampler = require "epilua.fit.particle.sampler"
  self.particles = options.particles or DEFAULT_PARTICLES
  self.iterations = options.iterations or DEFAULT_ITERATIONS
  local start, run = plan_search(self)
  -- A fault of the model is reported now, since a search would only drop the particles that meet it.
  self.start_filter, self.last_sd = filter_at(self, start), run.last_sd
  run.points, run.particles, run.iterations, run.seed = {}, self.particles, self.iterations, options.seed
  for search = 1, options.searches or DEFAULT_SEARCHES do
    run.points[search] = start
  end
  state_space.check_size(self.problem, #run.points * self.particles)
  local rows = core.iterate(self.problem, run)
  self.traces = lists.map(
    run.points,
    function(_, search)
      return table.move(rows, (search - 1) * self.iterations + 1, search * self.iterations, 1, {})
    end
  )
  -- The last quarter of a search is averaged, which removes much of its noise.
  local settled = self.iterations - self.iterations // 4
  self.ends = lists.map(self.traces, function(trace) return mean_point(trace, settled, #self.items) end)
  self.end_filters = lists.map(self.ends, function(point) return filter_at(self, point) end)
  local halfway = lists.map(self.traces, function(trace) return trace[(self.iterations + 1) // 2] end)
  self.earlier_filter = filter_at(self, mean_point(halfway, 1, #self.items))
  choose_optimum(self)
  return self
end
