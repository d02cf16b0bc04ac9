-- Populations whose size the equations leave open, because they keep their total or because their
-- rates are homogeneous of degree 1. Such a population is held at its initial size by discounting it at its
-- growth rate, which gives its stable age distribution (Sharpe and Lotka, 1911).
local check = require "epilua.support.check"
local has_degrees = require "epilua.model.homogeneity"
local lists = require "epilua.support.lists"
local terms = require "epilua.model.terms"

local groups = {}

-- The shares by which a population may change over its mean age, if R0 depends on its size: without a
-- warning, and at most.
local STEADY, NEARLY_STEADY = 1e-4, 1e-2

---@class AgeGroup
---@field members integer[]
---@field is_conserved boolean whether only those who pass the last age change its total
---@field is_scale_free boolean whether F and V are free of its size

---The sets of uninfected compartments whose size the equations leave open.
---@param equations AgeEquations
---@param ordinary AnalysedModel
---@param infected integer[]
---@return AgeGroup[]
function groups.find(equations, ordinary, infected)
  local graph, aged, is_infected = ordinary:graph(), equations.model:aged(), lists.set(infected)
  local rates, neighbours, seen, found = ordinary:emptied(ordinary:rhs(), infected), {}, {}, {}
  local is_used = lists.set(graph:leaves(ordinary:rhs(), "state"))
  for i, rate in ipairs(rates) do
    for _, other in ipairs(is_used[i] and not is_infected[i] and graph:leaves({ rate }, "state") or {}) do
      lists.append_at(neighbours, i, other)
      lists.append_at(neighbours, other, i)
    end
  end
  local matrices = ordinary:next_generation(infected)
  local entries = ordinary:emptied(lists.joined(matrices.f, matrices.v), infected)
  local is_read = lists.set(graph:leaves(entries, "state"))
  local function is_renewed(at)
    return aged[at] and equations:emptied({ equations.births[at] }, equations.vanishing)[1] ~= 0
  end
  for _, first in ipairs(check.keys(neighbours)) do
    if not seen[first] then
      local in_group, total = lists.closure({ [first] = true }, neighbours), 0
      local group = { members = check.keys(in_group) }
      local function any(test) return lists.any(group.members, test) end
      for _, at in ipairs(group.members) do
        seen[at], total = true, total + rates[at]
      end
      group.is_conserved = not next(terms.expander(graph)(total))
      group.is_scale_free = has_degrees(graph, entries, in_group, function() return 0 end)
      local own = lists.map(group.members, function(at) return rates[at] end)
      local is_homogeneous = has_degrees(graph, own, in_group, function() return 1 end)
      local has_ageless = any(function(at) return not aged[at] end)
      local is_free = any(is_renewed) and (group.is_conserved or is_homogeneous)
        or has_ageless and group.is_conserved and any(function(at) return aged[at] end)
        or has_ageless
          and is_homogeneous
          and group.is_scale_free
          and any(function(at) return is_read[at] end)
      found[#found + 1] = is_free and group or nil
    end
  end
  return found
end

---@param group AgeGroup
---@param amounts table<integer, number> by compartment
---@return number
function groups.sum(group, amounts)
  local sum = 0
  for _, at in ipairs(group.members) do
    sum = sum + (amounts[at] or 0)
  end
  return sum
end

---Raises an error if R0 depends on the size of a population that does not keep it.
---@param model AnalysedModel
---@param group AgeGroup
---@param rate number
---@param mean_age number
function groups.review(model, group, rate, mean_age)
  local name, change = model:name(group.members[1]), math.abs(rate) * mean_age
  if group.is_scale_free or change < STEADY and group.is_conserved then return end
  if change > NEARLY_STEADY then
    local advice = group.is_conserved
        and "extend `ages`, since those who pass the last age are not replaced"
      or "make its births constant or dependent on density"
    check.fail(
      "without the disease, the population of %s %s at the rate %s, and transmission depends on its "
        .. "size; %s, or divide the rate of infection by that size",
      name,
      rate > 0 and "grows" or "shrinks",
      ("%.3g"):format(math.abs(rate)),
      advice
    )
  end
  local warning = "nothing holds the population of %s at one size, so it is taken at its initial size"
  check.warn_once(model, "size of " .. name, warning, name)
end

return groups
