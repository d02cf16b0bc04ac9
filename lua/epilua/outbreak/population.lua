-- Who belongs to the population of an outbreak, and whether the model counts it in individuals or in shares.
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local terms = require "epilua.model.terms"

local population = {}

-- A population whose size is within the first of 1 is written as shares. One above the second is in numbers.
local NEAR_ONE, MANY = 0.2, 100

---@param members integer[]
---@param values Expr[] by compartment
---@return Expr
function population.total(members, values)
  local sum = 0
  for _, position in ipairs(members) do
    sum = sum + values[position]
  end
  return sum
end

---@param m Model
---@param expr Expr
---@return table<string, number> coefficients of its terms at the model's parameters, without those that are 0
local function coefficients(m, expr)
  local graph, found = instance.analysed(m):graph(), {}
  for _, term in ipairs(terms.evaluated(graph, terms.expander(graph)(expr), instance.values(m))) do
    found[term.key] = term.coefficient
  end
  return found
end

---The compartments that hold individuals. They are the groups that have a susceptible class, and any other
---group that is constant, such as the vaccinated, or gains only what those groups lose. A count of cases, a
---cost and a reservoir in the environment are left out.
---@param m Model
---@param form BilinearForm
---@return integer[]
function population.members(m, form)
  local model = instance.analysed(m)
  local is_class, is_infected = lists.set(form.classes), lists.set(model:infected())
  local members, others = {}, {}
  for _, group in ipairs(model:populations()) do
    if lists.any(group, function(at) return is_class[at] end) then
      table.move(group, 1, #group, #members + 1, members)
    elseif not lists.any(group, function(at) return is_infected[at] or form.is_factor[at] end) then
      others[#others + 1] = group
    end
  end
  local losses = others[1] and coefficients(m, -population.total(members, model:rhs()))
  for _, group in ipairs(others) do
    local belongs = true
    for key, gain in pairs(coefficients(m, population.total(group, model:rhs()))) do
      belongs = belongs and gain > 0 and gain <= (losses[key] or 0) * (1 + 1e-10)
    end
    if belongs then table.move(group, 1, #group, #members + 1, members) end
  end
  return members
end

---Whether a susceptible population is written as shares of itself, beside another in shares or in numbers.
---Such a model has lost the ratio of their sizes, which sets how many new cases one case makes in the other.
---@param m Model
---@return boolean
function population.is_in_shares(m)
  local model = instance.analysed(m)
  local is_class, implied, shares, numbers = lists.set(model:susceptible().sources), {}, 0, 0
  for _, transfer in ipairs(model:stoichiometry()) do
    implied[transfer.to] = transfer.is_implied and transfer.infection or implied[transfer.to]
  end
  ---Susceptibles that are written as 1 - I - R run out when I is 1 and the rest of the group is empty.
  local function is_full_at_one(group, position)
    local states = lists.map(group, function(at) return model:states()[at] end)
    local full = lists.map(group, function(at) return at == position and 1 or 0 end)
    return not next(
      coefficients(m, model:graph():substitute({ implied[position].value }, states, full)[1])
    )
  end
  for _, group in ipairs(model:populations()) do
    if lists.any(group, function(at) return is_class[at] end) then
      local size = population.total(group, instance.start(m))
      shares = shares + (math.abs(size - 1) < NEAR_ONE and 1 or 0)
      numbers = numbers + (size > MANY and 1 or 0)
    elseif lists.any(group, function(at) return implied[at] end) then
      local is_share = lists.any(group, function(at) return implied[at] and is_full_at_one(group, at) end)
      shares, numbers = shares + (is_share and 1 or 0), numbers + (is_share and 0 or 1)
    end
  end
  return shares > 0 and shares + numbers > 1
end

return population
