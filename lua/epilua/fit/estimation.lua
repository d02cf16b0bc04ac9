-- Maximum likelihood estimation: a multistart search, a precise local search from its best point, and
-- profile likelihood intervals. The numerical methods are in core/fit/, and so is the meaning of a point.
local check = require "epilua.support.check"
local core = require "core.fit"
local instance = require "epilua.model.instance"
local likelihoods = require "epilua.fit.likelihoods"
local limits = require "epilua.fit.limits"
local lists = require "epilua.support.lists"
local predictor = require "epilua.fit.predictor"
local settings = require "epilua.support.settings"

local MOST_JACOBIAN_ENTRIES, MOST_ROUNDS, MOST_RESTARTS = 20000000, 5, 10
-- A standard error gets a warning if differences leave it uncertain by more than this share.
local DIFFERENCE_TOLERANCE = 0.05
-- Above this variance inflation factor a standard error means nothing, as the diagnostics say.
local REDUNDANT = 1e7

---@class Optimum
---@field point number[]
---@field objective number
---@field converged boolean
---@field loss number
---@field scale number the variance of a residual of weight 1
---@field covariance number[] of the coordinates, row after row
---@field inflation number[] the variance inflation factors
---@field difference_errors number[]? the relative error of each standard error, unless the slopes are exact

---@class Estimation
---@field model Model
---@field options FitOptions
---@field interventions Programme? those of the options, with every stop passed
---@field times ObservationTimes
---@field unknowns Unknown[]
---@field names string[] of the unknowns
---@field series MatchedSeries[]
---@field problem table for core.fit
---@field warnings string[] about the likelihoods and the numerical methods
---@field count integer of observations
---@field freedom integer the degrees of freedom
---@field critical number how many standard errors an interval spans on each side
---@field threshold number how far the objective rises from the optimum to the ends of an interval
---@field optimum Optimum
---@field limits number[][] the coordinates of the ends of each interval, found at first use
---@field minima { points: number[][], objectives: number[], agreed: boolean } where each start ended
local Estimation = {}
Estimation.__index = Estimation

---@param j integer the unknown
---@param coordinate number
---@return number value
---@return number derivative of the value with respect to the coordinate
function Estimation:value(j, coordinate)
  return core.value(self.unknowns[j].low, self.unknowns[j].high, coordinate)
end

---@param j integer the unknown
---@return number[] interval `{ low, high }`
function Estimation:interval(j)
  return { self:value(j, self.limits[j][1]), (self:value(j, self.limits[j][2])) }
end

---@param j integer the unknown
---@return number[] limits the coordinates of the ends of its interval, without following a new profile
function Estimation:approximate_limits(j) return rawget(self.limits, j) or limits.wald(self, j) end

---@param values number[] of the unknowns
---@return Model
function Estimation:model_with(values)
  local changes = {}
  for j, name in ipairs(self.names) do
    changes[name] = values[j]
  end
  return instance.changed(self.model, changes)
end

---@param point number[]
---@return Model
function Estimation:model_at(point)
  return self:model_with(lists.map(self.names, function(_, j) return self:value(j, point[j]) end))
end

---@param m Model
---@param times number[]
---@return Run
function Estimation:simulate(m, times)
  local options = { from = self.times.from, times = times, interventions = self.interventions }
  return require "epilua.simulate.driver"(m, options, self.options.threads)
end

---@param messages string[]
function Estimation:warn(messages)
  for _, message in ipairs(self.options.warn ~= false and messages or {}) do
    check.warn("%s", message)
  end
end

---@param all MatchedSeries[]
---@return table problem as core/bind/support/fits.c reads it
function Estimation:problem_of(all)
  local problem = likelihoods.problem(all, #self.unknowns)
  problem.low, problem.high, problem.threads = {}, {}, self.options.threads or settings.threads
  for j, unknown in ipairs(self.unknowns) do
    problem.low[j], problem.high[j] = unknown.low, unknown.high
  end
  if #problem.observed * #self.unknowns > MOST_JACOBIAN_ENTRIES then
    check.fail("a fit can have at most %d observations times unknowns", MOST_JACOBIAN_ENTRIES)
  end
  problem.predictor = predictor(self, all)
  return problem
end

---The threshold is z^2 / 2, with z the normal quantile. Where the spread of the data is
---estimated too, it is (n/2) log(1 + t^2 / (n - k)) with Student's t, which is exact for linear regression.
function Estimation:set_threshold()
  local n, k = #self.problem.observed, #self.unknowns
  local known_spread = self.problem.spreads == 0 and not self.problem.least_squares
  local needed = known_spread and k or k + 1
  if n < needed then
    check.fail("%d unknown(s) need at least %d observations, but the data have %d", k, needed, n)
  end
  self.count, self.freedom = n, n - k
  self.critical = core.critical(self.options.level, not known_spread and n - k or nil)
  self.threshold = known_spread and self.critical ^ 2 / 2
    or n / 2 * math.log(1 + self.critical ^ 2 / (n - k))
end

---@param point number[]
---@return Optimum
function Estimation:refine(point)
  local optimum = core.refine(self.problem, point)
  -- The rough search may end just beyond the values at which the model can be solved precisely.
  for j = 1, self.minima.objectives[1] < math.huge and #self.unknowns or 0 do
    for _, offset in ipairs { 1e-7, -1e-7 } do
      local beside = lists.with(point, { [j] = math.max(0, math.min(point[j] + offset, 1)) })
      optimum = optimum or core.refine(self.problem, beside)
    end
  end
  if optimum then return optimum end
  local _, reason = check.attempt(self.simulate, self, self:model_at(point), self.times.distinct)
  check.fail(
    "the model could not be solved, or gave no finite value, anywhere that was tried within the bounds%s",
    type(reason) == "string" and "; for example, " .. reason or ""
  )
end

function Estimation:check_differences()
  for j, error in ipairs(self.optimum.difference_errors or {}) do
    if error > DIFFERENCE_TOLERANCE and self.optimum.inflation[j] <= REDUNDANT then
      local message = "the model does not vary smoothly with %s near its estimate, so the search "
        .. "may have stopped early, and its standard error is uncertain by %.0f%%; "
        .. "look at fit:profile(%q)"
      table.insert(self.warnings, message:format(self.names[j], 100 * error, self.names[j]))
    end
  end
end

---@class Prediction: { fitted: number[], error: number[], variance: number[] }

---The fitted values, one series after another.
---@param series MatchedSeries? one to predict alone, at other times; its `variance` means nothing
---@return Prediction
function Estimation:predict(series)
  if not series then return core.predict(self.problem, self.optimum) end
  local problem =
    self:problem_of { setmetatable({ likelihood = { family = "normal" } }, { __index = series }) }
  local point = table.move(self.optimum.point, 1, #self.unknowns, 1, {})
  return core.predict(problem, { point = point, covariance = self.optimum.covariance })
end

---@param m Model
---@param options FitOptions
---@return Estimation
return function(m, options)
  local self = setmetatable({ model = m, options = options, warnings = {} }, Estimation)
  self.times = require("epilua.fit.times").read(options, m.time_unit)
  if options.interventions then
    local rules = require "epilua.simulate.rules"(instance.analysed(m), options.interventions)
    self.interventions = require("epilua.simulate.interventions").programme(rules, math.maxinteger >> 16)
  end
  self.unknowns, self.names =
    require "epilua.fit.unknowns"(m, options.estimate, self.times.timeline), check.keys(options.estimate)
  self.series = require "epilua.fit.series"(instance.analysed(m), self.times, options)
  likelihoods.check_used(self.series, options)
  self.problem = self:problem_of(self.series)
  self:set_threshold()
  local guess = lists.map(self.unknowns, function(unknown) return unknown.guess end)
  local search = { seed = options.seed, least_starts = options.starts or 6 + 3 * #guess }
  search.most_starts = options.starts or MOST_ROUNDS * search.least_starts
  self.minima = core.search(self.problem, guess, search)
  local point = self.minima.points[1]
  -- Following the profiles can uncover a better optimum.
  for _ = 1, MOST_RESTARTS do
    self.optimum, self.limits = self:refine(point), limits.on_demand(self)
    point = limits.find(self, limits.in_doubt(self))
    if not point then break end
    self.minima.agreed = false
  end
  self.optimum.converged = self.optimum.converged and not point
  self:check_differences()
  return self
end
