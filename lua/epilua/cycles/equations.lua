-- What the search for cycles proves about a model's equations before it solves them.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local conserved = require "epilua.model.conserved"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local ranges = require("core.bounds").ranges
local solve = require "epilua.simulate.ode.solve"

local equations = {}

local GENERIC_SHARE = 0.4137 -- of a range, where nothing is likely to be conserved by chance

---@class CycleRange: { parameter: integer, from: number, to: number }

---@class CycleEquations
---@field m Model
---@field model AnalysedModel
---@field rates Expr[] of the compartments and then the accumulated columns
---@field forcing number? the model's period, if the rates vary with the season
---@field range CycleRange? of the parameter that varies
---@field counters PositionSet the compartments that act on no other, nor on themselves
---@field positive PositionSet those that cannot change sign, which are followed in logarithms
---@field fragile PositionSet those of them that may fall through deep troughs together
---@field totals Total[] conserved, and without counters

---Bounds the rates while some compartments are 0, and others are not negative.
---@param self CycleEquations
---@param positions integer[] of the rates
---@param zero PositionSet
---@param positive PositionSet
---@return number[] lows
---@return number[] highs
local function bound_rates(self, positions, zero, positive)
  local leaves = { time = { -math.huge, math.huge }, states = {}, parameters = {}, inputs = {} }
  for i = 1, self.model:size() do
    leaves.states[2 * i - 1] = (zero[i] or positive[i]) and 0 or -math.huge
    leaves.states[2 * i] = zero[i] and 0 or math.huge
  end
  for i, value in ipairs(instance.values(self.m)) do
    local range = self.range and self.range.parameter == i and self.range or { from = value, to = value }
    leaves.parameters[2 * i - 1], leaves.parameters[2 * i] = range.from, range.to
  end
  return ranges(self.model:graph(), lists.map(positions, function(i) return self.rates[i] end), leaves)
end

---The largest subset of some positions in which each passes a test that depends on the subset.
---@param candidates integer[]
---@param passes fun(position: integer, subset: PositionSet): boolean
---@return PositionSet
local function greatest_fixed_point(candidates, passes)
  local subset = lists.set(candidates)
  local kept = lists.filter(candidates, function(i) return passes(i, subset) end)
  return #kept == #candidates and subset or greatest_fixed_point(kept, passes)
end

---The largest subset of some compartments that stays empty once it is empty.
---@param self CycleEquations
---@param candidates integer[]
---@return PositionSet
function equations.invariant(self, candidates)
  return greatest_fixed_point(candidates, function(i, zero)
    local lows, highs = bound_rates(self, { i }, zero, self.positive)
    return lows[1] == 0 and highs[1] == 0
  end)
end

---A compartment stays positive if its rate is not negative when it is empty. Counts and the infected are
---taken to be positive, and so is a group that passes this test when all else is positive and that can die
---out: its troughs need logarithms even if a rate such as N - S - I hides the sign of the rest.
---@param self CycleEquations
local function find_positive(self)
  local model, start = self.model, instance.start(self.m)
  local candidates = lists.map(
    start,
    function(x, i) return x >= 0 and not self.counters[i] and i or nil end
  )
  local infected, all = lists.set(model:infected()), lists.set(candidates)
  local function repelled(i, positive) return bound_rates(self, { i }, { [i] = true }, positive)[1] >= 0 end
  self.positive = all
  local dying =
    equations.invariant(self, lists.filter(candidates, function(i) return repelled(i, all) end))
  self.positive = greatest_fixed_point(
    candidates,
    function(i, positive)
      return model:nonnegative()[i] or infected[i] or dying[i] or repelled(i, positive)
    end
  )
  local fragile = check.keys(next(infected) and infected or dying)
  self.fragile = lists.set(lists.filter(fragile, function(i) return self.positive[i] end))
end

---@param self CycleEquations
local function find_counters(self)
  local graph, size = self.model:graph(), self.model:size()
  local acting = greatest_fixed_point(check.keys(self.model:states()), function(i, subset)
    local rates = lists.map(check.keys(subset), function(j) return self.rates[j] end)
    return lists.set(graph:leaves(rates, "state"))[i]
  end)
  -- A term that no other rate has keeps a counter out of every total.
  local rates, values, range = {}, lists.joined(instance.values(self.m)), self.range
  for i = 1, size do
    self.counters[i], rates[i] =
      not acting[i] or nil, acting[i] and self.rates[i] or graph:leaf("input", i)
  end
  if range then values[range.parameter] = range.from + GENERIC_SHARE * (range.to - range.from) end
  self.totals = conserved.totals(self.model, rates, values)
end

---@param m Model
---@param what string the analysis, for errors
---@param time number? at which to freeze the rates
---@param range CycleRange?
---@return CycleEquations
function equations.new(m, what, time, range)
  local model = instance.analysed(m)
  model:require("cycles", what)
  local graph, self = model:graph(), { m = m, model = model, range = range, counters = {} }
  -- A parameter that is 0 may switch off the seasons.
  local off = lists.map(
    model:parameter_symbols(),
    function(symbol, i)
      return instance.values(m)[i] == 0 and not (range and range.parameter == i) and symbol or nil
    end
  )
  self.rates = graph:substitute(solve.rates(model), off, lists.map(off, function() return 0 end))
  local varies = graph:uses(table.move(self.rates, 1, model:size(), 1, {}), "time")
  self.forcing = varies and not time and model:period() or nil
  if varies and not self.forcing then
    self.rates = graph:substitute(self.rates, { model:time() }, { autonomous.time(model, what, time) })
  end
  find_counters(self)
  find_positive(self)
  return self
end

---The model with the varied parameter at a value.
---@param self CycleEquations
---@param value number?
---@return Model
function equations.model_at(self, value)
  if not self.range then return self.m end
  local values = lists.joined(instance.values(self.m))
  values[self.range.parameter] = value
  return instance.with_values(self.m, values)
end

return equations
