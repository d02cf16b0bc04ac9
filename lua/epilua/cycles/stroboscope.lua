-- Reads a seasonal model once in each period, for its orbit diagram. It is solved in logarithms, since the
-- trough after a first epidemic can be deep enough to underflow.
local check = require "epilua.support.check"
local coordinates = require "epilua.cycles.coordinates"
local course = require "epilua.cycles.course"
local equations = require "epilua.cycles.equations"
local lists = require "epilua.support.lists"
local runs = require "epilua.simulate.run"
local shooting = require "epilua.cycles.shooting"
local trajectory = require "epilua.cycles.trajectory"

local TOLERANCE, MOST_STEPS = 1e-6, 20000 -- the second is for each period

---@param m Model
---@param range CycleRange
---@return Sampler
return function(m, range)
  local seasonal, systems, flows = equations.new(m, "an orbit diagram", nil, range), {}, {}
  local model = seasonal.model
  if seasonal.forcing then
    trajectory.require_repetition(trajectory.begin(seasonal, (range.from + range.to) / 2))
  end
  return function(value, steps)
    local point, absent = trajectory.start(seasonal, value)
    local face, last = table.concat(check.keys(absent), " "), steps[#steps]
    systems[face] = systems[face] or coordinates.new(seasonal, absent, { point }, true)
    flows[face] = flows[face] or course.flow(systems[face], course.columns(model, runs.names(model)))
    local start =
      lists.joined(coordinates.encode(systems[face], point), course.first_counts(systems[face], value))
    local asked = shooting.request(
      lists.map(steps, function(step) return step / last end),
      TOLERANCE,
      MOST_STEPS * last
    )
    local solution = flows[face](start, asked, value, last * model:period())
    return solution and function(column) return solution:column(math.max(1, #start) + column) end
  end
end
