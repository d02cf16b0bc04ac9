-- The value of a formula, computed from the very tree that is printed, so that a check of the one is a
-- check of the other.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local linear = require "core.linear"
local lists = require "epilua.support.lists"
local operations = require "epilua.formula.algebra.operations"

local EQUAL_WITHIN = 1e-9 -- relative

---@type table<string, fun(a: number, b: number): boolean>
local RELATIONS = {
  ["<"] = function(a, b) return a < b end,
  [">"] = function(a, b) return a > b end,
  ["="] = function(a, b) return math.abs(a - b) <= EQUAL_WITHIN * math.abs(a) end,
  ge = function(a, b) return a >= b end,
}

---@param rows number[][]
---@return number
local function spectral_radius(rows)
  local matrix = { size = #rows, rows = {}, columns = {}, values = {} }
  for i, row in ipairs(rows) do
    for j, value in ipairs(row) do
      if not check.is_finite(value) then return 0 / 0 end
      local k = #matrix.rows + 1
      matrix.rows[k], matrix.columns[k], matrix.values[k] = i, j, value
    end
  end
  return linear.eigenvalues(matrix)[1].re
end

---The rule for each kind of atom takes the atom and the values of its operands. A relation is 1 or 0.
---@type table<string, fun(atom: Atom, ...: any): number>
local ATOMS = {}

function ATOMS.number(atom) return atom.name end
function ATOMS.power(_, a, b) return a ^ b end
function ATOMS.relation(atom, a, b) return RELATIONS[atom.name](a, b) and 1 or 0 end
function ATOMS.conjunction(_, ...) return math.min(...) end
function ATOMS.indicator(_, holds) return holds end

function ATOMS.call(atom, ...)
  for _, value in ipairs { ... } do
    if value ~= value then return value end
  end
  return (atom.name == "radius" and spectral_radius or operations[atom.name].apply)(...)
end

function ATOMS.cases(_, value, holds, ...)
  return (holds ~= 0 or not ...) and value or ATOMS.cases(nil, ...)
end

---@param m Model gives the parameters and the initial state
---@param given table<Variable, number>? values that take the place of the model's, and those of unknowns
---@param missing (fun(variable: Variable): number)? for an unknown that has none; its `number` by default
---@return fun(tree: MathTree): number
return function(m, given, missing)
  local known, evaluate = lists.with(given or {}, {}), nil

  local function value_of(variable)
    if not known[variable] then
      known[variable] = variable.parameter and instance.values(m)[variable.parameter]
        or variable.input and variable.input(m, given)
        or variable.rows and lists.map(variable.rows, function(row) return lists.map(row, evaluate) end)
        or variable.tree and evaluate(variable.tree)
        or missing and missing(variable)
        or variable.number
    end
    return known[variable]
  end

  local function of_atom(atom)
    if atom.variable then return value_of(atom.variable) end
    if atom.terms then return evaluate(atom) end
    return ATOMS[atom.kind](atom, table.unpack(lists.map(atom, evaluate)))
  end

  function evaluate(tree)
    local sum = 0.0
    for _, term in ipairs(tree.terms) do
      local product = term.coefficient
      for _, factor in ipairs(term) do
        local value = of_atom(factor.base)
        if type(value) == "table" then return value end -- a matrix, which stands alone
        product = product * value ^ factor.power
      end
      sum = sum + product
    end
    return sum
  end

  return evaluate
end
