-- The Routh-Hurwitz conditions for all roots of x^n + a1 x^(n - 1) + ... + an to have negative real parts, in
-- the form of Lienard and Chipart: an and the odd coefficients are positive, and so is every other Hurwitz
-- determinant, from that of order n - 1 down (Gantmacher, The Theory of Matrices, volume 2, chapter XV).
local algebra = require "epilua.typeset.algebra"
local check = require "epilua.support.check"
local jacobian = require "epilua.formula.stability.jacobian"
local linear = require "epilua.formula.algebra.linear"
local metzler = require "epilua.formula.stability.metzler"
local signs = require "epilua.formula.algebra.signs"

local HIGHEST_DEGREE = 6 -- beyond it, the determinants are too long to write
local HIGHEST_UNNAMED = 3 -- the order of a determinant; a higher one gets a name

---@class HurwitzCondition
---@field left MathTree? with `sign` and `right`; none if it stands for all the determinants of a long factor
---@field sign "<"|">"
---@field right MathTree
---@field kind "always"|"equivalent"|"follows"|"never"|"open"
---@field factor CharacteristicFactor

---@param field Field
---@param polynomial Fraction
---@return MathTree positive its terms of that sign
---@return MathTree negative without their signs
local function sides(field, polynomial)
  local terms, coefficients, exponents = { {}, {} }, polynomial.top:terms()
  for i, coefficient in ipairs(coefficients) do
    local term = algebra.number(math.abs(coefficient))
    for _, index in ipairs(check.keys(exponents[i])) do
      term = algebra.product(term, algebra.power(field.variables[index].symbol, exponents[i][index]))
    end
    table.insert(terms[coefficient > 0 and 1 or 2], term)
  end
  return algebra.sum(terms[1]), algebra.sum(terms[2])
end

---@param field Field
---@param a Variable[]
---@param order integer
---@return Fraction
local function hurwitz_determinant(field, a, order)
  return linear.determinant(linear.matrix(order, order, function(i, j)
    local k = 2 * j - i
    return a[k] and field:of(a[k]) or field:number(k == 0 and 1 or 0)
  end))
end

---What can be proved of a condition.
---@param derivation Derivation
---@param factor CharacteristicFactor
---@param positive fun(): Fraction? what the condition says is positive, in the parameters
---@return string kind
local function judged(derivation, factor, positive)
  local field, block = derivation.field, factor.block
  local found, f = derivation:attempt(0.02, positive)
  local function sign_if(given)
    return found and f and select(2, derivation:attempt(0.02, signs.of, field, f, given))
  end
  local sign = sign_if(block.given)
  if sign == 1 or sign == -1 then return sign == 1 and "always" or "never" end
  if block.given then return "follows" end
  local definition = block.strain and block.strain.power.definition
  return definition and sign_if { jacobian.of(derivation).tied(1 - definition) } == 1 and "follows"
    or "open"
end

---@param derivation Derivation
---@param factor CharacteristicFactor
---@param a Variable[] its coefficients, or the eigenvalue of a linear factor
---@return HurwitzCondition[]
return function(derivation, factor, a)
  local field, n, zero, conditions = derivation.field, factor.degree, algebra.number(0), {}
  -- Without its last coefficient, a factor could still have a root that is zero.
  local is_stable = factor.c[n]
    and select(2, derivation:attempt(0.05, metzler.is_compartmental, field, factor.block.rows, 1))
      == true
  local function add(left, right, positive, is_last)
    local kind = is_stable and "always"
      or is_last and factor.is_threshold and "equivalent"
      or judged(derivation, factor, positive)
    table.insert(
      conditions,
      { left = left, sign = n == 1 and "<" or ">", right = right, kind = kind, factor = factor }
    )
  end
  for i = n <= HIGHEST_DEGREE and 1 or n, n do
    if i % 2 == 1 or i == n then add(a[i].symbol, zero, function() return factor.c[i] end, i == n) end
  end
  if n > HIGHEST_DEGREE then
    add(nil, nil, function() return nil end)
    return conditions
  end
  for order = 3 - n % 2, n - 1, 2 do
    local determinant, values = hurwitz_determinant(field, a, order), {}
    local left, right = sides(field, determinant)
    if order > HIGHEST_UNNAMED then
      local tree = algebra.sum { left, algebra.negated(right) }
      left, right =
        derivation:variable({ tree = tree }, derivation.names:claim("Delta" .. order)).symbol, zero
    end
    add(left, right, function()
      for i, variable in ipairs(a) do
        if not factor.c[i] then return nil end
        values[variable] = factor.c[i]
      end
      return field:substitute(determinant, values)
    end)
  end
  return conditions
end
