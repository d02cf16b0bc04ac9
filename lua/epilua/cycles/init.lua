-- `m:cycle()`: its options, and the cycle that it returns.
local attractor = require "epilua.cycles.attractor"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local course = require "epilua.cycles.course"
local equations = require "epilua.cycles.equations"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local no_cycle = require "epilua.cycles.no_cycle"
local shooting = require "epilua.cycles.shooting"
local trajectory = require "epilua.cycles.trajectory"
local text = require "epilua.support.text"

local FINE_TOLERANCE, NEUTRAL = 1e-12, 1e-7 -- of the last solution, and of its multipliers' logarithms
local BUDGET, OTHER_STARTS = 1500, 4 -- oscillations to wait for; further starts, which wait a fifth as long
local MOST_DISAGREEMENT = 1e-4 -- between two routes to the period or to the multipliers
local NONE = "no cycle was found from the model's initial state: %s"
local MOST_REPEATS = 12
local MOST_SHOWN = 6 -- multipliers

---@class CycleOptions
---@field period number? of a seasonal model: finds the cycle of this length, even if it is unstable
---@field time number? the time at which to freeze rates that change
---@field effort integer? multiplies the time for which the solution may settle; 1 by default
local SCHEMA = { period = check.positive, time = check.number, effort = check.integer(1, 100) }

---A periodic solution. `state` is where `run` starts: at t = 0 in a seasonal model, and otherwise at the
---trough of the first infected compartment. Conserved totals and counters have no multipliers.
---@class Cycle: CycleSummary
---@field run Run one period
---@field forced boolean whether the seasons set its period
local Cycle = {}

---Draws one period. It takes the options of a run's plot.
---
---    local m = epi.load "leishmaniasis_seasonal"
---    m:cycle():plot { "I", file = "cycle.png" }
---@param options RunPlotOptions?
---@return string? path
function Cycle:plot(options) return self.run:plot(options) end

---Writes one period as a table.
---
---    epi.load "leishmaniasis_seasonal":cycle():save "cycle.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function Cycle:save(file, options) return self.run:save(file, options) end

---@param self Cycle
---@return string
local function show(self)
  local m = self.run.model
  local multipliers = lists.map(
    self.multipliers,
    function(z, k) return k <= MOST_SHOWN and text.complex(z, 6) or k == MOST_SHOWN + 1 and "..." or nil end
  )
  local rows = lists.map(
    course.names(instance.analysed(m)),
    function(name) return { name, self.least[name], self.greatest[name] } end
  )
  return ("%s%s cycle of period %s%s\nmultipliers: %s\n%s"):format(
    self.stability == "unknown" and "" or self.stability,
    self.forced and " seasonal" or "",
    text.number(self.period, 10),
    m.time_unit and (" (%s)"):format(m.time_unit) or "",
    multipliers[1] and table.concat(multipliers, ", ") or "none",
    text.table({ "", "least", "greatest" }, rows)
  )
end

local metatable = class.new { name = "cycle", methods = Cycle, show = show }

---@param orbit Orbit
---@return number time of the trough of the first infected compartment, or else of the first compartment
local function trough_of(orbit)
  local system = orbit.coordinates
  local infected = lists.set(system.equations.model:infected())
  local candidates =
    lists.first_filled(lists.filter(system.kept, function(i) return infected[i] end), system.kept)
  return select(2, course.summary(orbit, FINE_TOLERANCE))[math.min(table.unpack(candidates))]
end

---Solves again at a finer tolerance and, for a free orbit, with other nodes.
---@param orbit Orbit
---@return Orbit
local function refined(orbit)
  local system = orbit.coordinates
  local guess = system.equations.forcing and orbit or course.resampled(orbit, orbit.segments + 2)
  guess = lists.with(guess, { coordinates = lists.with(system, { invaders = system.absent }) })
  local fine = shooting.solve(guess, FINE_TOLERANCE) or shooting.solve(guess, 30 * FINE_TOLERANCE)
  if not (fine and math.abs(fine.period / orbit.period - 1) < MOST_DISAGREEMENT) then
    -- Among neutral cycles, Newton's method may wander.
    fine = shooting.stability(orbit) == "neutral" and shooting.with_invaders(orbit)
      or check.fail(
        NONE,
        ("it nearly repeats after %.4g, but a finer solution does not"):format(orbit.period)
      )
  end
  -- The seasons may repeat several times within the model's period.
  local repeats = system.equations.forcing and course.repeats(fine, MOST_REPEATS, 1e-9) or 1
  if repeats > 1 then
    fine = shooting.solve(course.resampled(fine, fine.segments, 0, 1 / repeats), FINE_TOLERANCE) or fine
  end
  if fine.defect > MOST_DISAGREEMENT then
    check.warn("the multipliers of this cycle may be off by %.1g", fine.defect)
  end
  return system.equations.forcing and fine or course.resampled(fine, fine.segments, trough_of(fine))
end

---@param search Trajectory
---@param period number
---@return Orbit
local function with_period(search, period)
  local forcing = search.equations.forcing
  if not forcing then check.fail "'period' is for a seasonal model; any other sets its own period" end
  local loops = math.floor(period / forcing + 0.5)
  if math.abs(loops * forcing - period) > 1e-9 * period or loops > shooting.MOST_LOOPS then
    check.fail(
      "'period' must be from 1 to %d whole times the model's period, %g",
      shooting.MOST_LOOPS,
      forcing
    )
  end
  local found = attractor.find(search, BUDGET // 5)
  if found and found.loops == loops then return found end
  found = attractor.mean_orbit(search, loops)
  if found then return found end
  return check.fail(
    "no cycle of period %g was found; m:continuation with cycles = true may find one",
    period
  )
end

---@param search Trajectory
---@param budget integer
---@return Orbit
local function attracting(search, budget)
  local orbit, none = attractor.find(search, budget)
  for index = 1, none and none.kind == "equilibrium" and not search.equations.forcing and OTHER_STARTS or 0 do
    local other = trajectory.begin(search.equations, nil, trajectory.scattered(search, index))
    local found = attractor.find(other, budget // 5)
    if found and shooting.stability(found) == "stable" then
      check.warn("the model does not reach this cycle from its initial state, where %s", none.reason)
      return found
    end
  end
  return orbit or check.fail(NONE, none.reason)
end

---Finds the periodic solution to which the model settles, with its period and its Floquet multipliers. It
---needs no starting guess. The cycle of a seasonal model lasts one or several of its periods. If the model
---has none, the error says what it does instead.
---
---    local cycle = epi.load "leishmaniasis_seasonal":cycle()
---    print(cycle.period, cycle.stability, cycle.greatest.I)
---@param m Model
---@param options CycleOptions?
---@return Cycle
local function cycle(m, options)
  options = check.options(options, SCHEMA, "cycle")
  local model_equations = equations.new(m, "the search for a cycle", options.time)
  shooting.require_small(model_equations.model)
  local search = trajectory.begin(model_equations)
  if #check.keys(search.equations.counters) == #m.compartments then
    check.fail "no rate of this model depends on a compartment, so nothing can draw it to a cycle"
  end
  local forced = search.equations.forcing ~= nil
  if forced then trajectory.require_repetition(search) end
  local orbit = refined(
    options.period and with_period(search, options.period)
      or attracting(search, BUDGET * (options.effort or 1))
  )
  local result = course.summary(orbit, FINE_TOLERANCE)
  result.stability, result.forced = shooting.stability(orbit, NEUTRAL), forced
  if not forced and result.stability == "neutral" and shooting.is_one(orbit.multipliers[1]) then
    local message = "the model has no isolated cycle: its solution repeats after %.5g, "
      .. "but so do those around it, as at a centre, and none attracts the others"
    check.fail(message, orbit.period)
  end
  local varies = lists.any(orbit.coordinates.kept, function(i)
    local name = search.equations.model:name(i)
    return result.greatest[name] - result.least[name]
      > 1e-8 * (orbit.coordinates.scales[i] or result.greatest[name])
  end)
  if not varies then check.fail(NONE, no_cycle.at_rest(search, orbit.coordinates.absent).reason) end
  result.run = course.run(orbit)
  return setmetatable(result, metatable)
end

return cycle
