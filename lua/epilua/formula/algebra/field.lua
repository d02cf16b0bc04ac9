-- The variables of one derivation, and the operations on fractions that need to know what those stand for.
-- Every variable also has a number, its value at the model's own parameters, which is used to choose among
-- the branches of a solution.
local check = require "epilua.support.check"
local fraction = require "epilua.formula.algebra.fraction"
local lists = require "epilua.support.lists"
local new_ring = require("core.polynomial").ring

local LARGEST_DENOMINATOR, MOST_DIGITS = 1e6, 12 -- of a number that is taken to be a ratio, or a decimal
-- The model language adds such tiny numbers to keep a divisor from 0, and they are no part of a formula.
local NEGLIGIBLE = 1e-100
local CANCELLATION = 1e-7 -- a sum that is this small beside its terms counts as zero

---A parameter, an unknown, a named quantity, or an atom such as exp(-mu tau).
---@class Variable
---@field number number
---@field symbol MathTree? how it is written; an atom has none
---@field is_positive boolean? whether it is known not to be negative
---@field index integer? in the polynomials, once it has been used in one
---@field parameter integer? its position among the model's parameters
---@field definition Fraction? what the name stands for
---@field equation Fraction? what it is a root of, if it has no definition
---@field operation Operation? of an atom
---@field arguments Fraction[]? of an atom
---@field tree MathTree? its definition, as it is printed and evaluated
---@field rows MathTree[][]? its definition, if it is a matrix
---@field input (fun(m: Model, given: table<Variable, number>?): number)? its value, if no formula gives that
---@field is_total boolean? whether that input is a sum of initial values that no parameter changes
---@field note Block? a sentence that says what it means

---@class Factor: { base: Fraction, power: integer }

---@class Field
---@field variables Variable[] by index
---@field assumptions Fraction[] taken to be positive, such as 1 - p for a share p
---@field changes table<string, ChangeOfVariable[]> those that signs.lua has found, by their assumptions
---@field has_decimals boolean? whether the model has a number that is not whole
local Field = {}
Field.__index = Field

---@param variable Variable
---@return Fraction
function Field:of(variable)
  if not variable.index then
    if #self.variables == self.capacity then
      check.fail("the algebra is too large: it needs more than %d symbols", self.capacity)
    end
    table.insert(self.variables, variable)
    variable.index = #self.variables
  end
  return fraction.of(self.ring:variable(variable.index))
end

---The ratio of small integers that a number was probably computed from, by continued fractions.
---@param value number
---@return integer? top
---@return integer? bottom
local function as_ratio(value)
  local rest, top, bottom, last_top, last_bottom = value, 1.0, 0.0, 0.0, 1.0
  while bottom <= LARGEST_DENOMINATOR and math.abs(top) < 2 ^ 53 do
    if bottom > 0 and math.abs(top / bottom - value) <= 5e-16 * math.abs(value) then
      return math.tointeger(top), math.tointeger(bottom)
    end
    local whole = rest // 1
    top, bottom, last_top, last_bottom = whole * top + last_top, whole * bottom + last_bottom, top, bottom
    rest = 1 / (rest - whole)
  end
  return nil
end

---0.3 is 3/10 and 1/365 is itself, exactly. Any other number, such as pi, is a variable of its own.
---@param value number
---@return Fraction
function Field:number(value)
  if not check.is_finite(value) then check.fail "a rate has a number that is not finite" end
  local top, bottom = as_ratio(math.abs(value) < NEGLIGIBLE and 0 or value)
  if top then return fraction.of(self.ring:constant(top), self.ring:constant(bottom)) end
  local decimal = ("%." .. MOST_DIGITS - 1 .. "e"):format(value)
  if tonumber(decimal) == value then
    local digits, exponent = decimal:gsub("%.", ""):match "^(.*)e(.*)$"
    return self:number(tonumber(digits)) * self:number(10) ^ (tonumber(exponent) - MOST_DIGITS + 1)
  end
  local size = math.abs(value)
  self.known[size] = self.known[size] or { number = size, is_positive = true }
  return self:of(self.known[size]) * (value < 0 and -1 or 1)
end

---@param operation Operation
---@param arguments Fraction[]
---@return Fraction atom the same variable for the same arguments, unless the operation simplifies
function Field:apply(operation, arguments)
  local key = operation.name .. " " .. table.concat(lists.map(arguments, arguments[1].key), " ")
  if not self.known[key] then
    local numbers = lists.map(arguments, function(argument) return self:value(argument) end)
    local atom = { operation = operation, arguments = arguments, is_positive = operation.is_positive }
    atom.number = operation.apply(table.unpack(numbers))
    self.known[key] = operation.simplified and operation.simplified(self, atom, table.unpack(arguments))
      or self:of(atom)
  end
  return self.known[key]
end

---@param f Fraction
---@return Variable[] variables those that it is written in
function Field:variables_of(f)
  return lists.map(check.keys(f:degrees()), function(index) return self.variables[index] end)
end

---@param f Fraction
---@return Variable? variable nil unless the fraction is just one variable
function Field:as_variable(f)
  local variable = self:variables_of(f)[1]
  return variable and f:key() == self:of(variable):key() and variable or nil
end

---Whether a fraction depends on a variable, directly or through atoms, names and roots.
---@param f Fraction
---@param variable Variable
---@return boolean
function Field:depends(f, variable)
  local seen = {} -- The equation of a root has the root in it, perhaps inside an atom.
  local function search(part)
    return lists.any(self:variables_of(part), function(own)
      if seen[own] then return false end
      seen[own] = true
      return own == variable or lists.any(own.arguments or { own.equation or own.definition }, search)
    end)
  end
  return search(f)
end

---@param polynomial Polynomial
---@return number value at the model's own parameters
---@return number size the sum of the absolute values of its terms
function Field:sum_of_terms(polynomial)
  local value, size, coefficients, exponents = 0, 0, polynomial:terms()
  for i, term in ipairs(coefficients) do
    for index, power in pairs(exponents[i]) do
      term = term * self.variables[index].number ^ power
    end
    value, size = value + term, size + math.abs(term)
  end
  return value, size
end

---@param f Fraction
---@return number value at the model's own parameters
function Field:value(f) return self:sum_of_terms(f.top) / self:sum_of_terms(f.bottom) end

---@param f Fraction
---@return boolean vanishes whether it is zero, but for rounding, at the model's own parameters
function Field:vanishes(f)
  local value, size = self:sum_of_terms(f.top)
  return math.abs(value) <= CANCELLATION * size
end

---@param f Fraction
---@return Factor[] factors irreducible; those of the denominator have negative powers
---@return number constant
function Field:factors(f)
  local factors, constant = {}, 1
  for sign, polynomial in ipairs { f.top, f.bottom } do
    local key = tostring(polynomial)
    self.factored[key] = self.factored[key]
      or lists.map(polynomial:factors(), function(item) return { fraction.of(item[1]), item[2] } end)
    for i, item in ipairs(self.factored[key]) do
      factors[#factors + 1] = i > 1 and { base = item[1], power = sign == 1 and item[2] or -item[2] }
        or nil
    end
    constant = constant * self.factored[key][1][1]:number() ^ (sign == 1 and 1 or -1)
  end
  return factors, constant
end

---Replaces variables, inside atoms too. No replacement may contain a variable that is replaced.
---@param f Fraction
---@param replacement fun(variable: Variable): Fraction?
---@return Fraction
function Field:rewrite(f, replacement)
  for _, variable in ipairs(self:variables_of(f)) do
    local value = replacement(variable)
    if not value and variable.arguments then
      local arguments = lists.map(variable.arguments, function(a) return self:rewrite(a, replacement) end)
      value = self:apply(variable.operation, arguments)
    end
    if value and self:as_variable(value) ~= variable then f = f:replaced(variable.index, value) end
  end
  return f
end

---@param f Fraction
---@param values table<Variable, Fraction>
---@return Fraction
function Field:substitute(f, values)
  return self:rewrite(f, function(variable) return values[variable] end)
end

---@param f Fraction
---@return Fraction expanded with each name that has a definition replaced by it
function Field:expand(f)
  return self:rewrite(
    f,
    function(variable) return variable.definition and self:expand(variable.definition) or nil end
  )
end

---The derivative by the chain rule, through atoms and names, and through roots by their equations.
---@param f Fraction
---@param by Variable
---@param held Variable? it is taken to be constant
---@return Fraction
function Field:derivative(f, by, held)
  local total = self:number(0)
  for _, own in ipairs(self:variables_of(f)) do
    local slope = self:number(own == by and 1 or 0)
    if own ~= by and own ~= held and self:depends(self:of(own), by) then
      if own.equation then
        slope = -self:derivative(own.equation, by, own) / self:derivative(own.equation, own)
      elseif own.definition then
        slope = self:derivative(own.definition, by, held)
      end
      local partials = own.arguments
        and own.operation.slopes(self, self:of(own), table.unpack(own.arguments))
      for i, partial in ipairs(partials or {}) do
        slope = slope + partial * self:derivative(own.arguments[i], by, held)
      end
    end
    if not slope:is_zero() then total = total + f:partial(own.index) * slope end
  end
  return total
end

---@param capacity integer the most variables
---@return Field
return function(capacity)
  local field = { ring = new_ring(capacity), capacity = capacity, variables = {}, assumptions = {} }
  field.known, field.factored, field.changes = {}, {}, {}
  return setmetatable(field, Field)
end
