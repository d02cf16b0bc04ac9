-- Solves one equation for one variable. Square roots and named roots that depend on the variable are
-- eliminated by Euclid's algorithm, which gives their resultant and also says which root each must be. An
-- atom such as exp(-mu tau) is inverted. Each factor that is left must be linear, quadratic or binomial.
local check = require "epilua.support.check"
local dependence = require "epilua.formula.dependence"
local eliminate = require "epilua.formula.algebra.eliminate"
local fraction = require "epilua.formula.algebra.fraction"
local lists = require "epilua.support.lists"
local operations = require "epilua.formula.algebra.operations"
local sign_of = require "epilua.formula.critical.sign"

---@class CriticalRoot
---@field value Fraction
---@field needs Fraction[] what must be positive for it to be a solution; it may have the variable in it
---@field quadratic Fraction? the equation that it is a root of, if that is quadratic
---@field rank integer? 1 for the larger root of that, and 2 for the smaller
---@field is_positive boolean? whether its needs make it positive

---@param field Field
---@param a Fraction
---@param b Fraction
---@param x Variable
---@return Fraction remainder of a divided by b, as polynomials in x
local function remainder(field, a, b, x)
  local divisor = b:coefficients(x.index)
  while (a:degrees()[x.index] or 0) >= #divisor do
    local c = a:coefficients(x.index)
    a = a - b * c[#c] / divisor[#divisor] * field:of(x) ^ (#c - #divisor)
  end
  return a
end

---@param field Field
---@param polynomial Fraction
---@param root Variable
---@param x Variable
---@return Fraction equation without the root
---@return Fraction[] needs
local function without_root(field, polynomial, root, x)
  local own = root.equation or field:of(root) ^ 2 - root.arguments[1]
  own = fraction.of(dependence.exposed(field, own, x).top)
  local a, b = own, polynomial
  while (b:degrees()[root.index] or 0) > 1 do
    a, b = b, fraction.of(remainder(field, a, b, root).top)
  end
  local c = b:coefficients(root.index)
  if #c ~= 1 or field:depends(c[0], root) or field:depends(c[1], root) then
    check.fail "it acts through a disease-free value that has no closed form"
  end
  local at, slope = { [root] = -c[0] / c[1] }, field:derivative(own, root)
  -- The two roots of a quadratic differ in the sign of its slope.
  local branch = field:substitute(field:value(slope) < 0 and -slope or slope, at)
  return field:substitute(own, at), { branch, root.is_positive and at[root] or nil }
end

---@param field Field
---@param polynomial Fraction irreducible
---@param x Variable
---@return CriticalRoot[]
local function roots_of(field, polynomial, x)
  local c = polynomial:coefficients(x.index)
  if (polynomial - c[0] - c[#c] * field:of(x) ^ #c):is_zero() then
    local power = -c[0] / c[#c]
    local value = field:apply(operations.pow, { power, 1 / field:number(#c) })
    return { { value = value, needs = { #c > 1 and power or nil } } }
  end
  if #c > 2 then check.fail("it is a root of a polynomial of degree %d", #c) end
  local sign = field:value(c[2]) < 0 and -1 or 1
  local a, b, constant = sign * c[2], sign * c[1], sign * c[0]
  local values = eliminate.roots(field, sign * polynomial, x)
  local function root(rank, need)
    return { value = values[rank], needs = { need }, quadratic = polynomial, rank = rank }
  end
  -- With one change of sign at most, only the larger root can be positive (Descartes' rule).
  local is_single = sign_of(field, a) == 1 and (sign_of(field, b) == 1 or sign_of(field, constant) == -1)
  if x.is_positive and is_single then
    return { lists.with(root(1, -constant), { is_positive = true }) }
  end
  -- That a root must be positive says already that it must be real.
  local discriminant = not x.is_positive and b ^ 2 - 4 * a * constant or nil
  return { root(2, discriminant), root(1, discriminant) }
end

---@param field Field
---@param atom Variable
---@param value Fraction
---@param x Variable
---@return Fraction equation between the atom's argument and that value
local function inverted(field, atom, value, x)
  local a, b = table.unpack(atom.arguments)
  if not (b and field:depends(b, x)) then return a - atom.operation.inverse(field, value, b) end
  return b * field:apply(operations.log, { a }) - field:apply(operations.log, { value })
end

---@type fun(field: Field, equation: Fraction, x: Variable): CriticalRoot[]
local solve

---@param solutions CriticalRoot[]
---@param needs Fraction[]
---@return CriticalRoot[]
local function needing(solutions, needs)
  return lists.map(
    solutions,
    function(solution) return lists.with(solution, { needs = lists.joined(solution.needs, needs) }) end
  )
end

---@param field Field
---@param factor Fraction irreducible
---@param x Variable
---@return CriticalRoot[]
local function solve_factor(field, factor, x)
  local moving = lists.filter(
    field:variables_of(factor),
    function(variable) return field:depends(field:of(variable), x) end
  )
  if not moving[1] or sign_of(field, factor) then return {} end
  local root =
    lists.filter(moving, function(v) return v.equation or v.operation == operations.sqrt end)[1]
  if root then
    local equation, needs = without_root(field, factor, root, x)
    return needing(solve(field, equation, x), needs)
  end
  local only = not moving[2] and moving[1]
  if only == x then return roots_of(field, factor, x) end
  if not (only and only.operation.inverse) then
    check.fail "the equation for it is not algebraic, and cannot be inverted"
  end
  local solutions = {}
  for _, outer in ipairs(roots_of(field, factor, only)) do
    local needs = lists.joined(outer.needs, { only.is_positive and outer.value or nil })
    solutions =
      lists.joined(solutions, needing(solve(field, inverted(field, only, outer.value, x), x), needs))
  end
  return solutions
end

function solve(field, equation, x)
  local solutions = {}
  for _, factor in ipairs((field:factors(fraction.of(dependence.exposed(field, equation, x).top)))) do
    solutions = lists.joined(solutions, solve_factor(field, factor.base, x))
  end
  return solutions
end

return solve
