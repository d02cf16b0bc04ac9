-- Adds the branches of cycles, and their bifurcations, to a diagram.
local check = require "epilua.support.check"
local equations = require "epilua.cycles.equations"
local find_families = require "epilua.cycles.families"
local lists = require "epilua.support.lists"
local names = require "epilua.continuation.names"

local cycles = {}

local DOUBLINGS = 3

---@class CycleEnd
---@field kind "range"|"hopf"|"flip"|"infinite period"|"boundary"|"loop"|"lost" at a boundary, a part dies out
---@field value number of the parameter

---A list of cycles, each with the parameter's `value` and the fields of `m:cycle()` but `run`.
---@class CycleBranch
---@field name string such as "cycles 2" or "cycles 3 without I"
---@field ends CycleEnd[] at its first cycle and at its last

---@param m Model
---@param parameter integer
---@param options ContinuationOptions
---@return CycleEquations
function cycles.equations(m, parameter, options)
  local range = { parameter = parameter, from = options.from, to = options.to }
  return equations.new(m, "the continuation of cycles", options.time, range)
end

---@param tip Orbit
---@param range CycleRange
---@return CycleEnd
local function end_of(tip, range)
  if tip.meets then return { kind = tip.meets.kind, value = tip.meets.value } end
  local at_edge = math.min(tip.value - range.from, range.to - tip.value) < 1e-9 * (range.to - range.from)
  local value = math.max(range.from, math.min(range.to, tip.limit or tip.value))
  return { kind = at_edge and "range" or tip.ending or "loop", value = value }
end

---Beside a bifurcation at an end, a multiplier is too near 1 to be judged, so the cycles further in decide.
---@param branch CycleBranch
---@param first integer
---@param step integer
local function judge_end(branch, first, step)
  local k = first
  while branch[k] and branch[k].stability == "neutral" and not branch[k].special do
    k = k + step
  end
  for i = first, branch[k] and k - step or first - step, step do
    branch[i].stability = branch[k].stability
  end
end

---@param system Coordinates
---@param index integer
---@return string
local function name_of(system, index)
  local without = system.absent[1] and " without " .. names.listed(system.equations.model, system.absent)
  return ("cycles %d%s"):format(index, without or "")
end

---@param result Continuation which gets the family's bifurcations
---@param family Family
---@param index integer
---@return CycleBranch
local function describe(result, family, index)
  local system = family[1].coordinates
  local branch = { name = name_of(system, index) }
  for k, orbit in ipairs(family) do
    local item = lists.with(orbit.summary, { value = orbit.value })
    if orbit.kind then
      item.point =
        lists.with(item, { kind = orbit.kind, cycle = index, branch_name = branch.name, directions = {} })
      item.point.already_unstable, item.already_unstable =
        orbit.already_unstable, orbit.already_unstable or nil
      item.special, result.points[#result.points + 1] = true, item.point
    end
    branch[k] = item
  end
  branch.ends =
    { end_of(family[1], system.equations.range), end_of(family[#family], system.equations.range) }
  for side, each in ipairs(branch.ends) do
    if each.kind == "lost" then
      local message = "%s could not be followed beyond %s = %.7g, where the cycles change too abruptly"
      check.warn(message, branch.name, result.parameter, each.value)
    elseif each.kind ~= "range" and each.kind ~= "loop" then
      judge_end(branch, side == 1 and 1 or #branch, side == 1 and 1 or -1)
    end
  end
  return branch
end

---@param result Continuation with its equilibria
---@param model_equations CycleEquations
---@param doublings integer?
function cycles.add(result, model_equations, doublings)
  local families, place = find_families(model_equations, result.points, doublings or DOUBLINGS), {}
  result.cycles = lists.map(families, function(family, index) return describe(result, family, index) end)
  for k, point in ipairs(result.points) do
    place[point] = k
  end
  table.sort(
    result.points,
    function(a, b) return a.value < b.value or a.value == b.value and place[a] < place[b] end
  )
end

return cycles
