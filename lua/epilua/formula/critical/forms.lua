-- Chooses how to write a critical value: in the other parameters, or through the reproduction number
-- without the control, as in p_c = 1 - 1 / Rhat1.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local dependence = require "epilua.formula.dependence"
local lists = require "epilua.support.lists"
local root_of = require "epilua.formula.algebra.root"
local roots_of = require "epilua.formula.quadratic"
local sign_of = require "epilua.formula.critical.sign"
local solve = require "epilua.formula.critical.solve"

-- A rate of leaving the infected is written through the number without it only if that is so much shorter.
local SAVING_FOR_A_REMOVAL = 3
local SYMBOLS_PER_TERM = 4 -- to compare a quadratic, whose long coefficients get names

---@class CriticalEquation
---@field derivation Derivation
---@field strain Strain
---@field x Variable the parameter
---@field names Abbreviation[] those that do not depend on it
---@field slope integer?

---The reproduction number where some parameter is 0. Parameters that give the same one share it.
---@class Uncontrolled
---@field variable Variable
---@field power Variable that to the power p
---@field name MathName without its number, until it is used
---@field parameters MathTree[] for which it is used

---R^p as its value where the parameter is 0, which gets a name, times the effect of the parameter.
---@param problem CriticalEquation
---@return Fraction
---@return Uncontrolled?
local function through_uncontrolled(problem)
  local derivation, strain, x = problem.derivation, problem.strain, problem.x
  local field = derivation.field
  local whole = dependence.exposed(field, strain.power.definition, x)
  local at_zero = field:substitute(whole, { [x] = field:number(0) })
  if field:depends(at_zero, x) or at_zero:number() or field:as_variable(at_zero) then return whole end
  local own = derivation:once(("uncontrolled %p %s"):format(strain, at_zero:key()), function()
    local tree = root_of(derivation:written(at_zero, problem.names), strain.exponent)
    local name = { base = "R", accent = "hat", subscripts = {} }
    local variable = derivation:variable({ tree = tree }, name)
    local power = { definition = at_zero, number = field:value(at_zero), is_positive = true }
    power.symbol = algebra.power(variable.symbol, strain.exponent)
    return { variable = variable, power = power, name = name, parameters = {} }
  end)
  return field:of(own.power) * whole / at_zero, own
end

---@param problem CriticalEquation
---@param own Uncontrolled
local function name_uncontrolled(problem, own)
  table.insert(own.parameters, problem.x.symbol)
  local listed = blocks.enumeration(own.parameters, " or ")
  own.variable.note = blocks.sentence("%s when %s is 0", problem.strain.variable.symbol, listed)
  for number = 1, own.parameters[2] and 0 or math.maxinteger do
    own.name.subscripts, own.name.typed = { tostring(number) }, "Rhat" .. number
    if problem.derivation.names:reserve(own.name) then return end
  end
end

---@param problem CriticalEquation
---@param solution CriticalRoot
---@return MathTree
local function tree_of(problem, solution)
  local derivation, names = problem.derivation, problem.names
  if solution.quadratic then
    return roots_of(derivation, solution.quadratic, problem.x, names)[solution.rank].tree()
  end
  local tree, rest = derivation:written(solution.value, names), 1 - solution.value
  if #rest.top > 1 then return tree end
  local other = algebra.sum { algebra.number(1), algebra.negated(derivation:written(rest, names)) }
  return other.size < tree.size and other or tree
end

---@param problem CriticalEquation
---@param equation Fraction
---@return CriticalRoot[] solutions those that are not proved negative, each with its `tree`; and their `size`
local function solved(problem, equation)
  local field, size = problem.derivation.field, 0
  local solutions = lists.map(solve(field, equation, problem.x), function(solution)
    if problem.x.is_positive and (sign_of(field, solution.value) or 1) < 1 then return nil end
    local tree = tree_of(problem, solution)
    size = size + (solution.quadratic and solution.quadratic:length() * SYMBOLS_PER_TERM or tree.size)
    return lists.with(solution, { tree = tree })
  end)
  solutions.size = size
  return solutions
end

---@param problem CriticalEquation
---@param equation Fraction
---@return CriticalRoot[]
return function(problem, equation)
  local derivation, strain = problem.derivation, problem.strain
  local uncontrolled
  local ok, other = derivation:attempt(0.03, function()
    if problem.slope ~= -1 or not strain.power.definition then return nil end
    local power, own = through_uncontrolled(problem)
    uncontrolled = own
    return solved(problem, power - 1)
  end)
  local is_solved, direct = derivation:attempt(0.5, solved, problem, equation)
  local is_removal = lists.any(strain.v, function(row)
    return lists.any(row, function(entry) return derivation.field:depends(entry, problem.x) end)
  end)
  local saving = is_removal and SAVING_FOR_A_REMOVAL or 1
  if not (ok and other and other[1]) or is_solved and other.size * saving >= direct.size then
    return is_solved and direct or check.fail("%s", direct)
  end
  if uncontrolled then name_uncontrolled(problem, uncontrolled) end
  return other
end
