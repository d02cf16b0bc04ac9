-- Writes the components of a null vector. One with a long formula is written through the others instead, by
-- Gaussian elimination without the back substitution, so that no definition is circular.
local lists = require "epilua.support.lists"
local quantities = require "epilua.formula.stability.quantities"

local LONGEST_ALONE, LONGEST = 12, 40 -- in symbols

---@param field Field
---@param equations Fraction[] linear in the unknowns
---@param unknowns Variable[]
---@return { unknown: Variable, value: Fraction, equation: integer }? step that with the shortest value
local function next_step(field, equations, unknowns)
  local best
  for i, equation in ipairs(equations) do
    for _, unknown in ipairs(unknowns) do
      local c = equation:degrees()[unknown.index] == 1 and equation:coefficients(unknown.index)
      local value = c and not field:vanishes(c[1]) and -c[0] / c[1]
      if value and (not best or value:length() < best.value:length()) then
        best = { unknown = unknown, value = value, equation = i }
      end
    end
  end
  return best
end

---@param field Field
---@param equations Fraction[]
---@param unknowns Variable[]
---@return table<Variable, Fraction> values each in the known components, and in those solved for after it
local function triangular(field, equations, unknowns)
  local values = {}
  for step in function() return next_step(field, equations, unknowns) end do
    values[step.unknown] = step.value
    equations = lists.map(
      equations,
      function(f, i) return i ~= step.equation and f:replaced(step.unknown.index, step.value) or nil end
    )
  end
  return values
end

---@param own Bifurcation
---@param components { variable: Variable, forms: Fraction[] }[] each gets its formula, if it has a short one
---@param equations fun(): Fraction[] that they satisfy, in their names
return function(own, components, equations)
  local derivation, trees = own.derivation, {}
  local long = lists.map(components, function(component)
    local tree = quantities.shortest(derivation, component.forms, own.abbreviations, LONGEST)
    trees[component.variable] = tree
    return (not tree or tree.size > LONGEST_ALONE) and component.variable or nil
  end)
  local ok, related = derivation:attempt(
    0.05,
    function() return long[1] and triangular(derivation.field, equations(), long) or {} end
  )
  for _, component in ipairs(components) do
    local variable, tree = component.variable, trees[component.variable]
    local value, longest = ok and related[variable], tree and tree.size - 1 or LONGEST
    local other = value and quantities.shortest(derivation, { value }, own.abbreviations, longest)
    if not quantities.adopt(derivation, variable, other or nil, own.conditions) then
      quantities.adopt(derivation, variable, tree, own.conditions)
    end
  end
end
