-- Adds the branches of cycles, and their bifurcations, to a diagram.
local check = require "epilua.support.check"
local equations = require "epilua.cycles.equations"
local find_families = require "epilua.cycles.families"
local lists = require "epilua.support.lists"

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
  local kind = tip.ending == "halves" and (tip.loops % 2 == 0 and "flip" or "hopf") or tip.ending
  return {
    kind = at_edge and "range" or kind or "loop",
    value = math.max(range.from, math.min(range.to, tip.limit or tip.value)),
  }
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

---@param result Continuation with its equilibria
---@param model_equations CycleEquations
---@param doublings integer?
function cycles.add(result, model_equations, doublings)
  local owners = model_equations.model:compartments().owner
  result.cycles = lists.map(
    find_families(model_equations, result.points, doublings or DOUBLINGS),
    function(family, b)
      local absent = lists.unique(
        lists.map(family[1].coordinates.absent, function(i) return model_equations.model:name(i) end)
      )
      if #absent > 4 then
        absent = lists.unique(lists.map(family[1].coordinates.absent, function(i) return owners[i] end))
      end
      local branch = {
        name = ("cycles %d%s"):format(b, absent[1] and " without " .. table.concat(absent, ", ") or ""),
      }
      for k, orbit in ipairs(family) do
        branch[k] = lists.with(orbit.summary, { value = orbit.value })
        if orbit.kind then
          local point = { kind = orbit.kind, cycle = b, branch_name = branch.name, directions = {} }
          point.already_unstable, point.value = orbit.already_unstable, orbit.value
          table.insert(result.points, lists.with(orbit.summary, point))
          lists.with(
            { special = true, point = point, already_unstable = orbit.already_unstable or nil },
            branch[k]
          )
        end
      end
      branch.ends =
        { end_of(family[1], model_equations.range), end_of(family[#family], model_equations.range) }
      for side, each in ipairs(branch.ends) do
        if each.kind == "lost" then
          check.warn(
            "%s could not be followed beyond %s = %.7g",
            branch.name,
            result.parameter,
            each.value
          )
        elseif each.kind ~= "range" and each.kind ~= "loop" then
          judge_end(branch, side == 1 and 1 or #branch, side == 1 and 1 or -1)
        end
      end
      return branch
    end
  )
  local place = {}
  for k, point in ipairs(result.points) do
    place[point] = k
  end
  table.sort(
    result.points,
    function(a, b) return a.value < b.value or a.value == b.value and place[a] < place[b] end
  )
end

return cycles
