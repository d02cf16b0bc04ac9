-- Names the regions of a plane of parameters by the equilibria that are stable there.
local lists = require "epilua.support.lists"
local name_branches = require("epilua.continuation.names").give
local phrase = require("epilua.support.translation").phrase
local state = require "epilua.model.state"

-- The kinds of region, in the order of the legend.
local FREE, SHADOWED, BISTABLE, PRESENT, UNSTABLE, UNDECIDED = 1, 2, 3, 4, 5, 6

local KINDS = {
  ["disease-free"] = phrase "disease-free",
  endemic = phrase "endemic",
  interior = phrase "stable equilibrium",
  boundary = phrase "stable equilibrium",
}

---@param name string of a branch, such as "endemic with I1 without V"
---@return Phrase
local function translatable(name)
  local head, word, listed = name:match "^(.*) (with%a*) (.-)$"
  if not head then return KINDS[name] end
  local some, more = listed:match "^(.*) and (%d+) more$"
  listed = some and phrase("%s and %d more", some, tonumber(more)) or listed
  return word == "with" and phrase("%s with %s", translatable(head), listed)
    or phrase("%s without %s", translatable(head), listed)
end

---@param problem EquilibriumProblem
---@param samples Equilibria[]
---@return string[][] names of the stable equilibria of each sample
local function stable_names(problem, samples)
  local all, stable = {}, {}
  for k, equilibria in ipairs(samples) do
    stable[k] = lists.map(equilibria, function(each)
      if each.stability ~= "stable" then return nil end
      local vector = state.read(problem.model, each.state, "a state")
      local face = lists.map(
        vector,
        function(size, i) return size > 0 and not problem.counters[i] and i or nil end
      )
      all[#all + 1] = { face = face, nodes = { { vector = vector } } }
      return all[#all]
    end)
  end
  name_branches(problem, all)
  return lists.map(stable, function(own)
    local names = lists.map(own, function(branch) return branch.name end)
    table.sort(names)
    return names
  end)
end

---@param problem EquilibriumProblem
---@param samples Equilibria[]
---@return Phrase[] labels
---@return integer[] ranks the kind of each region, from 1 to 6
return function(problem, samples)
  local labels, ranks, stable = {}, {}, stable_names(problem, samples)
  local pairings = lists.unique(
    lists.map(stable, function(names) return #names == 2 and table.concat(names, "+") or nil end)
  )
  for k, names in ipairs(stable) do
    local function has(field, value)
      return lists.any(samples[k], function(each) return each[field] == value end)
    end
    local first, second = names[1] and translatable(names[1]), names[2] and translatable(names[2])
    if has("stability", "unknown") or has("stability", "neutral") then
      labels[k], ranks[k] = phrase "stability undecided", UNDECIDED
    elseif #names == 0 then
      labels[k], ranks[k] = phrase "no stable equilibrium", UNSTABLE
    elseif #names == 1 and names[1]:find "^disease%-free" and has("kind", "endemic") then
      -- A cycle round an unstable endemic state may still keep the disease.
      labels[k], ranks[k] = phrase("%s, endemic unstable", first), SHADOWED
    elseif #names == 1 then
      labels[k], ranks[k] =
        first, (names[1]:find "^disease%-free" or names[1]:find "^boundary") and FREE or PRESENT
    else
      labels[k], ranks[k] =
        #names > 2 and phrase("%d stable equilibria", #names)
          or not pairings[2] and phrase "bistable"
          or names[1] == names[2] and phrase("bistable: both %s", first)
          or phrase("bistable: %s or %s", first, second),
        BISTABLE
    end
  end
  return labels, ranks
end
