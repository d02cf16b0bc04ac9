-- The Jacobian at the disease-free state as fractions, with the exit rates of the infected named. Where that
-- state is at rest only because of an equality, such as births = deaths, the equality is used.
local autonomous = require "epilua.model.autonomous"
local disease_free = require "epilua.formula.disease_free"
local exit_rates = require "epilua.formula.exit_rates"
local linear = require "epilua.formula.algebra.linear"
local linearisation = require "epilua.formula.stability.linearisation"
local lists = require "epilua.support.lists"

local jacobian = {}

local WHAT = "the Jacobian"

---@class SymbolicJacobian
---@field rows Fraction[][]
---@field tied fun(f: Fraction): Fraction uses the equalities
---@field abbreviations Abbreviation[] the exit rates of the infected

---Replaces a variable, and first each name that depends on it by its definition.
---@param field Field
---@param f Fraction
---@param variable Variable
---@param value Fraction
---@return Fraction
function jacobian.replaced(field, f, variable, value)
  return field:rewrite(f, function(own)
    if own == variable then return value end
    return own.definition
        and field:depends(own.definition, variable)
        and jacobian.replaced(field, own.definition, variable, value)
      or nil
  end)
end

---@param field Field
---@param abbreviations Abbreviation[]
---@param variable Variable
---@return Abbreviation[] others those that do not depend on the variable
function jacobian.free_of(field, abbreviations, variable)
  return lists.filter(abbreviations, function(name) return not field:depends(name.meaning, variable) end)
end

---Solves an equality for a parameter, if possible for one that is in no exit rate of the infected.
---@param derivation Derivation
---@param equality Fraction
---@return { variable: Variable, value: Fraction }?
local function solved(derivation, equality)
  local field, rates, found = derivation.field, exit_rates(derivation).infected, nil
  for _, variable in ipairs(field:variables_of(equality)) do
    local c = variable.parameter and equality:coefficients(variable.index) or {}
    local is_better = not found or #jacobian.free_of(field, rates, variable) == #rates
    if #c == 1 and not field:vanishes(c[1]) and is_better then
      found = { variable = variable, value = -c[0] / c[1] }
    end
  end
  return found
end

---@param derivation Derivation
---@return fun(f: Fraction): Fraction tied
---@return Abbreviation[] abbreviations
local function use_equalities(derivation)
  local model, field, state, ties = derivation.model, derivation.field, disease_free(derivation), {}
  local function tied(f)
    for _, tie in ipairs(ties) do
      f = jacobian.replaced(field, f, tie.variable, tie.value)
    end
    return f
  end
  for position = 1, model:parameter_count() do
    local variable = field:as_variable(derivation:parameter(position))
    local is_zero = derivation.fixed[position] and variable.number == 0
    ties[#ties + 1] = is_zero and { variable = variable, value = field:number(0) } or nil
  end
  local active = (state.is_proportions or next(derivation.fixed)) and linearisation.active(model) or {}
  for position, expr in ipairs(autonomous.rhs(model, WHAT)) do
    local rate = active[position] and field:expand(tied(state.convert(expr)))
    for _, factor in ipairs(rate and not rate:is_zero() and field:factors(rate) or {}) do
      local is_numerical = lists.any(field:variables_of(factor.base), function(v) return v.equation end)
      if factor.power > 0 and field:vanishes(factor.base) and not is_numerical then
        if state.is_proportions then derivation:require(factor.base, "=") end
        ties[#ties + 1] = solved(derivation, factor.base)
        break
      end
    end
  end
  local abbreviations = exit_rates(derivation).infected
  for _, tie in ipairs(ties) do
    abbreviations = jacobian.free_of(field, abbreviations, tie.variable)
  end
  return tied, abbreviations
end

---@param derivation Derivation
---@return SymbolicJacobian
local function derive(derivation)
  local model, convert = derivation.model, disease_free(derivation).convert
  local slopes, generation = autonomous.jacobian(model, WHAT), model:next_generation()
  local zero, new_cases = derivation.field:number(0), {}
  local tied, abbreviations = use_equalities(derivation)
  local rows = linear.matrix(slopes.size, slopes.size, function() return zero end)
  for k, row in ipairs(generation.rows) do
    if row == generation.columns[k] then
      new_cases[generation.infected[row]] = convert(generation.f[k])
    end
  end
  for k, i in ipairs(slopes.rows) do
    local j, entry = slopes.columns[k], convert(slopes.values[k])
    local gain = i == j and new_cases[i]
    rows[i][j] = tied(gain and gain - exit_rates(derivation).symbol_for(gain - entry) or entry)
  end
  return { rows = rows, tied = tied, abbreviations = abbreviations }
end

---@param derivation Derivation
---@return SymbolicJacobian
function jacobian.of(derivation) return derivation:once(derive, derive) end

---The solution of A x = 0, or of x A = 0, that is 1 in one place. That place's own equation is not used.
---@param field Field
---@param rows Fraction[][]
---@param pinned integer
---@param is_left boolean?
---@return Fraction[]?
function jacobian.null_vector(field, rows, pinned, is_left)
  local function unit(i) return field:number(i == pinned and 1 or 0) end
  local system = linear.matrix(
    #rows,
    #rows,
    function(i, j) return i == pinned and unit(j) or is_left and rows[j][i] or rows[i][j] end
  )
  local solution = linear.solve(system, linear.matrix(#rows, 1, unit))
  return solution and lists.map(solution, function(row) return row[1] end)
end

return jacobian
