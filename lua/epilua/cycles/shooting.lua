-- Builds the systems with which core/cycles/shooting.c solves for periodic orbits, and calls it.
local check = require "epilua.support.check"
local coordinates = require "epilua.cycles.coordinates"
local core = require "core.cycles"
local lists = require "epilua.support.lists"
local sensitivities = require "epilua.simulate.ode.sensitivities"
local solve = require "epilua.simulate.ode.solve"

local shooting = {}

shooting.TOLERANCE = 1e-9 -- of the integration, in the coordinates
shooting.MOST_LOOPS = 32 -- of an orbit
local MOST_COMPARTMENTS = 60 -- the linear algebra is dense
local MOST_STEPS, ITERATIONS = 50000, 14 -- in a segment, and of Newton's method
-- An orbit gets so many segments for each of its oscillations, unless the unknowns would be too many.
local SEGMENTS, FORCED_SEGMENTS, MOST_UNKNOWNS = 8, 4, 200
local NEUTRAL = 1e-5 -- as TEST_ERROR in core/cycles/family.c

---@class Orbit
---@field coordinates Coordinates
---@field nodes number[] the coordinates at the start of each segment in turn
---@field segments integer
---@field period number
---@field value number? of the parameter that varies
---@field loops integer its oscillations; if it is forced, its length in periods of the model
---@field deflate boolean? whether an orbit with two equal halves would be no solution
---@field multipliers Eigenvalues? by falling modulus, without the trivial one
---@field defect number? the error in Liouville's formula or in the trivial multiplier
---@field kind string? of a bifurcation there
---@field already_unstable boolean?
---@field ending string? where a family ends, the kind of CycleEnd
---@field limit number? the value to which the parameter tends there

---@param system Coordinates
---@return table variational
---@return table transverse
local function build(system)
  local equations, n = system.equations, #system.kept
  local model, graph = equations.model, equations.model:graph()
  -- The Fourier integral of a state is the response of a resonator that the state drives.
  local drive, angle = 0, coordinates.extra(system, 3)
  for k = 1, n do
    drive = drive + coordinates.extra(system, 3 + k) * graph:leaf("state", k)
  end
  local phase = { drive - angle * graph:leaf("state", n + 2), angle * graph:leaf("state", n + 1) }
  local own = coordinates.model(system, system.rates, equations.forcing and { 0, 0 } or phase)
  local count, known = own:parameter_count(), {}
  for i = 1, count do
    local moves = equations.range and i == equations.range.parameter
      or not equations.forcing and i == model:parameter_count() + 1
    known[count + i] = not moves and 0 or nil
  end
  local built, directions = sensitivities.build(own, { rates = own:rhs() }, {}, 1, known)

  local more, slopes = { 0 }, graph:jacobian(system.rates, table.move(own:states(), 1, n, 1, {}))
  for k, row in ipairs(slopes.rows) do
    more[1] = more[1] + (row == slopes.columns[k] and slopes.values[k] or 0)
  end
  for k in ipairs(system.invaders) do
    more[k + 1] = 0
  end
  local function of_absent(list)
    return lists.map(system.invaders, function(i) return list[i] end)
  end
  slopes = graph:jacobian(of_absent(equations.rates), of_absent(model:states()))
  for k, slope in ipairs(coordinates.rewrite(system, slopes.values)) do
    local row = slopes.rows[k] + 1
    more[row] = more[row] + slope * graph:leaf("state", n + 1 + slopes.columns[k])
  end
  local transverse = coordinates.model(system, lists.joined(system.rates, more))
  return { handle = built.handle, directions = directions, smooth = not own:switches().on_state[1] },
    solve.system(transverse, nil, nil, true)
end

---A request with an absolute tolerance, which in logarithms is a relative one.
---@param times Times
---@param tolerance number
---@param most_steps integer
---@return Request
function shooting.request(times, tolerance, most_steps)
  return {
    from = 0,
    to = 1,
    times = times,
    rtol = tolerance / 100,
    atol = tolerance,
    max_steps = most_steps,
  }
end

---@type table<Coordinates, table[]>
local systems = setmetatable({}, { __mode = "k" })

---@param orbit Orbit
---@param tolerance number
---@param range CycleRange? if the parameter is to vary
---@return table problem for core.cycles
local function problem_of(orbit, tolerance, range)
  local system = orbit.coordinates
  systems[system] = systems[system] or { build(system) }
  local variational, transverse = table.unpack(systems[system])
  local asked = shooting.request({ 1 }, tolerance, MOST_STEPS)
  local relative = system.invaders[1] and lists.with(asked, { rtol = tolerance, atol = -1 })
  return {
    variational = {
      handle = variational.handle,
      request = lists.with(asked, { directions = variational.directions }),
    },
    transverse = { handle = transverse.handle, request = relative or asked },
    size = #system.kept,
    absent = #system.invaders,
    logs = system.logs,
    parameters = coordinates.values(system, orbit.value),
    parameter = range and range.parameter,
    from = range and range.from or orbit.value,
    width = range and range.to - range.from,
    forced = system.equations.forcing ~= nil,
    smooth = variational.smooth,
    tolerance = tolerance,
  }
end

---@param model AnalysedModel
function shooting.require_small(model)
  if model:size() > MOST_COMPARTMENTS then
    check.fail("cycles are limited to %d compartments; simulate a larger model", MOST_COMPARTMENTS)
  end
end

---How many segments to give an orbit. The number is even, so that the orbit has two halves.
---@param system Coordinates
---@param loops integer
---@return integer
function shooting.segments(system, loops)
  local wanted = loops * (system.equations.forcing and FORCED_SEGMENTS or SEGMENTS)
  return math.min(wanted, math.max(4, MOST_UNKNOWNS // math.max(1, #system.kept) // 2 * 2))
end

---@param guess Orbit
---@param tolerance number?
---@return Orbit? orbit at the same parameter
---@return Failure?
function shooting.solve(guess, tolerance)
  local orbit, failure = core.solve(problem_of(guess, tolerance or shooting.TOLERANCE), guess, ITERATIONS)
  return orbit and lists.with(guess, orbit), failure
end

---Solves again, with the multipliers of all the absent compartments.
---@param orbit Orbit
---@return Orbit?
function shooting.with_invaders(orbit)
  local system = orbit.coordinates
  if #system.invaders == #system.absent then return orbit end
  return (
    shooting.solve(lists.with(orbit, { coordinates = lists.with(system, { invaders = system.absent }) }))
  )
end

---The family from an orbit on or, with no direction, the one of twice the period that is born at it.
---@param orbit Orbit
---@param direction integer? 1 if the parameter is to rise at first, and -1 if it is to fall
---@param loops integer of the family's orbits
---@return Orbit[]
function shooting.follow(orbit, direction, loops)
  local problem = problem_of(orbit, shooting.TOLERANCE, orbit.coordinates.equations.range)
  local shared = { coordinates = orbit.coordinates, loops = loops }
  return lists.map(
    core.follow(problem, orbit, direction),
    function(each) return lists.with(shared, each) end
  )
end

---@param z { re: number, im: number }
---@return boolean
function shooting.is_one(z) return math.abs(z.re - 1) + math.abs(z.im) < NEUTRAL / 10 end

---@param orbit Orbit
---@param margin number? within which the logarithm of a multiplier's modulus counts as 0
---@return "stable"|"unstable"|"neutral"|"unknown"
function shooting.stability(orbit, margin)
  local z = orbit.multipliers[1] or { re = 0, im = 0 }
  local growth = math.log(z.re ^ 2 + z.im ^ 2) / 2
  if growth ~= growth then return "unknown" end
  return math.abs(growth) <= (margin or NEUTRAL) and "neutral" or growth > 0 and "unstable" or "stable"
end

return shooting
