-- Models that mark no infection. Such a model is a population alone, which is linearised where it is empty,
-- unless its individuals arise from contacts between two compartments.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local rate_parts = require "epilua.model.rate_parts"
local terms = require "epilua.model.terms"

local population = {}

---@param term Term
---@return Expr
function population.product(term)
  local product = term.coefficient
  for _, factor in ipairs(term) do
    local power = factor.base.node ^ math.abs(factor.power)
    product = factor.power > 0 and product * power or product / power
  end
  return product
end

---Whether a rate vanishes with each of two compartments, as b S I does.
---@param model AnalysedModel
---@param rate Expr with no lags or integrals
---@return boolean
function population.is_contact(model, rate)
  local function is_needed(position) return model:emptied({ rate }, { position })[1] == 0 end
  return #lists.filter(model:graph():leaves({ rate }, "state"), is_needed) > 1
end

---@param model AnalysedModel
---@return Expr[] changes of each compartment at rest, with its next value if it has one
local function changes_of(model)
  return model:without_lags(
    lists.map(model:rhs(), function(rate, i) return rate + (model:updates()[i] or 0) end)
  )
end

---@param model AnalysedModel
---@return integer[] positions those on which some rate depends
local function used_compartments(model)
  return check.keys(lists.set(model:graph():leaves(changes_of(model), "state")))
end

---Whether a compartment that matters gains by a contact that is not marked as an infection.
---@param model AnalysedModel
---@return boolean
function population.has_contacts(model)
  local expand, is_used = terms.expander(model:graph()), lists.set(used_compartments(model))
  for i, gain in ipairs(rate_parts.localised(model, rate_parts.gains(model))) do
    local own = is_used[i] and expand(gain) or {}
    for _, key in ipairs(check.keys(own)) do
      if own[key].coefficient > 0 and population.is_contact(model, population.product(own[key])) then
        return true
      end
    end
  end
  return false
end

---@param model AnalysedModel
---@return AnalysedModel|false
local function with_mark(model)
  local description, more, infected = model:description(), {}, model:declared_infected()
  if not infected then
    if population.has_contacts(model) then return false end
    infected = used_compartments(model)
    -- Immigrants do not change the rate at which a population multiplies.
    for i, rate in ipairs(model:emptied(changes_of(model), infected)) do
      more[#more + 1] = rate ~= 0 and { kind = "deriv", to = i, value = -rate, where = "" } or nil
    end
  end
  if not infected[1] then return false end
  more[#more + 1] = { kind = "infection", to = infected[1], value = 0, where = "" }
  local statements = lists.joined(description.statements, more)
  return require "epilua.model"(lists.with(description, { statements = statements, infected = infected }))
end

---The model with an infection whose rate is 0, so that its growth rate is found like any other. Unless it
---declares its infected, they are all the compartments on which a rate depends.
---@param m Model
---@param what string
---@return Model
function population.marked(m, what)
  local model = instance.analysed(m)
  local marked = model:cached(with_mark, with_mark)
  if not marked then model:require("marked", what) end
  return instance.new(marked, instance.values(m), instance.start(m))
end

return population
