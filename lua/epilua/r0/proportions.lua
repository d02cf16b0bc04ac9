-- A population whose births differ from its deaths has no disease-free equilibrium. But if its rates are
-- homogeneous of degree 1, and F and V of degree 0, as with frequency-dependent transmission, then R0 depends
-- only on its proportions. Those do come to rest: they follow x' = f(x) - x sum(f) / sum(x) (Busenberg and
-- van den Driessche, 1990).
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local steady_state = require "epilua.r0.steady_state"

-- The Jacobian of the proportions is dense, so a larger system is left as it is.
local MOST_COMPARTMENTS = 300

---Changes `rates` so that the total of a group stays constant, if R0 is proved not to depend on that total.
---@param model AnalysedModel
---@param problem ReproductionProblem
---@param group integer[] compartments
---@param rates Expr[] of the steady-state system
---@param growths table<integer, Expr[]> by state, gets the rate of the group's total and that total
---@return boolean changed
local function normalise(model, problem, group, rates, growths)
  local graph, system, states = model:graph(), problem.steady_state, model:states()
  local in_group, members, total, growth = lists.set(group), {}, 0, 0
  for i, position in ipairs(system.positions) do
    if in_group[position] and not system.is_counter[i] then
      members[i], total, growth = true, total + states[i], growth + system.rhs[i]
    end
  end
  if growth == 0 then return false end
  local has_degrees = require "epilua.model.homogeneity"
  local moving = lists.map(system.rhs, function(rate, i) return system.is_counter[i] and 0 or rate end)
  if not has_degrees(graph, moving, members, function(i) return members[i] and 1 or 0 end) then
    return false
  end
  local entries = model:emptied(lists.joined(problem.f, problem.v), problem.infected)
  local used = lists.map(graph:leaves(entries, "state"), function(position) return in_group[position] end)
  local is_scale_free = (#used > 0 or #model:populations() == 1)
    and has_degrees(graph, entries, in_group, function() return 0 end)
  if not is_scale_free or not next(require("epilua.model.terms").expander(graph)(growth)) then
    return false
  end
  for _, i in ipairs(check.keys(members)) do
    rates[i] = rates[i] - states[i] * growth / apply("max", total, 1e-150)
    growths[i] = { growth, total }
  end
  return true
end

---@param model AnalysedModel
---@param problem ReproductionProblem
---@return ReproductionProblem problem with each such population in proportions; the same one if there is none
return function(model, problem)
  local system = problem.steady_state
  return model:cached(problem.returns_to, function()
    if system.size > MOST_COMPARTMENTS then return problem end
    local rates, growths, changed = lists.joined(system.rhs), {}, false
    for _, population in ipairs(model:populations()) do
      changed = normalise(model, problem, population, rates, growths) or changed
    end
    -- Populations that give birth to each other grow as one.
    changed = changed
      or #model:populations() > 1 and normalise(model, problem, system.positions, rates, growths)
    if not changed then return problem end
    local normalised = steady_state.of_rates(model, rates, system.positions, system.is_counter)
    return lists.with(problem, { steady_state = normalised, growths = growths })
  end)
end
