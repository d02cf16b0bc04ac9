-- The equations of an equilibrium on one face. In each population whose total is known, one compartment is
-- replaced by that total minus the others.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local conserved = require "epilua.model.conserved"
local disease_free = require "epilua.formula.disease_free"
local eliminate = require "epilua.formula.algebra.eliminate"
local faces = require "epilua.formula.endemic.faces"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local new_conversion = require "epilua.formula.convert"
local signs = require "epilua.formula.algebra.signs"
local totals = require "epilua.formula.totals"

local FEW = 1e-3 -- stands for an infected compartment when the sign of a bracket such as 1 - I is chosen

---@class EndemicSystem
---@field variables Variable[] for each compartment
---@field unknowns Variable[] those that are neither empty nor counters
---@field rates Fraction[] for each compartment
---@field convert fun(expr: Expr): Fraction
---@field empty table<Variable, Fraction> zero, for each compartment that is empty
---@field is_counter PositionSet the compartments that only count, and have no value at rest
---@field is_infected boolean false if the rates can rest only when the strains are absent
---@field replaced table<Variable, Fraction> the compartments that a total gives
---@field ties table<Variable, Fraction> parameters that must keep a relation, as births equal to deaths
---@field settled { members: integer[], has_others: boolean }[] the populations at their disease-free size

---@param derivation Derivation
---@param system EndemicSystem
---@param f Fraction
---@return boolean
local function varies(derivation, system, f)
  return eliminate.unknowns_in(derivation.field, f, system.unknowns)[1] ~= nil
end

---A comparison in a rate is accepted only if its outcome is the same at every positive state.
---@param derivation Derivation
---@param system EndemicSystem
---@return fun(expr: Expr): Fraction
local function conversion(derivation, system)
  local field = derivation.field
  local strict = setmetatable({}, { __index = derivation })
  function strict.require(_, f, relation)
    if not varies(derivation, system, f) then return derivation:require(f, relation) end
    if signs.of(field, f) ~= 1 then
      check.fail "a rate switches with the state, so one formula does not cover it"
    end
  end
  local state = lists.map(system.variables, function(x) return system.empty[x] or field:of(x) end)
  local convert = new_conversion(strict, state, lists.map(state, function(x) return field:value(x) end))
  return function(expr)
    return field:substitute(field:substitute(convert(expr), system.empty), system.ties)
  end
end

---A rate of one sign, such as gamma I into a class that nobody leaves, is zero only if a compartment is.
---@param derivation Derivation
---@param system EndemicSystem
---@param face Face
---@return Variable? unknown that must be empty if anyone is infected
local function forced_empty(derivation, system, face)
  local field, is_infected = derivation.field, lists.set(face.infected)
  for position, rate in ipairs(system.rates) do
    if not system.is_counter[position] and not rate:is_zero() and signs.of(field, rate) then
      local found = lists.filter(check.keys(system.variables), function(other)
        local index = system.variables[other].index
        return rate:degrees()[index] and #rate.top:coefficient(index, 0) == 0
      end)
      local uninfected = lists.filter(found, function(other) return not is_infected[other] end)
      if found[1] then return system.variables[uninfected[1] or found[1]] end
    end
  end
  return nil
end

---@param system EndemicSystem
---@param field Field
---@param weights table<integer, number>
---@return Fraction sum of the compartments
---@return Fraction growth of that sum
local function weighted(system, field, weights)
  local sum, growth = field:number(0), field:number(0)
  for _, position in ipairs(check.keys(weights)) do
    local x, weight = system.variables[position], field:number(weights[position])
    sum, growth =
      sum + weight * (system.empty[x] or field:of(x)), growth + weight * system.rates[position]
  end
  return sum, growth
end

---Ties parameters together so that a total which is constant at their present values stays so.
---@param derivation Derivation
---@param system EndemicSystem
---@param growth Fraction
---@return boolean is_constant
local function tie(derivation, system, growth)
  local field = derivation.field
  local function is_in_r0(parameter)
    return lists.any(
      faces.strains(derivation),
      function(strain) return field:depends(field:of(strain.variable), parameter) end
    )
  end
  local parts = lists.map(system.unknowns, function(x) return field:derivative(growth, x) end)
  for _, part in ipairs(lists.joined(parts, { growth })) do
    part = field:substitute(part, system.ties)
    if not varies(derivation, system, part) and field:vanishes(part) then
      local linear = lists.filter(
        field:variables_of(part),
        function(variable)
          return variable.parameter
            and part:degrees()[variable.index] == 1
            and not part.bottom:degrees()[variable.index]
        end
      )
      local parameter = lists.filter(linear, function(each) return not is_in_r0(each) end)[1] or linear[1]
      if parameter then
        local c = part:coefficients(parameter.index)
        for other, value in pairs(system.ties) do
          system.ties[other] = value:replaced(parameter.index, -c[0] / c[1])
        end
        system.ties[parameter] = -c[0] / c[1]
      end
    end
  end
  return field:substitute(growth, system.ties):is_zero()
end

---Solves `equation` = 0 for the first of its compartments, the uninfected before the infected.
---@param derivation Derivation
---@param system EndemicSystem
---@param equation Fraction linear
local function replace(derivation, system, equation)
  local field, is_infected = derivation.field, lists.set(derivation.model:infected())
  equation = field:substitute(equation, system.replaced)
  local present = lists.filter(
    check.keys(system.variables),
    function(position) return equation:degrees()[system.variables[position].index] end
  )
  local position = lists.filter(present, function(each) return not is_infected[each] end)[1] or present[1]
  if not position then return end
  local x = system.variables[position]
  local c = equation:coefficients(x.index)
  for other, value in pairs(system.replaced) do
    system.replaced[other] = value:replaced(x.index, -c[0] / c[1])
  end
  system.replaced[x] = -c[0] / c[1]
end

---@param derivation Derivation
---@param system EndemicSystem
---@param rhs Expr[]
local function use_conserved(derivation, system, rhs)
  local field, model = derivation.field, derivation.model
  local now = conserved.totals(model, rhs, instance.values(derivation.m))
  local has_more = #now > #model:conserved()
  for _, total in ipairs(has_more and now or model:conserved()) do
    local sum, growth = weighted(system, field, total.weights)
    if not has_more or tie(derivation, system, growth) then
      local weights = {}
      for position, weight in pairs(total.weights) do
        weights[position] = field:number(weight)
      end
      replace(derivation, system, sum - totals.value(derivation, weights))
    end
  end
  system.rates = lists.map(system.rates, function(rate) return field:substitute(rate, system.ties) end)
end

---Takes from the disease-free state the size of one more population whose total has an equation of its own.
---@param derivation Derivation
---@param system EndemicSystem
---@return boolean found
local function use_settled(derivation, system)
  local field, values = derivation.field, disease_free(derivation).values
  for _, members in ipairs(derivation.model:populations()) do
    local weights, size = {}, field:number(0)
    for _, position in ipairs(members) do
      weights[position] = not system.is_counter[position] and 1 or nil
      size = size + field:expand(values[position]) * (weights[position] or 0)
    end
    local sum, growth = weighted(system, field, weights)
    growth, size = field:substitute(growth, system.replaced), field:substitute(size, system.ties)
    local trial = lists.with(system, { replaced = lists.with(system.replaced, {}) })
    local is_open = not size:is_zero() and varies(derivation, system, growth)
    if is_open then replace(derivation, trial, sum - size) end
    if is_open and not varies(derivation, system, field:substitute(growth, trial.replaced)) then
      local x, roots = eliminate.unknowns_in(field, growth, system.unknowns)[1], 0
      for _, factor in ipairs((field:factors(growth))) do
        local counts = factor.power > 0
          and field:depends(factor.base, x)
          and not signs.of(field, factor.base)
        local has_atom = lists.any(
          field:variables_of(factor.base),
          function(variable) return variable.operation and field:depends(field:of(variable), x) end
        )
        roots = roots + (counts and (has_atom and math.huge or factor.base:degrees()[x.index]) or 0)
      end
      system.replaced = trial.replaced
      table.insert(system.settled, { members = check.keys(weights), has_others = roots > 1 })
      return true
    end
  end
  return false
end

---@param model AnalysedModel
---@param rhs Expr[]
---@return PositionSet counters those on which no rate depends, and which are in no conserved total
local function counters(model, rhs)
  local is_counter = lists.set(check.keys(rhs))
  for _, position in ipairs(model:graph():leaves(rhs, "state")) do
    is_counter[position] = nil
  end
  for _, total in ipairs(model:conserved()) do
    for position in pairs(total.weights) do
      is_counter[position] = nil
    end
  end
  return is_counter
end

---@param derivation Derivation
---@param face Face
---@return EndemicSystem
return function(derivation, face)
  local field, model = derivation.field, derivation.model
  local rhs = autonomous.rhs(model, "a formula")
  local system = { empty = {}, replaced = {}, ties = {}, settled = {}, is_counter = counters(model, rhs) }
  system.variables = lists.map(derivation.names.state, function(name, position)
    -- Each face has its own copy of the name, so that its trees differ from those of the other faces.
    local number = disease_free(derivation).variables[position].number
    local x = derivation:variable(
      { number = number > 0 and number or FEW, is_positive = true },
      lists.with(name, {}),
      "**"
    )
    system.empty[x] = face.absent[position] and field:number(0) or nil
    return x
  end)
  repeat
    system.unknowns = lists.map(
      system.variables,
      function(x, position) return not system.empty[x] and not system.is_counter[position] and x or nil end
    )
    system.convert = system.convert or conversion(derivation, system)
    system.rates = lists.map(rhs, system.convert)
    local emptied = forced_empty(derivation, system, face)
    if emptied then system.empty[emptied] = field:number(0) end
    system.is_infected = lists.any(
      face.seeds,
      function(seed) return not system.empty[system.variables[seed]] end
    )
  until not emptied or not system.is_infected
  if not system.is_infected then return system end
  use_conserved(derivation, system, rhs)
  if disease_free(derivation).is_proportions and not next(system.ties) then
    check.fail(
      "the population grows or shrinks for ever, so only its proportions come to rest; "
        .. "write the model in proportions, or let births balance deaths"
    )
  end
  repeat
    local found = use_settled(derivation, system)
  until not found
  return system
end
