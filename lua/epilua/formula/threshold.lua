-- m:formula "threshold": the value of a parameter at which R0 = 1. With several strains, it is the value
-- at which the largest of the numbers that depend on the parameter is 1.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local by_parameter = require "epilua.formula.by_parameter"
local check = require "epilua.support.check"
local critical = require "epilua.formula.critical"
local critical_check = require "epilua.formula.critical.check"
local dependence = require "epilua.formula.dependence"
local document = require "epilua.formula.result.document"
local evaluator = require "epilua.formula.evaluate"
local exit_rates = require "epilua.formula.exit_rates"
local group = require "epilua.formula.critical.group"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local operations = require "epilua.formula.algebra.operations"
local reproduction = require "epilua.formula.r0.reproduction"
local result = require "epilua.formula.result"
local shorten = require "epilua.formula.algebra.shorten"
local verify = require "epilua.formula.verify"

local sentence = blocks.sentence

local LONGEST_REPEATED = 30 -- in symbols; a longer form is not printed beside the one through R0
local SIDES = { [1] = "below", [-1] = "above" } -- where the number is below 1, by its slope

---@param strains Strain[]
---@return MathTree number the largest of theirs
local function largest(strains)
  local symbols = lists.map(strains, function(strain) return strain.variable.symbol end)
  return symbols[2] and algebra.atom(lists.with({ kind = "call", name = "max" }, symbols)) or symbols[1]
end

---The value through the present number and the present parameter, as in beta / R0.
---@param derivation Derivation
---@param own CriticalValue
---@return MathTree? tree nil unless that is shorter
local function through_number(derivation, own)
  local field, strain, x = derivation.field, own.strain, derivation:parameter(own.position)
  local power = strain and strain.power.definition
  if not power or field:value(x) == 0 or strain.power.number == 0 then return nil end
  local degree = (x * field:derivative(power, field:as_variable(x)) / power)
  degree = field:expand(degree):number()
  local tree
  if degree then
    local exponent = strain.exponent / math.abs(degree)
    local effect = field:apply(operations.pow, { field:of(strain.variable), field:number(exponent) })
    tree = derivation:written(degree > 0 and x / effect or x * effect)
  else
    local number = shorten.abbreviation(field, field:of(strain.power), power)
    tree = derivation:written(
      field:expand(own.value),
      lists.joined({ number }, exit_rates(derivation).infected)
    )
  end
  if tree.size >= own.variable.tree.size or not degree and tree.size * 2 > own.variable.tree.size then
    return nil
  end
  local function explicit(m) return evaluator(m)(own.variable.symbol) end
  verify.formula(
    derivation,
    tree,
    explicit,
    { algebra.relation(">", field:as_variable(x).symbol, algebra.number(0)) }
  )
  return tree
end

---The value at which the last of several strains crosses its threshold.
---@param derivation Derivation
---@param position integer
---@param strains Strain[]
---@param reference Reference the largest of their numbers
---@return CriticalValue
local function combined(derivation, position, strains, reference)
  local field, conditions = derivation.field, {}
  local parts = lists.map(strains, function(strain, i)
    local part, other = critical.values(derivation, strain, position, tostring(i))
    part.variable.note =
      sentence("gives %s", algebra.relation("=", strain.variable.symbol, algebra.number(1)))
    conditions = lists.joined(conditions, part.is_linear and {} or part.conditions)
    return not other and part.slope and part or nil
  end)
  if #parts < #strains or lists.any(parts, function(part) return part.slope ~= parts[1].slope end) then
    check.fail "it may act on the strains in different directions; choose one with `infected`"
  end
  local symbols = lists.map(parts, function(part) return part.variable.symbol end)
  local tree =
    algebra.atom(lists.with({ kind = "call", name = parts[1].slope > 0 and "min" or "max" }, symbols))
  local own = { position = position, slope = parts[1].slope }
  own.variable = derivation:variable({ tree = tree }, critical.name(derivation, position))
  local x = field:as_variable(derivation:parameter(position))
  local is_open = lists.any(parts, function(part) return part.is_linear and part.conditions[1] end)
  for _, bound in ipairs(is_open and critical.bounds(derivation, x) or {}) do
    table.insert(
      conditions,
      derivation:relation(field:substitute(bound, { [x] = field:of(own.variable) }), ">")
    )
  end
  own.conditions = conditions
  critical_check.verify(derivation, own, largest(strains), reference)
  return own
end

---@param derivation Derivation
---@param own CriticalValue
---@return Block
local function present_value(derivation, own)
  local parameter = derivation.field:as_variable(derivation:parameter(own.position))
  if not critical.model_at(derivation, own, derivation.m) then
    return sentence("At the model's values, %s is not admissible.", own.variable.symbol)
  end
  return sentence(
    "Here %s is %s, and %s is %s.",
    own.variable.symbol,
    own.variable.number,
    parameter.symbol,
    parameter.number
  )
end

---@param derivation Derivation
---@param own CriticalValue
---@param number MathTree
---@param rest Strain[] the strains that do not depend on the parameter
---@return Block[]
local function meaning(derivation, own, number, rest)
  local one, parameter =
    algebra.number(1), derivation.field:as_variable(derivation:parameter(own.position)).symbol
  local side = own.slope
    and algebra.relation(own.slope > 0 and "<" or ">", parameter, own.variable.symbol)
  local opening = sentence(
    "%s at %s%s.",
    algebra.relation("=", number, one),
    algebra.relation("=", parameter, own.variable.symbol),
    side and sentence(", and %s when %s", algebra.relation("<", number, one), side)
      or "; on which side it is below 1 is not proved"
  )
  local r0 = reproduction.basic(derivation).variable.symbol
  local others = rest[1]
    and sentence(
      "The same is true of %s only if %s, which %s does not change.",
      r0,
      algebra.relation("<", largest(rest), one),
      parameter
    )
  return { opening, others }
end

---@param derivation Derivation
---@param position integer
---@return Formula
local function threshold_of(derivation, position)
  local basic, strains, rest = reproduction.basic(derivation), {}, {}
  for _, strain in ipairs(basic.strains) do
    table.insert(dependence.of_strain(derivation, strain, position) and strains or rest, strain)
  end
  if not strains[1] then check.fail "R0 does not depend on it" end
  local function reference(m)
    return lists.max_norm(lists.map(strains, function(strain) return strain.reference(m) end))
  end
  local values = strains[2] and { combined(derivation, position, strains, reference) }
    or { critical.values(derivation, strains[1], position) }
  local number = rest[1] and largest(strains) or basic.variable.symbol
  local function formula_of(own, others)
    local ok, through = derivation:attempt(0.005, through_number, derivation, own)
    local shortest = ok and through and { left = own.variable.symbol, right = through }
      or document.equation(own.variable)
    local is_repeated = ok and through and own.variable.tree.size <= LONGEST_REPEATED
    local remarks =
      lists.joined(meaning(derivation, own, number, rest), { present_value(derivation, own) })
    local equations = { shortest, is_repeated and document.equation(own.variable) or nil }
    for _, other in ipairs(others) do
      local second = result.contents(other).critical
      table.insert(equations, document.equation(second.variable))
      table.insert(
        remarks,
        sentence(
          "It is also 1 at %s, where that is admissible. %s",
          second.variable.symbol,
          present_value(derivation, second)
        )
      )
    end
    return result.new(derivation, {
      variable = own.variable,
      reference = critical_check.reference(own, reference),
      conditions = own.conditions,
      text = by_parameter.opened(derivation, { { equations = equations } }),
      remarks = remarks,
      fields = { side = SIDES[own.slope], others = others },
      critical = lists.with(own, { number = number, shortest = shortest }),
    })
  end
  local first = table.remove(values, 1)
  return formula_of(first, lists.map(values, function(own) return formula_of(own, {}) end))
end

---@param derivation Derivation
---@return Formula
return function(derivation)
  local name = derivation.options.parameter
  local positions = name and layout.select(derivation.model:parameters(), name)
  reproduction.basic(derivation)
  derivation:renew()
  if not name then return group(derivation, by_parameter.members(derivation, threshold_of)) end
  if positions[2] then
    check.fail(
      "%s has several parts; choose one, such as %s",
      name,
      derivation.names.parameter[positions[1]].typed
    )
  end
  local ok, formula = derivation:attempt(1, threshold_of, derivation, positions[1])
  return ok and formula or check.fail("there is no formula for the threshold of %s: %s", name, formula)
end
