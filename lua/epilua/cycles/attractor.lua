-- Finds the cycle that attracts a start, or says why there is none. It solves over ever longer windows of
-- time. Whenever the trajectory comes back near its final state, that stretch is a guess for shooting, and
-- the result is accepted if it is stable and the trajectory has come close to it.
local check = require "epilua.support.check"
local coordinates = require "epilua.cycles.coordinates"
local course = require "epilua.cycles.course"
local equations = require "epilua.cycles.equations"
local find_returns = require("core.cycles").returns
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local shooting = require "epilua.cycles.shooting"
local text = require "epilua.support.text"

local attractor = {}

local TOLERANCE, MOST_STEPS, MOST_WINDOWS = 1e-8, 1000000, 80
attractor.MOST_LOOPS = 32 -- of a cycle
local FIRST_LOOPS, WINDOW_LOOPS = 8, 80 -- in the first window and in the longest
local SAMPLES, FORCED_SAMPLES = 100, 8 -- of each oscillation
-- These are changes in the coordinates. A trajectory is at rest if it moves by less than AT_REST in so many
-- windows, each 8 times the last, or in so many steps. A nudge takes it off an unstable equilibrium or orbit.
local NUDGE, AT_REST, RESTING_WINDOWS, RESTING_STEPS = 1e-3, 2e-5, 6, 2000
local UNBOUNDED = 230 -- the logarithm of 1e100
local SEED = 1e-9 -- the start of an empty compartment that will fill, as a share of the smallest other
local NEAR = 0.05 -- as a share of the amplitude
local FADED = 14 -- the fall in its logarithm after which a compartment may be dying out
local GOLDEN_RATIO = 0.618034 -- its multiples differ for each compartment

---@class Search
---@field equations CycleEquations
---@field value number? of the parameter that varies
---@field system Coordinates which keep the totals
---@field flow Flow
---@field u number[] the present state
---@field span number of the next window
---@field peaks number[] the greatest value of each coordinate so far
---@field failure Failure? of the last shooting

---Why there is no cycle.
---@class NoCycle: { kind: "equilibrium"|"other", reason: string }

---@param self Search
---@param start number[]
---@param duration number
---@param times Times shares of it
---@param tolerance number?
---@param from number? the time
---@return Solution
---@return Details
local function advance(self, start, duration, times, tolerance, from)
  local asked = shooting.request(times, tolerance or 1e-11, MOST_STEPS)
  local solution, details = self.flow(start, asked, self.value, duration, from)
  if not solution and details.kind == "diverges" and details.index <= self.system.logs then
    local name = self.equations.model:name(self.system.kept[details.index])
    check.fail(
      "%s blows up, or reaches 0, from where a cycle cannot be followed; simulate to see which",
      name
    )
  end
  return solution or check.fail("%s", details.message), details
end

---@param self Search
local function nudge(self)
  self.u = lists.map(self.u, function(x, k) return x + NUDGE * (k * GOLDEN_RATIO % 1 - 0.5) end)
end

---@param a number[]
---@param b number[]
---@return number
local function distance(a, b)
  return lists.max_norm(lists.map(a, function(x, k) return x - b[k] end))
end

---@param self Search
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
function attractor.start(model_equations, value, vector)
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
---@return Search
function attractor.begin(model_equations, value, vector)
  local self = { equations = model_equations, value = value }
  move_to(self, attractor.start(model_equations, value, vector))
  return self
end

---Raises an error unless the solution is the same in later periods as in the first.
---@param self Search
function attractor.require_repetition(self)
  local period, times = self.equations.forcing, { 0.19, 0.43, 0.71, 1 }
  local first = advance(self, self.u, period, times)
  for _, periods in ipairs { 1, 1009 } do
    local later = advance(self, self.u, period, times, nil, periods * period)
    for i in ipairs(times) do
      if distance(first:row(i), later:row(i)) > 1e-4 then
        check.fail("the rates do not repeat every %g; correct the model's `period`", period)
      end
    end
  end
end

---Shoots from one period of the trajectory.
---@param self Search
---@param absent PositionSet
---@param period number
---@param loops integer
---@param points_of (fun(segments: integer): number[][])? the guess, if not the trajectory from here
---@return Orbit? orbit
---@return number? gap its distance from the present state
local function shoot(self, absent, period, loops, points_of)
  local segments = shooting.segments(self.system, loops)
  local rows = points_of and points_of(segments) or {}
  local solution = not points_of
    and advance(self, self.u, period, { count = segments + 1, step = 1 / segments })
  local points = {}
  for k = 1, segments do
    points[k] = coordinates.decode(self.system, rows[k] or solution:row(k))
  end
  local system, nodes = coordinates.new(self.equations, absent, points), {}
  -- What was absent from the start cannot invade.
  system.invaders = lists.filter(system.absent, function(i) return lists.set(self.system.kept)[i] end)
  for _, point in ipairs(points) do
    table.move(coordinates.encode(system, point), 1, #system.kept, #nodes + 1, nodes)
  end
  local deflate = not self.equations.forcing or loops % 2 == 0
  if deflate and #system.kept < (self.equations.forcing and 1 or 2) then return nil end
  local orbit, failure = shooting.solve {
    coordinates = system,
    nodes = nodes,
    segments = segments,
    period = period,
    value = self.value,
    loops = loops,
    deflate = deflate,
  }
  self.failure = failure
  return orbit, orbit and distance(coordinates.encode(system, points[1]), orbit.nodes)
end

---The orbit of so many periods near the mean of the trajectory at each time of the year, stable or not.
---@param self Search
---@param loops integer
---@return Orbit?
function attractor.mean_orbit(self, loops)
  local period, repeats = loops * self.equations.forcing, loops == 1 and 24 or 1
  return (
    shoot(self, lists.set(self.system.absent), period, loops, function(segments)
      local count, means = segments * repeats, {}
      local solution =
        advance(self, self.u, repeats * period, { count = count + 1, step = 1 / count }, TOLERANCE)
      for i = 1, count do
        local k = (i - 1) % segments + 1
        means[k] = lists.map(
          solution:row(i),
          function(x, j) return x / repeats + (means[k] and means[k][j] or 0) end
        )
      end
      return means
    end)
  )
end

---Corrects the time of a return, by a Newton step along the trajectory.
---@param self Search
---@param period number
---@return number
local function corrected(self, period)
  local solution, along, squared = advance(self, self.u, period, { 1 - 1e-6, 1 }), 0, 0
  local before = solution:row(1)
  for k, x in ipairs(solution:row(2)) do
    along, squared = along + (self.u[k] - x) * (x - before[k]), squared + (x - before[k]) ^ 2
  end
  local change = 1e-6 * along / squared
  return math.abs(change) < 0.02 and period * (1 + change) or period
end

---@class SearchWindow
---@field amplitude number the greatest range of a coordinate that is not dying out
---@field dying PositionSet the compartments that may be dying out, with the absent ones
---@field steps integer of the solver
---@field plunges boolean whether one of those fell beyond any return
---@field rising integer? a compartment that grew throughout
---@field returns { lag: number, gap: number }[] with the lags as times

---Solves over the next window.
---@param self Search
---@param loops integer about how many oscillations it has
---@param is_late boolean whether to take any steady fall for dying out
---@return SearchWindow
local function next_window(self, loops, is_late)
  local forced, system = self.equations.forcing, self.system
  local count = loops * (forced and FORCED_SAMPLES or SAMPLES)
  local solution, details =
    advance(self, self.u, self.span, { count = count + 1, step = 1 / count }, TOLERANCE)
  local window, columns, ranges, falls, falling =
    { amplitude = 0, steps = details.steps }, {}, {}, {}, lists.joined(system.absent)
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
    if k <= system.logs and falls[k] > 1e-3 and (is_late or high < self.peaks[k] - FADED) then
      falling[#falling + 1] = i
    end
    if math.min(low - old_low, high - old_high) > 1e-3 and high > self.peaks[k] then window.rising = i end
    if k <= system.logs and high > UNBOUNDED then
      check.fail("%s grows without bound", self.equations.model:name(i))
    end
  end
  window.dying = equations.invariant(self.equations, falling)
  columns = lists.filter(
    lists.map(columns, function(column, k)
      local dying = window.dying[system.kept[k]]
      window.amplitude = math.max(window.amplitude, dying and 0 or ranges[k])
      window.plunges = window.plunges or dying and falls[k] > 200
      return not dying and column
    end),
    function(column) return column end
  )
  window.returns =
    find_returns(columns[1] and columns or { solution:times() }, forced and FORCED_SAMPLES or 0)
  for _, each in ipairs(window.returns) do
    each.lag, each.gap = each.lag / count * self.span, columns[1] and each.gap or 0
  end
  return window
end

---Whether an orbit is a shorter one that is run through several times.
---@param orbit Orbit
---@return boolean
function attractor.repeats(orbit)
  local system, shares = orbit.coordinates, {}
  for k = orbit.loops, 2, -1 do
    shares[#shares + 1] = (orbit.loops % k == 0 or not system.equations.forcing) and 1 / k or nil
  end
  if not shares[1] then return false end
  local start = table.move(orbit.nodes, 1, #system.kept, 1, {})
  local solution =
    course.flow(system)(start, shooting.request(shares, 1e-11, MOST_STEPS), orbit.value, orbit.period)
  return solution
    and lists.any(check.keys(shares), function(i) return distance(start, solution:row(i)) < 1e-5 end)
end

---Tries the closest returns of a window, the shortest first.
---@param self Search
---@param window SearchWindow
---@return Orbit? orbit that is not unstable
---@return boolean? is_near
local function try_returns(self, window)
  local forced, size = self.equations.forcing, window.amplitude + (self.equations.forcing and 0.05 or 0)
  local bar = math.huge
  for loops, each in ipairs(table.move(window.returns, 1, attractor.MOST_LOOPS, 1, {})) do
    -- In chaos, a close return is seldom followed by another.
    local second, close = window.returns[2 * loops] or each, size * math.max(NEAR / loops, 0.003)
    if each.gap < math.min(bar, close) and second.gap < 2 * close then
      bar = each.gap / 3
      local period = forced and loops * forced or corrected(self, corrected(self, each.lag))
      local orbit, gap = shoot(self, window.dying, period, loops)
      if orbit and shooting.stability(orbit) == "unstable" then
        if gap < NUDGE / 10 then return nudge(self) end
      elseif orbit and not attractor.repeats(orbit) then
        return orbit, gap < NEAR * size and math.abs(orbit.period / period - 1) < NEAR
      end
    end
  end
  return nil
end

---@param self Search
---@param absent integer[]
---@return NoCycle
function attractor.at_rest(self, absent)
  local point, parts = coordinates.decode(self.system, self.u), {}
  for i, x in ipairs(point) do
    local positive = self.equations.positive[i]
    local is_zero = lists.set(absent)[i]
      or not positive and math.abs(x) < 1e-6 * (self.system.scales[i] or 0)
    local shown = ("%s = %s"):format(
      self.equations.model:name(i),
      text.number(is_zero and 0 or positive and math.exp(x) or x, 4)
    )
    parts[#parts + 1] = not self.equations.counters[i] and #parts < 6 and shown or nil
  end
  local where = parts[1] and " with " .. table.concat(parts, ", ") or ""
  return { kind = "equilibrium", reason = "it settles to an equilibrium" .. where }
end

---Says what a trajectory does that has not settled.
---@param self Search
---@param window SearchWindow the last
---@param earlier SearchWindow one from long before
---@return NoCycle
local function diagnose(self, window, earlier)
  local u, twin = self.u, lists.map(self.u, function(x, k) return x + 1e-8 * (k * GOLDEN_RATIO % 1) end)
  local reason
  for _ = 1, 3 do
    u, twin =
      advance(self, u, self.span, { 1 }, 1e-10):row(1),
      advance(self, twin, self.span, { 1 }, 1e-10):row(1)
    if distance(u, twin) > 0.01 * window.amplitude + 1e-4 then
      reason = "it seems to be chaotic, since nearby solutions part exponentially"
    end
  end
  local first = window.returns[1]
  local closes = not self.equations.forcing and first and first.gap < 0.003 * window.amplitude
  if self.failure and self.failure.kind == "no_jump_condition" then
    reason = "it slides along a switch, where no multipliers are defined; smooth the switch with tanh"
  elseif not reason and window.rising and (earlier.rising or not first) then
    reason = ("%s keeps growing"):format(self.equations.model:name(window.rising))
  elseif not reason and window.amplitude < (closes and 0.995 or 0.8) * earlier.amplitude then
    return { kind = "equilibrium", reason = "its oscillations slowly die away" }
  elseif not reason and closes then
    reason = ("it comes back after about %.4g, but no isolated cycle was found there"):format(first.lag)
  end
  local torus = "it does not repeat within %d oscillations, and is not chaotic; "
    .. "it may lie on a torus, or settle very slowly"
  return { kind = "other", reason = reason or torus:format(attractor.MOST_LOOPS) }
end

---@param self Search
---@param budget integer
---@return Orbit?
---@return NoCycle?
local function settle(self, budget)
  local forced, loops, spent, rests, windows = self.equations.forcing, FIRST_LOOPS, 0, 0, {}
  local far, rest
  self.span, self.peaks = forced and loops * forced or 1.0, {}
  if not self.u[1] and not forced then return nil, attractor.at_rest(self, self.system.absent) end
  while spent < budget and #windows < MOST_WINDOWS do
    local window = next_window(self, loops, spent > budget / 2)
    local count, resting = #window.returns, not forced and window.amplitude < AT_REST
    rests, windows[#windows + 1] = resting and rests + 1 or 0, window
    if rests >= RESTING_WINDOWS or rests > 1 and (window.plunges or window.steps > RESTING_STEPS) then
      if rest then return nil, rest end
      rest, rests, self.span = attractor.at_rest(self, check.keys(window.dying)), 0, self.span / 8 ^ rests
      nudge(self)
    elseif not resting and count > 1 then
      local orbit, is_near = try_returns(self, window)
      if is_near then return orbit end
      far, spent, loops = orbit, spent + count, math.min(WINDOW_LOOPS, loops * 3 // 2)
    end
    self.span = forced and loops * forced
      or self.span * (resting and 8 or math.max(0.1, math.min(4, loops / (count + 0.37))))
    if lists.max_norm(table.move(self.u, self.system.logs + 1, #self.u, 1, {})) > 30 then
      move_to(self, coordinates.decode(self.system, self.u), lists.set(self.system.absent))
    end
  end
  if far and shooting.stability(far) == "stable" then return far end
  return nil,
    rest and windows[#windows].amplitude < NUDGE and rest or diagnose(
      self,
      windows[#windows],
      windows[#windows * 2 // 3]
    )
end

---@param self Search
---@param budget integer the oscillations or periods to wait for
---@return Orbit? orbit without the multipliers of what was absent from the start
---@return NoCycle?
function attractor.find(self, budget)
  local ok, result = check.attempt(function() return { settle(self, budget) } end)
  if ok then return result[1], result[2] end
  return nil, { kind = "other", reason = result }
end

---Other starts, scattered around the present state.
---@param self Search
---@param index integer
---@return number[] vector
function attractor.scattered(self, index)
  local start = instance.start(equations.model_at(self.equations, self.value))
  return lists.map(coordinates.decode(self.system, self.u), function(x, i)
    local shift = (index % 2 * 2 - 1) * 2 ^ (index / 2 + 1) * (0.2 + (i * index * GOLDEN_RATIO) % 1)
    if not self.equations.positive[i] then return x + shift * (self.system.scales[i] or 0) end
    return x == -math.huge and 0 or math.max(math.exp(x), 1e-3 * start[i]) * math.exp(math.min(shift, 2))
  end)
end

return attractor
