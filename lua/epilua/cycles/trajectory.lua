-- A trajectory that is solved over one window of time after another, to see where it settles.
local check = require "epilua.support.check"
local coordinates = require "epilua.cycles.coordinates"
local course = require "epilua.cycles.course"
local equations = require "epilua.cycles.equations"
local find_returns = require("core.cycles").returns
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local shooting = require "epilua.cycles.shooting"

local trajectory = {}

local TOLERANCE, WINDOW_TOLERANCE, MOST_STEPS = 1e-10, 1e-8, 1000000
local SAMPLES, FORCED_SAMPLES = 100, 8 -- of each oscillation
local SEED = 1e-9 -- the start of an empty compartment that will fill, as a share of the smallest other
local GOLDEN_RATIO = 0.618034 -- its multiples differ for each compartment
-- These are changes in a logarithm: the least that counts as a trend, the fall from its peak after which a
-- compartment may be dying out, and the fall within a window from which it will not come back.
local TREND, FADED, PLUNGE = 1e-3, 14, 200
local OUTGROWN = 30 -- any other coordinate gets a new scale at this size
local UNBOUNDED = 230 -- the logarithm of 1e100

---@class Trajectory
---@field equations CycleEquations
---@field value number? of the parameter that varies
---@field system Coordinates which keep the totals
---@field flow Flow
---@field u number[] the present state
---@field span number of the next window
---@field peaks number[] the greatest value of each coordinate so far
---@field failure Failure? of the last shooting

---@param self Trajectory
---@param failure Failure
local function fail(self, failure)
  if failure.kind ~= "diverges" or failure.index > self.system.logs then
    check.fail("%s", failure.message)
  end
  local name = self.equations.model:name(self.system.kept[failure.index])
  check.fail(
    "%s blows up, or reaches 0, from where a cycle cannot be followed; simulate to see which",
    name
  )
end

---@param self Trajectory
---@param start number[]
---@param duration number
---@param times Times shares of it
---@param from number? the time
---@return Solution
function trajectory.advance(self, start, duration, times, from)
  local solution, failure =
    self.flow(start, shooting.request(times, TOLERANCE, MOST_STEPS), self.value, duration, from)
  return solution or fail(self, failure)
end

---@param self Trajectory
---@param size number
---@return number[] u the present state, with each coordinate changed differently
function trajectory.nudged(self, size)
  return lists.map(self.u, function(x, k) return x + size * (k * GOLDEN_RATIO % 1 - 0.5) end)
end

---@param self Trajectory
---@param point number[]
---@param absent PositionSet
local function move_to(self, point, absent)
  self.system = coordinates.new(self.equations, absent, { point }, true)
  self.flow, self.u = course.flow(self.system), coordinates.encode(self.system, point)
end

---A state as a point, scaled to have the model's conserved totals.
---@param model_equations CycleEquations
---@param value number?
---@param vector number[]? the initial state by default
---@return number[] point
---@return PositionSet absent
function trajectory.start(model_equations, value, vector)
  local start, least, positive =
    instance.start(equations.model_at(model_equations, value)), math.huge, model_equations.positive
  vector = lists.joined(vector or start)
  for _, total in ipairs(model_equations.totals) do
    local positions, wanted, present = check.keys(total.weights), 0, 0
    for _, i in ipairs(positions) do
      wanted, present = wanted + total.weights[i] * start[i], present + total.weights[i] * vector[i]
    end
    for _, i in ipairs(wanted * present > 0 and positions or {}) do
      vector[i] = vector[i] * wanted / present
    end
  end
  for i, x in ipairs(vector) do
    least = positive[i] and x > 0 and math.min(least, x) or least
  end
  local empty = lists.filter(check.keys(positive), function(i) return vector[i] <= 0 end)
  for _, i in ipairs(empty) do
    vector[i] = SEED * math.min(least, 1)
  end
  return coordinates.point(model_equations, vector), equations.invariant(model_equations, empty)
end

---@param model_equations CycleEquations
---@param value number?
---@param vector number[]? the initial state by default
---@return Trajectory
function trajectory.begin(model_equations, value, vector)
  local self = { equations = model_equations, value = value, peaks = {} }
  move_to(self, trajectory.start(model_equations, value, vector))
  return self
end

---Raises an error unless the solution is the same in later periods as in the first.
---@param self Trajectory
function trajectory.require_repetition(self)
  local period, times = self.equations.forcing, { 0.19, 0.43, 0.71, 1 }
  local first = trajectory.advance(self, self.u, period, times)
  for _, periods in ipairs { 1, 1009 } do
    local later = trajectory.advance(self, self.u, period, times, periods * period)
    for i in ipairs(times) do
      if coordinates.distance(first:row(i), later:row(i)) > 1e-4 then
        check.fail("the rates do not repeat every %g; correct the model's `period`", period)
      end
    end
  end
end

---@class Stretch
---@field amplitude number the greatest range of a coordinate that is not dying out
---@field dying PositionSet the compartments that may be dying out, with the absent ones
---@field plunges boolean whether one of those fell beyond any return
---@field is_extinct boolean whether every compartment is dying out fast
---@field rising integer? a compartment that grew throughout
---@field returns { lag: number, gap: number }[] with the lags as times

---Solves over the next window.
---@param self Trajectory
---@param loops integer about how many oscillations it has
---@param is_late boolean whether to take any steady fall for dying out
---@param most_steps integer?
---@return Stretch? window nil if it would take more steps than that
function trajectory.next_window(self, loops, is_late, most_steps)
  local forced, system = self.equations.forcing, self.system
  local count = loops * (forced and FORCED_SAMPLES or SAMPLES)
  local asked =
    shooting.request({ count = count + 1, step = 1 / count }, WINDOW_TOLERANCE, most_steps or MOST_STEPS)
  local solution, failure = self.flow(self.u, asked, self.value, self.span)
  if not solution then
    return not (most_steps and failure.kind == "too_many_steps") and fail(self, failure) or nil
  end
  local window, columns, ranges, falls, falling =
    { amplitude = 0 }, {}, {}, {}, lists.joined(system.absent)
  self.u = solution:row(count + 1)
  for k, i in ipairs(system.kept) do
    columns[k] = solution:column(k)
    local function of_half(pick, half)
      return pick(table.unpack(columns[k], half * count // 2 + 1, (half + 1) * count // 2 + 1))
    end
    local low, high, old_low, old_high =
      of_half(math.min, 1), of_half(math.max, 1), of_half(math.min, 0), of_half(math.max, 0)
    self.peaks[k], ranges[k] = math.max(self.peaks[k] or old_high, old_high), high - low
    falls[k] = math.min(old_low - low, old_high - high)
    if k <= system.logs and falls[k] > TREND and (is_late or high < self.peaks[k] - FADED) then
      falling[#falling + 1] = i
    end
    if math.min(low - old_low, high - old_high) > TREND and high > self.peaks[k] then
      window.rising = i
    end
    if k <= system.logs and high > UNBOUNDED then
      check.fail("%s grows without bound", self.equations.model:name(i))
    end
  end
  window.dying = equations.invariant(self.equations, falling)
  columns = lists.map(columns, function(column, k)
    local dying = window.dying[system.kept[k]]
    window.amplitude = math.max(window.amplitude, dying and 0 or ranges[k])
    window.plunges = window.plunges or dying and falls[k] > PLUNGE
    return not dying and column or nil
  end)
  window.is_extinct = not columns[1] and math.min(FADED, table.unpack(falls)) == FADED
  window.returns =
    find_returns(columns[1] and columns or { solution:times() }, forced and FORCED_SAMPLES or 0)
  for _, each in ipairs(window.returns) do
    each.lag, each.gap = each.lag / count * self.span, columns[1] and each.gap or 0
  end
  if lists.max_norm(table.move(self.u, system.logs + 1, #system.kept, 1, {})) > OUTGROWN then
    move_to(self, coordinates.decode(system, self.u), lists.set(system.absent))
  end
  return window
end

---Other starts, scattered around the present state.
---@param self Trajectory
---@param index integer
---@return number[] vector
function trajectory.scattered(self, index)
  local start = instance.start(equations.model_at(self.equations, self.value))
  return lists.map(coordinates.decode(self.system, self.u), function(x, i)
    local shift = (index % 2 * 2 - 1) * 2 ^ (index / 2 + 1) * (0.2 + (i * index * GOLDEN_RATIO) % 1)
    if not self.equations.positive[i] then return x + shift * (self.system.scales[i] or 0) end
    return x == -math.huge and 0
      or math.max(math.exp(x), 1e-3 * start[i]) * math.exp(shift > 0 and shift / index or shift)
  end)
end

return trajectory
