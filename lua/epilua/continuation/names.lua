-- Names the branches of a diagram by what is present on them.
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local search = require "epilua.equilibria.search"

local names = {}

local MOST_LISTED = 4

---A compartment whose strata are all among the positions is named once.
---@param model AnalysedModel
---@param positions integer[]
---@return string
function names.listed(model, positions)
  local flat, included = model:compartments(), lists.set(positions)
  local shown = lists.unique(lists.map(positions, function(position)
    local owner = flat.owner[position]
    local partly = lists.any(layout.positions(flat.shapes[owner]), function(i) return not included[i] end)
    return partly and flat.names[position] or owner
  end))
  if #shown <= MOST_LISTED then return table.concat(shown, ", ") end
  return ("%s and %d more"):format(
    table.concat(shown, ", ", 1, MOST_LISTED - 1),
    #shown - MOST_LISTED + 1
  )
end

---An endemic branch is named for its infected compartments, unless it has them all. Any other difference
---between branches shows as the compartments that one of them lacks.
---@param problem EquilibriumProblem
---@param branches Branch[] each gets its `name`
function names.give(problem, branches)
  local faces_of = {}
  for _, branch in ipairs(branches) do
    local present = lists.set(branch.face)
    local infected = lists.filter(problem.infected, function(i) return present[i] end)
    branch.name = search.kind(problem, branch.nodes[1].vector)
    if infected[1] and #infected < #problem.infected then
      branch.name = ("%s with %s"):format(branch.name, names.listed(problem.model, infected))
    end
    faces_of[branch.name] = lists.joined(faces_of[branch.name] or {}, branch.face)
  end
  for _, branch in ipairs(branches) do
    local present, possible = lists.set(branch.face), lists.set(faces_of[branch.name])
    local absent = lists.map(problem.empty, function(_, i)
      local expected = possible[i] or branch.name == "boundary" and not problem.counters[i]
      return expected and not present[i] and i or nil
    end)
    if absent[1] then
      branch.name = ("%s without %s"):format(branch.name, names.listed(problem.model, absent))
    end
  end
end

return names
