-- The Jacobian as formulas, and the matrices F of new infections and V of transitions, from which
-- R0 = rho(F V^-1) (van den Driessche and Watmough, 2002).
local algebra = require "epilua.typeset.algebra"
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local conditionals = require "epilua.typeset.conditionals"
local compile = require("core.kernel").compile
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"

local matrices = {}

local MOST_ENTRIES = 2500 -- that are not zero; more would fill too many pages to be read

---@param formula MathTree
---@return MathTree
local function positive_terms_first(formula)
  local positive, negative = {}, {}
  for _, term in ipairs(formula.terms) do
    table.insert(term.coefficient > 0 and positive or negative, term)
  end
  return algebra.of_terms(lists.joined(positive, negative))
end

---@param converter Converter
---@param name string
---@param pattern SparseMatrix
---@param values Expr[]
---@param conditions Expr[] of each `if` in the model's equations
---@return FormulaMatrix
local function convert(converter, name, pattern, values, conditions)
  if #values > MOST_ENTRIES then
    check.fail("%s has %d entries, too many to print; the limit is %d", name, #values, MOST_ENTRIES)
  end
  values = conditionals.restore(converter, conditions, values)
  converter:prepare(values)
  local entries = lists.map(values, function(expr, k)
    local value = positive_terms_first(algebra.sum { converter:read(expr) })
    return value.terms[1] and { row = pattern.rows[k], column = pattern.columns[k], value = value }
  end)
  table.sort(entries, function(a, b) return a.row < b.row or a.row == b.row and a.column < b.column end)
  return { name = name, size = pattern.size, entries = entries }
end

---The Jacobian of the rates of change or, in discrete time, of the next state.
---@param converter Converter
---@return FormulaMatrix
function matrices.jacobian(converter)
  local model, next_values = converter.analysed, {}
  for i, state in ipairs(model:states()) do
    next_values[i] = (model:is_discrete() and (model:updates()[i] or state) or 0) + model:rhs()[i]
  end
  local jacobian = (model:is_discrete() or model:has_lags())
      and model:graph():jacobian(model:without_lags(next_values), model:states())
    or autonomous.jacobian(model, "the Jacobian")
  jacobian.size = model:size()
  local conditions = conditionals.conditions(model:graph(), model:without_lags(next_values))
  return convert(converter, "J", jacobian, jacobian.values, conditions)
end

---The compartments that are empty at the disease-free state whatever the parameters are. These are the
---infected, and the largest set of others whose rates vanish when all of them are empty.
---@param model AnalysedModel
---@param problem ReproductionProblem
---@param vector number[] the disease-free state
---@return integer[] positions
local function empty_compartments(model, problem, vector)
  local is_infected, empty = lists.set(problem.infected), {}
  for i, value in ipairs(vector) do
    empty[i] = is_infected[i] or value == 0 or nil
  end
  repeat
    local settled = true
    for i, rate in ipairs(model:emptied(autonomous.rhs(model, "F and V"), check.keys(empty))) do
      if empty[i] and not is_infected[i] and not rawequal(rate, 0) then
        empty[i], settled = nil, false
      end
    end
  until settled
  return check.keys(empty)
end

---Whether F and V keep their values when 0 is substituted for the empty compartments. They do not if a
---rate becomes 0/0.
---@param m Model
---@param problem ReproductionProblem
---@param vector number[]
---@param empty integer[]
---@return boolean
local function keeps_values(m, problem, vector, empty)
  local model, expected = instance.analysed(m), next_generation.matrices(m, problem, 0, vector)
  for _, matrix in ipairs { "f", "v" } do
    local kernel = compile(model:graph(), model:emptied(problem[matrix], empty))
    for k, value in ipairs(kernel:run(instance.values(m), 0, vector)) do
      local close = math.abs(value - expected[matrix][k]) <= 1e-9 * math.abs(value) + 1e-20
      if not (close and check.is_finite(value)) then return false end
    end
  end
  return true
end

---F and V at the disease-free state. A compartment that is not empty there is marked with a star.
---@param converter Converter
---@return { F: FormulaMatrix, V: FormulaMatrix, infected: integer[], empty: integer[] }
function matrices.next_generation(converter)
  local m, model = converter.model, converter.analysed
  local problem = next_generation.problem(m, "the next-generation matrix")
  local found, empty = check.attempt(function()
    local vector = disease_free.vector(m, "F and V", 0)
    local zeros = empty_compartments(model, problem, vector)
    return keeps_values(m, problem, vector, zeros) and zeros
  end)
  empty = found and empty or {}

  -- Locals keep their names. If two become equal at this state, the first in alphabetical order is used.
  local starred = converter:variant { is_disease_free = true, local_names = {} }
  local locals = {}
  for expr in pairs(converter.local_names) do
    locals[#locals + 1] = expr
  end
  table.sort(locals, function(a, b) return converter.local_names[a] > converter.local_names[b] end)
  for i, expr in ipairs(model:emptied(locals, empty)) do
    if type(expr) ~= "number" then starred.local_names[expr] = converter.local_names[locals[i]] end
  end
  local function simplified(entries)
    if model:has_lags() then entries = require("epilua.model.fixed_stages").decided(m, entries) end
    return model:emptied(entries, empty)
  end
  local conditions = simplified(conditionals.conditions(model:graph(), autonomous.rhs(model, "F and V")))
  return {
    F = convert(starred, "F", problem, simplified(problem.f), conditions),
    V = convert(starred, "V", problem, simplified(problem.v), conditions),
    infected = problem.infected,
    empty = empty,
  }
end

return matrices
