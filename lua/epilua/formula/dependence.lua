-- How the names in a formula depend on one parameter, for the formulas that vary it.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local dependence = {}

---@param m Model
---@param position integer
---@param value number
---@return Model copy with another value of that parameter
function dependence.model_with(m, position, value)
  local values = lists.joined(instance.values(m))
  values[position] = value
  return instance.with_values(m, values)
end

---Replaces the names that depend on a variable by their definitions, and keeps the others.
---@param field Field
---@param f Fraction
---@param by Variable
---@return Fraction
function dependence.exposed(field, f, by)
  return field:rewrite(f, function(variable)
    local is_needed = variable.definition and field:depends(variable.definition, by)
    return is_needed and dependence.exposed(field, variable.definition, by) or nil
  end)
end

---@param field Field
---@param fractions Fraction[]
---@return Variable[] variables those that they are written in, and those behind their names, atoms and roots
function dependence.reached(field, fractions)
  local found, seen = {}, {}
  local function visit(f)
    for _, variable in ipairs(field:variables_of(f)) do
      if not seen[variable] then
        seen[variable], found[#found + 1] = true, variable
        lists.map(variable.arguments or { variable.equation or variable.definition }, visit)
      end
    end
  end
  lists.map(fractions, visit)
  return found
end

---@param strain Strain
---@return Fraction[] entries of its F and V
local function entries_of(strain) return lists.joined(table.unpack(lists.joined(strain.f, strain.v))) end

---Whether a strain's number depends on a parameter. It is an error if the formulas cannot follow how.
---@param derivation Derivation
---@param strain Strain
---@param position integer
---@return boolean
function dependence.of_strain(derivation, strain, position)
  if derivation.fixed[position] then check.fail "the formula of R0 holds only at its present value" end
  local field, m = derivation.field, derivation.m
  local parameter = field:as_variable(derivation:parameter(position))
  local own = strain.power.definition or strain.power.equation
  local reached = derivation:once(
    strain.power,
    function() return dependence.reached(field, own and { own } or entries_of(strain)) end
  )
  local moved = dependence.model_with(m, position, parameter.number * 0.99 + 1e-6)
  for _, variable in ipairs(reached) do
    if variable.input and not variable.equation then
      local ok, value = check.quietly(variable.input, moved)
      if not ok or math.abs(value - variable.number) > 1e-9 * math.abs(variable.number) then
        check.fail(
          variable.is_total and "it sets an initial value, and the formulas take the totals as given"
            or "it moves a disease-free value that has no formula"
        )
      end
    end
  end
  return lists.set(reached)[parameter] == true
end

return dependence
