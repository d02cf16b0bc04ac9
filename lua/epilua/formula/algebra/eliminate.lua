-- Solves a system of rational equations by successive elimination. Each equation is factored and cut down to
-- the factors that can vanish, and then an unknown in which some equation is linear is substituted away.
local fraction = require "epilua.formula.algebra.fraction"
local lists = require "epilua.support.lists"
local operations = require "epilua.formula.algebra.operations"

local eliminate = {}

-- Added to the length of an equation, so that these kinds of step are taken last.
local DIVIDES_BY_UNKNOWN, KEPT_TO_LAST = 1e5, 1e10

---@class EquationSystem
---@field equations Fraction[] each is zero
---@field unknowns Variable[]
---@field can_vanish fun(factor: Fraction): boolean whether it may be the factor that makes its equation zero
---@field can_divide (fun(coefficient: Fraction): boolean)? whether it is not zero; true by default
---@field kept table<Variable, number>? unknowns to eliminate last, and of those the highest ones last

---@class Elimination
---@field values table<Variable, Fraction> in the free unknowns
---@field free Variable[] the unknowns that could not be eliminated
---@field equations Fraction[] polynomials that must still be zero; 1 stands for one that cannot be

---@param field Field
---@param f Fraction
---@param unknowns Variable[]
---@return Variable[] unknowns those that it depends on
function eliminate.unknowns_in(field, f, unknowns)
  return lists.filter(unknowns, function(unknown) return field:depends(f, unknown) end)
end

---An equation such as r exp(-s N) = mu, whose unknowns are all inside one atom, is turned inside out.
---@param field Field
---@param equation Fraction
---@param unknowns Variable[]
---@return Fraction?
local function inverted(field, equation, unknowns)
  local function is_unknown(f) return eliminate.unknowns_in(field, f, unknowns)[1] end
  local atoms = lists.filter(field:variables_of(equation), function(v) return is_unknown(field:of(v)) end)
  local atom = #atoms == 1 and equation:degrees()[atoms[1].index] == 1 and atoms[1]
  if not (atom and atom.operation and atom.operation.inverse) then return nil end
  local c, a, b = equation:coefficients(atom.index), table.unpack(atom.arguments)
  if b and is_unknown(b) or c[0]:is_zero() then return nil end
  return a - atom.operation.inverse(field, -c[0] / c[1], b)
end

---@param field Field
---@param system EquationSystem
---@param equation Fraction not zero
---@return Fraction polynomial the product of the factors that can vanish
local function reduced(field, system, equation)
  local product = field:number(1)
  for _, factor in ipairs((field:factors(fraction.of(equation.top)))) do
    if system.can_vanish(factor.base) then product = product * factor.base end
  end
  local other = inverted(field, product, system.unknowns)
  return other and reduced(field, system, other) or product
end

---@param field Field
---@param system EquationSystem
---@param equations Fraction[]
---@param free Variable[]
---@return { equation: integer, unknown: Variable, coefficients: Fraction[] }? step the cheapest one
local function next_step(field, system, equations, free)
  local best, least = nil, math.huge
  for i, equation in ipairs(equations) do
    for _, unknown in ipairs(equation:length() < least and free or {}) do
      if equation:degrees()[unknown.index] == 1 then
        local c = equation:coefficients(unknown.index)
        local cost = equation:length()
          + c[1]:length()
          + (eliminate.unknowns_in(field, c[1], free)[1] and DIVIDES_BY_UNKNOWN or 0)
          + KEPT_TO_LAST * ((system.kept or {})[unknown] or 0)
        local is_linear = not field:depends(c[0], unknown) and not field:depends(c[1], unknown)
        if cost < least and is_linear and (not system.can_divide or system.can_divide(c[1])) then
          best, least = { equation = i, unknown = unknown, coefficients = c }, cost
        end
      end
    end
  end
  return best
end

---@param field Field
---@param system EquationSystem
---@return Elimination
function eliminate.solve(field, system)
  local equations, free, steps = system.equations, system.unknowns, {}
  while true do
    local seen = {}
    equations = lists.map(equations, function(equation)
      equation = not equation:is_zero() and reduced(field, system, equation) or nil
      if not equation or seen[equation:key()] then return nil end
      seen[equation:key()] = true
      return equation
    end)
    local step = next_step(field, system, equations, free)
    if not step then break end
    step.value = -step.coefficients[0] / step.coefficients[1]
    table.insert(steps, 1, step)
    table.remove(equations, step.equation)
    free = lists.filter(free, function(unknown) return unknown ~= step.unknown end)
    equations = lists.map(
      equations,
      function(f) return field:substitute(f, { [step.unknown] = step.value }) end
    )
  end
  local values = {}
  for _, step in ipairs(steps) do
    values[step.unknown] = field:substitute(step.value, values)
  end
  return { values = values, free = free, equations = equations }
end

---The roots of a polynomial of degree 1 or 2 in an unknown; none for any other equation.
---@param field Field
---@param equation Fraction
---@param unknown Variable
---@return Fraction[]
function eliminate.roots(field, equation, unknown)
  local c = equation:coefficients(unknown.index)
  if
    #c == 0
    or #c > 2
    or lists.any({ c[0], c[1], c[2] }, function(f) return field:depends(f, unknown) end)
  then
    return {}
  end
  if #c == 1 then return { -c[0] / c[1] } end
  local root = field:apply(operations.sqrt, { c[1] ^ 2 - 4 * c[2] * c[0] })
  return { (root - c[1]) / (2 * c[2]), (-root - c[1]) / (2 * c[2]) }
end

return eliminate
