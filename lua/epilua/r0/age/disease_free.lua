-- The disease-free state of a model with ages. Its unknowns are the variables with no age, and the growth
-- rate of each population whose size is held. At that state the compartments with no age are at rest, and
-- each integral has the value that was assumed for it.
local check = require "epilua.support.check"
local groups = require "epilua.r0.age.groups"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local pseudo_transient = require "epilua.r0.age.pseudo_transient"

local GUESS_SAMPLES = 64

---The arguments of AgeEquations:parameters at the disease-free state.
---@class AgeState
---@field values number[]
---@field time number
---@field value number[] of each variable with no age
---@field factor table<integer, number> the growth rate of each compartment whose size is held
---@field totals number[] of each compartment

---Sets the variables as they are when each compartment is spread evenly over the ages.
---@param equations AgeEquations
---@param profiles AgeProfiles
---@param state AgeState
---@param start number[] totals
local function guess(equations, profiles, state, start)
  for at, total in ipairs(start) do
    state.value[at] = equations.model:aged()[at] and total / equations.span or total
  end
  local parameters, width = equations:parameters(state), equations.span / GUESS_SAMPLES
  for i = 0.5, GUESS_SAMPLES do
    for k, value in ipairs(profiles.guesses:run(parameters, equations.model:ages()[1] + i * width)) do
      local at = profiles.integrals[k]
      state.value[at] = (state.value[at] or 0) + (check.is_finite(value) and value or 1) * width
    end
  end
end

---@param equations AgeEquations
---@param profiles AgeProfiles
---@param state AgeState follows the unknowns
---@param held AgeGroup[]
---@param start number[]
---@return fun(x: number[], changed: integer?): number[]? residual as pseudo_transient.lua takes it
local function residual_of(equations, profiles, state, held, start)
  local unknowns, last_sums = profiles.unknowns, nil
  return function(x, changed)
    for k, at in ipairs(unknowns) do
      state.value[at] = x[k]
    end
    for k, group in ipairs(held) do
      for _, at in ipairs(group.members) do
        state.factor[at] = x[#unknowns + k] / equations.span
      end
    end
    local parameters, sums = equations:parameters(state), last_sums
    if not unknowns[changed] or profiles.affects[unknowns[changed]] then
      sums = profiles.solve(parameters)
    end
    if not sums then return nil end
    last_sums = changed and last_sums or sums
    local scalars = profiles.scalars:run(parameters)
    state.totals = lists.map(scalars, function(_, at) return sums[at] or state.value[at] end)
    return lists.joined(
      lists.map(unknowns, function(at, k) return scalars[at] or (sums[at] - x[k]) / equations.span end),
      lists.map(
        held,
        function(group) return groups.sum(group, state.totals) / groups.sum(group, start) - 1 end
      )
    )
  end
end

---Finds the integrals that only the infection reads. One that holds another needs a pass after that one's.
---@param equations AgeEquations
---@param profiles AgeProfiles
---@param state AgeState
---@return table<integer, number> ages as from `profiles.solve`
local function complete(equations, profiles, state)
  local is_unknown, ages = lists.set(profiles.unknowns), nil
  for _ = 0, #profiles.integrals do
    local is_final, sums, own = true, profiles.solve(equations:parameters(state))
    ages = own
    for _, at in ipairs(sums and profiles.integrals or {}) do
      local value = is_unknown[at] and state.value[at] or sums[at]
      is_final = is_final and not (profiles.affects[at] and value ~= state.value[at])
      state.value[at] = value
    end
    if is_final then break end
  end
  return ages
end

---@param equations AgeEquations
---@param profiles AgeProfiles
---@param m Model from totals.of
---@param time number
---@return AgeState
return function(equations, profiles, m, time)
  local model, state =
    equations.model, { values = instance.values(m), time = time, value = {}, factor = {} }
  local start = next_generation.without_disease(next_generation.problem(m, "R0"), instance.start(m))
  local held = lists.filter(profiles.groups, function(group) return groups.sum(group, start) > 0 end)
  guess(equations, profiles, state, start)
  local first = lists.map(profiles.unknowns, function(at) return state.value[at] end)
  local found, culprit =
    pseudo_transient(residual_of(equations, profiles, state, held, start), first, #held, equations.span)
  if not found then
    check.fail(
      "without the disease, %s does not settle; let the births balance the deaths, and check that no rate "
        .. "divides by an empty population",
      model:name(profiles.unknowns[culprit]) or model:name(profiles.aged[1] or 1)
    )
  end
  local ages = complete(equations, profiles, state)
  for _, group in ipairs(held) do
    local with_ages = {}
    for at in pairs(ages) do
      with_ages[at] = state.totals[at]
    end
    local count = groups.sum(group, with_ages)
    groups.review(
      model,
      group,
      state.factor[group.members[1]],
      count > 0 and groups.sum(group, ages) / count or 0
    )
  end
  return state
end
