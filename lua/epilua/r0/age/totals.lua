-- The structure of a model with ages. It is that of ordinary equations in which each integral is replaced by
-- what it is taken of, the age is one more parameter, and the newborn enter like any others.
--
-- Nothing marks a term of `newborn` as an infection, so its role is worked out. A term that repeats a loss of
-- one other compartment is a transition, which starts the clock of a new stage. Any other term that enters an
-- infected compartment makes new cases, by contact or by vertical transmission.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local population = require "epilua.r0.population"
local rate_parts = require "epilua.model.rate_parts"
local terms = require "epilua.model.terms"

local totals = {}

-- An initial profile is integrated with the two-point Gauss rule, on this many parts of each cell.
local PARTS_OF_CELL, MOST_PARTS = 4, 20000

---A term of `newborn`.
---@class NewbornTerm
---@field to integer
---@field value Expr
---@field role "transition"|"contact"|"birth"|"supply" a contact is a loss that needs two compartments
---@field is_new boolean? whether it makes new cases, if its compartment is infected

---@class AgeStructure
---@field model AnalysedModel the ordinary equations
---@field entries NewbornTerm[]
---@field flows table<Statement, Statement> the flow of those equations for each of the model's
---@field is_population boolean whether the model has no infection

---Whether a gain is a loss times a factor that is free of the state, as p s E is of s E.
---@param gain Term
---@param loss Term
---@return boolean
local function repeats(gain, loss)
  local powers, is_named = {}, false
  for _, factor in ipairs(gain) do
    powers[factor.base] = factor.power
  end
  for _, factor in ipairs(loss) do
    if powers[factor.base] ~= factor.power then return false end
    powers[factor.base], is_named = nil, is_named or not factor.base.uses_state
  end
  for base in pairs(powers) do
    if base.uses_state or not is_named then return false end
  end
  return is_named or math.abs(gain.coefficient) <= math.abs(loss.coefficient) * (1 + 1e-12)
end

---@param model AnalysedModel
---@return PositionSet those whose age runs from birth, since it is kept through an infection
local function find_chronological(model)
  local neighbours, infected = {}, {}
  for _, flow in ipairs(model:flows()) do
    if model:aged()[flow.to] and flow.kind == "infection" then infected[flow.to] = true end
    if model:aged()[flow.to] and model:aged()[flow.from] then
      lists.append_at(neighbours, flow.from, flow.to)
      lists.append_at(neighbours, flow.to, flow.from)
    end
  end
  return lists.closure(infected, neighbours)
end

---@param model AnalysedModel
---@return NewbornTerm[]
local function find_entries(model)
  local expand, losses, entries = terms.expander(model:graph()), {}, {}
  local function terms_of(expr)
    local sum = expand(expr)
    return lists.map(check.keys(sum), function(key) return sum[key] end)
  end
  local function local_terms(expr) return terms_of(rate_parts.localised(model, { expr })[1]) end
  for _, statement in ipairs(model:description().statements) do
    local is_outflow = statement.from and not statement.to
    for _, term in
      ipairs((is_outflow or statement.kind == "deriv") and local_terms(statement.value) or {})
    do
      losses[#losses + 1] = (is_outflow or term.coefficient < 0)
          and { from = statement.from or statement.to, term = term }
        or nil
    end
  end
  local is_chronological = find_chronological(model)
  local function role_of(value, to)
    local role = "supply"
    for _, term in ipairs(local_terms(value)) do
      local rate = population.product(term)
      local function is_repeated(loss) return loss.from ~= to and repeats(term, loss.term) end
      if model:graph():uses(rate, "state") then
        if is_chronological[to] or not lists.any(losses, is_repeated) then return "birth" end
        role = (role == "contact" or population.is_contact(model, rate)) and "contact" or "transition"
      end
    end
    return role
  end
  for _, to in ipairs(check.keys(model:newborn())) do
    for _, term in ipairs(terms_of(model:newborn()[to])) do
      local value = population.product(term)
      entries[#entries + 1] = { to = to, value = value, role = role_of(value, to) }
    end
  end
  return entries
end

---@param model AnalysedModel
---@return AgeStructure
local function analyse(model)
  if model:has_lags() then check.fail "lag cannot be used with `ages`; add a compartment for the wait" end
  local graph, entries, declared =
    model:graph(), find_entries(model), lists.set(model:declared_infected() or {})
  local function has(role)
    return lists.any(entries, function(entry) return entry.role == role end)
  end
  local is_population = not (model:has_infection() or has "contact" or next(declared))
  local structure = { entries = entries, flows = {}, is_population = is_population }
  local ages = lists.map(
    model:inputs(),
    function(input) return input.kind == "age" and input.symbol or nil end
  )
  local function local_value(value)
    local age = graph:leaf("parameter", model:parameter_count() + 1)
    return graph:substitute(rate_parts.localised(model, { value }), ages, { ages[1] and age })[1]
  end
  local statements = lists.map(model:description().statements, function(statement)
    if statement.kind == "newborn" then return nil end
    structure.flows[statement] = lists.with(statement, { value = local_value(statement.value) })
    return structure.flows[statement]
  end)
  for _, entry in ipairs(entries) do
    -- If its young pass through a stage with no age, a population's generations are counted as they leave it.
    entry.is_new = entry.role ~= "transition" or is_population and not has "birth"
    local is_infection = entry.role == "contact"
      or entry.is_new and entry.role ~= "supply" and (is_population or declared[entry.to])
    local kind = is_infection and "infection" or entry.is_new and "flow" or "deriv"
    statements[#statements + 1] =
      { kind = kind, to = entry.to, value = local_value(entry.value), where = "" }
  end
  local own = model:parameters()
  local parameters = lists.with(own, { size = own.size + 1, names = lists.joined(own.names, { "age" }) })
  local description = lists.with(model:description(), {
    statements = statements,
    inputs = {},
    aged = {},
    parameters = setmetatable(parameters, getmetatable(own)),
  })
  description.ages = nil
  structure.model = require "epilua.model"(description)
  return structure
end

---@param model AnalysedModel
---@return AgeStructure
function totals.structure(model) return model:cached(analyse, analyse) end

---@param model AnalysedModel
---@param profile fun(age: number): number
---@param name string
---@return number
local function integral(model, profile, name)
  local ages, sum = model:ages(), 0
  local parts = math.max(ages.cells, math.min(PARTS_OF_CELL * ages.cells, MOST_PARTS))
  local width = (ages[2] - ages[1]) / parts
  for i = 0.5, parts do
    local centre, half = ages[1] + i * width, width / math.sqrt(12)
    for side = -1, 1, 2 do
      local value = profile(centre + side * half)
      sum = sum
        + (check.is_finite(value) and value or check.number(value, "the initial value of " .. name))
    end
  end
  return sum * width / 2
end

---@type table<function, table<AnalysedModel, number>>
local integrals = setmetatable({}, { __mode = "k" })

---The ordinary equations, which start from the totals over all ages. The age is left without a value.
---@param m Model
---@return Model
function totals.of(m)
  local model, start = instance.analysed(m), instance.start(m)
  if not start.is_assigned then -- as ambiguity.lua marks a start that is in totals already
    start = lists.map(start, function(value, i)
      if type(value) == "number" then
        return model:aged()[i] and value * (model:ages()[2] - model:ages()[1]) or value
      end
      if not model:aged()[i] then
        check.fail("%s has no age, so its initial value must be a number", model:name(i))
      end
      integrals[value] = integrals[value] or setmetatable({}, { __mode = "k" })
      integrals[value][model] = integrals[value][model] or integral(model, value, model:name(i))
      return integrals[value][model]
    end)
  end
  return instance.new(totals.structure(model).model, instance.values(m), start)
end

return totals
