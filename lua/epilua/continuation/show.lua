-- Prints a bifurcation diagram.
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

local show = {}

local MOST_SHOWN = 6 -- compartments on a printed line

---The compartments to print: all of them if they fit on a line, and otherwise the first infected ones.
---@param model AnalysedModel
---@return string[]
local function shown_compartments(model)
  local flat = model:compartments()
  if #flat.declared <= MOST_SHOWN then return flat.declared end
  local infected = lists.unique(lists.map(model:infected(), function(i) return flat.owner[i] end))
  return table.move(lists.first_filled(infected, flat.declared), 1, MOST_SHOWN, 1, {})
end

---@param on BifurcationPoint|BranchDirection
---@return string label such as "2 (endemic)"
function show.branch(on)
  return on.cycle and on.branch_name or ("%d (%s)"):format(on.branch, on.branch_name)
end

---@param at BifurcationPoint|Continuation
---@return string? direction of all the branches that leave there
function show.direction(at)
  local mixed = lists.any(at.directions, function(each) return each.direction ~= at.direction end)
  return mixed and "backward and forward" or at.direction
end

---@param result Continuation
---@return BifurcationPoint[] points at which a branch is stable on one side, or may be
---@return BifurcationPoint[] points on a branch that is already unstable
function show.split(result)
  return lists.filter(result.points, function(point) return not point.already_unstable end),
    lists.filter(result.points, function(point) return point.already_unstable end)
end

---@param result Continuation
---@param points BifurcationPoint[]
---@param shown string[] compartments
---@return string
local function point_table(result, points, shown)
  local rows = lists.map(points, function(point)
    local remark = point.direction and show.direction(point) or point.criticality
    local kind = point.kind .. (remark and ", " .. remark or "")
    local sizes = lists.map(shown, function(name) return (point.greatest or point.state)[name] end)
    return { kind, text.number(point.value, 9), show.branch(point), table.unpack(sizes) }
  end)
  return text.table({ "point", result.parameter, "on branch", table.unpack(shown) }, rows)
end

local ENDS = {
  range = "the end of the range",
  loop = "a closed loop",
  hopf = "a Hopf point",
  flip = "a period doubling",
  ["infinite period"] = "an infinite period",
  boundary = "an extinction",
  lost = "where it was lost",
}

---@param result Continuation
---@return string
local function cycle_table(result)
  local rows = lists.map(result.cycles, function(branch)
    local ends = lists.map(
      branch.ends,
      function(each)
        return each.kind == "loop" and ENDS.loop
          or ("%s (%s)"):format(text.number(each.value), ENDS[each.kind])
      end
    )
    local periods = lists.map(branch, function(item) return item.period end)
    periods = lists.unique {
      text.number(math.min(table.unpack(periods)), 4),
      text.number(math.max(table.unpack(periods)), 4),
    }
    local kinds = lists.unique(
      lists.map(branch, function(item) return not item.special and item.stability or nil end)
    )
    return { branch.name, ends[1], ends[2], table.concat(periods, " to "), table.concat(kinds, ", ") }
  end)
  return text.table({ "branch", "from " .. result.parameter, "to", "period", "stability" }, rows)
end

---@param result Continuation
---@param m Model
---@return string
function show.diagram(result, m)
  local model, main, others = instance.analysed(m), show.split(result)
  local shown = shown_compartments(model)
  local lines = { ("%d branch(es) of equilibria in %s"):format(#result.branches, result.parameter) }
  local function add(wanted, line) lines[#lines + 1] = wanted and line or nil end
  if result.cycles then
    local counted = ("%d branch(es) of cycles in %s"):format(#result.cycles, result.parameter)
    lines[result.branches[1] and 2 or 1] = counted
      .. (result.cycles[1] and "\n" .. cycle_table(result) or "")
  end
  add(not result.points[1], "no bifurcation in this range")
  add(main[1], point_table(result, main, shown))
  add(others[1], "On branches that are already unstable:\n" .. point_table(result, others, shown))
  add(
    result.points[1] and #shown < #model:compartments().declared,
    "(the other compartments are in points[i].state)"
  )
  add(
    lists.any(result.points, function(point) return point.cycle end),
    "(on cycles, these are the greatest values)"
  )
  add(#result.directions == 1, ("The bifurcation at R0 = 1 is %s."):format(result.direction))
  add(#result.directions > 1, ("%d endemic branches leave R0 = 1:"):format(#result.directions))
  for _, each in ipairs(result.directions) do
    local where = ("%s = %s"):format(result.parameter, text.number(each.value))
    add(
      #result.directions > 1,
      ("  branch %s is %s at %s"):format(show.branch(each), each.direction, where)
    )
  end
  return table.concat(lines, "\n")
end

return show
