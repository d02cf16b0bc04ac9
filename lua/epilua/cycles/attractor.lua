-- Finds the cycle that attracts a start, or says why there is none. It solves over ever longer windows of
-- time. Whenever the trajectory comes back near its final state, that stretch is a guess for shooting, and
-- the result is accepted if it is stable and the trajectory has come close to it.
local check = require "epilua.support.check"
local coordinates = require "epilua.cycles.coordinates"
local course = require "epilua.cycles.course"
local lists = require "epilua.support.lists"
local no_cycle = require "epilua.cycles.no_cycle"
local shooting = require "epilua.cycles.shooting"
local trajectory = require "epilua.cycles.trajectory"

local attractor = {}

local MOST_WINDOWS, FIRST_LOOPS, WINDOW_LOOPS = 80, 8, 80 -- the loops of the first window and the longest
local MEAN_YEARS = 24 -- over which a trajectory is averaged, to guess the annual solution
local NEAR = 0.05 -- as a share of the amplitude
-- These are changes in the coordinates. A trajectory is at rest if it moves by less than AT_REST in so many
-- windows, each 8 times the last, or in so many steps. A nudge takes it off an unstable equilibrium or orbit.
local NUDGE, AT_REST, RESTING_WINDOWS, RESTING_STEPS = 1e-3, 2e-5, 9, 5000

---Shoots from one period of the trajectory.
---@param self Trajectory
---@param absent PositionSet
---@param period number
---@param loops integer
---@param repeats integer? takes as the guess the mean of so many periods
---@return Orbit? orbit
---@return number? gap its distance from the present state
local function shoot(self, absent, period, loops, repeats)
  local segments, rows = shooting.segments(self.system, loops), {}
  local count = segments * (repeats or 1)
  local solution =
    trajectory.advance(self, self.u, (repeats or 1) * period, { count = count + 1, step = 1 / count })
  for i = 1, count do
    local k = (i - 1) % segments + 1
    rows[k] = lists.map(
      solution:row(i),
      function(x, j) return x / (repeats or 1) + (rows[k] and rows[k][j] or 0) end
    )
  end
  local points = lists.map(rows, function(u) return coordinates.decode(self.system, u) end)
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
  return orbit, orbit and coordinates.distance(coordinates.encode(system, points[1]), orbit.nodes)
end

---The orbit of so many periods near the mean of the trajectory at each time of the year, stable or not.
---@param self Trajectory
---@param loops integer
---@return Orbit?
function attractor.mean_orbit(self, loops)
  local period, repeats = loops * self.equations.forcing, loops == 1 and MEAN_YEARS or 1
  local ok, orbit = check.attempt(shoot, self, lists.set(self.system.absent), period, loops, repeats)
  return ok and orbit and course.repeats(orbit, loops) == 1 and orbit or nil
end

---Corrects the time of a return, by a Newton step along the trajectory.
---@param self Trajectory
---@param period number
---@return number
local function corrected(self, period)
  local solution, along, squared = trajectory.advance(self, self.u, period, { 1 - 1e-6, 1 }), 0, 0
  local before = solution:row(1)
  for k, x in ipairs(solution:row(2)) do
    along, squared = along + (self.u[k] - x) * (x - before[k]), squared + (x - before[k]) ^ 2
  end
  local change = 1e-6 * along / squared
  return math.abs(change) < 0.02 and period * (1 + change) or period
end

---Tries the closest returns of a window, the shortest first.
---@param self Trajectory
---@param window Stretch
---@return Orbit? orbit that is not unstable
---@return boolean? is_near
local function try_returns(self, window)
  local forced, size = self.equations.forcing, window.amplitude + (self.equations.forcing and 0.05 or 0)
  local bar, loops = math.huge, 0
  for index, each in ipairs(table.move(window.returns, 1, shooting.MOST_LOOPS, 1, {})) do
    -- A crossing far from here is a bend in the path, and no oscillation of its own.
    loops = loops + ((forced or each.gap < size / 2) and 1 or 0)
    -- In chaos, a close return is seldom followed by another.
    local second, close = window.returns[2 * index] or each, size * math.max(NEAR / index, 0.003)
    if each.gap < math.min(bar, close) and second.gap < 2 * close then
      bar = each.gap / 3
      local period = forced and loops * forced or corrected(self, corrected(self, each.lag))
      local orbit, gap = shoot(self, window.dying, period, loops)
      if orbit and shooting.stability(orbit) == "unstable" then
        if gap < NUDGE / 10 then
          self.u = trajectory.nudged(self, NUDGE)
          return nil
        end
      elseif orbit and course.repeats(orbit, index) == 1 then
        return orbit, gap < NEAR * size and math.abs(orbit.period / period - 1) < NEAR
      end
    end
  end
  return nil
end

---@param self Trajectory
---@param budget integer
---@return Orbit?
---@return NoCycle?
local function settle(self, budget)
  local forced, loops, spent, rests, windows = self.equations.forcing, FIRST_LOOPS, 0, 0, {}
  local far, rest
  if not self.u[1] and not forced then return nil, no_cycle.at_rest(self, self.system.absent) end
  self.span = forced and loops * forced or 1.0
  -- The unit of time may be far longer than an oscillation.
  while not (forced or self.span < 1e-12 or trajectory.next_window(self, loops, false, RESTING_STEPS)) do
    self.span = self.span / 1000
  end
  while spent < budget and #windows < MOST_WINDOWS do
    local next_window =
      trajectory.next_window(self, loops, spent > budget / 2, rests > 0 and RESTING_STEPS or nil)
    local window = next_window or windows[#windows]
    local count, resting = #window.returns, not forced and window.amplitude < AT_REST
    rests, windows[#windows + 1] = resting and rests + 1 or 0, window
    if window.is_extinct and not forced then
      return nil, no_cycle.at_rest(self, check.keys(window.dying))
    elseif not next_window or rests >= RESTING_WINDOWS or rests > 1 and window.plunges then
      if rest then return nil, rest end
      rest, rests, self.span = no_cycle.at_rest(self, check.keys(window.dying)), 0, self.span / 8 ^ rests
      self.u = trajectory.nudged(self, NUDGE)
    elseif not resting and count > 1 then
      local orbit, is_near = try_returns(self, window)
      if is_near then return orbit end
      far, spent, loops = orbit, spent + count, math.min(WINDOW_LOOPS, loops * 3 // 2)
    end
    self.span = forced and loops * forced
      or self.span * (resting and 8 or math.max(0.1, math.min(4, loops / (count + 0.37))))
  end
  if far and shooting.stability(far) == "stable" then return far end
  if rest and windows[#windows].amplitude < NUDGE then return nil, rest end
  return nil, no_cycle.diagnose(self, windows[#windows], windows[#windows * 2 // 3])
end

---@param self Trajectory
---@param budget integer the oscillations or periods to wait for
---@return Orbit? orbit without the multipliers of what was absent from the start
---@return NoCycle?
function attractor.find(self, budget)
  local ok, result = check.attempt(function() return { settle(self, budget) } end)
  if ok then return result[1], result[2] end
  return nil, { kind = "other", reason = result }
end

return attractor
