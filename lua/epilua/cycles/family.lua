-- Follows one family of cycles with core/cycles/family.c, and carries on with new nodes where that loses it.
local check = require "epilua.support.check"
local coordinates = require "epilua.cycles.coordinates"
local course = require "epilua.cycles.course"
local lists = require "epilua.support.lists"
local shooting = require "epilua.cycles.shooting"
local state = require "epilua.model.state"

local family = {}

local MOST_RESTARTS, MORE_SEGMENTS = 8, 4
local VERY_UNSTABLE = 7 -- the logarithm of a multiplier at which only one restart is worth its cost
-- A family is not restarted if, in so many points, its parameter has moved by less than this share of the
-- range. It is then in a canard explosion, whose orbits are too unstable for shooting.
local LOOK_BACK, LEAST_MOVE = 5, 1e-7

---Orbits in order. An end that meets a known bifurcation has that as `meets`.
---@alias Family Orbit[]

---A family is mostly lost when a sharp peak passes through a node, so the new nodes lie between the old.
---@param orbits Family
---@return Family
local function completed(orbits)
  for restart = 1, orbits[1] and MOST_RESTARTS or 0 do
    local last = orbits[#orbits]
    local equations = last.coordinates.equations
    local moved = last.value - orbits[math.max(1, #orbits - LOOK_BACK)].value
    if
      last.ending ~= "lost"
      or math.abs(moved) < LEAST_MOVE * (equations.range.to - equations.range.from)
    then
      break
    end
    if restart > 1 and shooting.stability(last, VERY_UNSTABLE) == "unstable" then break end
    local shift = not equations.forcing and last.period / last.segments / 2 or 0
    local ok, guess = check.attempt(course.resampled, last, last.segments + MORE_SEGMENTS, shift)
    local more = ok and shooting.follow(guess, moved > 0 and 1 or -1, last.loops) or {}
    if not more[2] then break end
    last.ending, orbits = nil, lists.joined(orbits, more)
  end
  return orbits
end

---@param orbit Orbit
---@return Family family in both directions from the orbit
function family.through(orbit)
  local rising, orbits = completed(shooting.follow(orbit, 1, orbit.loops)), {}
  if not rising[1] or rising[#rising].ending == "loop" then return rising end
  local falling = completed(shooting.follow(orbit, -1, orbit.loops))
  for k = #falling, 1, -1 do
    orbits[#orbits + 1] = falling[k]
  end
  return table.move(rising, rising[2] and falling[1] and 2 or 1, #rising, #orbits + 1, orbits)
end

---@param birth Orbit a period doubling, or the result of `family.hopf_orbit`
---@param loops integer of the new orbits
---@return Family
function family.born_at(birth, loops)
  local half = course.resampled(birth, shooting.segments(birth.coordinates, loops) // 2)
  return completed(shooting.follow(half, nil, loops))
end

---A Hopf point as a constant orbit of half the period, which has the multiplier -1 as at a period doubling.
---@param equations CycleEquations
---@param point BifurcationPoint
---@return Orbit
function family.hopf_orbit(equations, point)
  local vector = state.read(equations.model, point.state, "a state")
  local empty = lists.filter(check.keys(equations.positive), function(i) return vector[i] == 0 end)
  local at = coordinates.point(equations, vector)
  local system = coordinates.new(equations, lists.set(empty), { at })
  return {
    coordinates = system,
    nodes = coordinates.encode(system, at),
    segments = 1,
    period = point.period / 2,
    value = point.value,
    kind = "hopf",
    already_unstable = point.already_unstable,
    summary = { least = point.state, greatest = point.state },
  }
end

return family
